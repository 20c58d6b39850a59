"""Bills and offers, from their JSON, as tables for a terminal."""

from decimal import Decimal

from config.cli import Command, Result
from tariffs.rating.fixed_price import STEPS
from tariffs.rating.lines import Line
from tariffs.rating.money import dollars, plain, rounded
from tariffs.rating.plan_kinds import KINDS


def show_bill(command: Command, bill: Result) -> None:
    rows: list[tuple[object, ...]] = []
    for line in map(Line.from_json, bill["lines"]):
        working = "\n".join(f"{part.working} ({part.label})" for part in line.parts)
        rows.append((line.description, working, line.version, line.amount))
    title = f"{bill['start']} to {bill['end']}, {bill['version']}"
    if bill["kwh"] is not None:
        title += f": {Decimal(bill['kwh']):,} kWh{' (estimated)' if bill['estimated'] else ''}"
    if bill["billing_demand_kw"]:
        title += f"\nBilling demand {bill['billing_demand_kw']} kW: {bill['billing_demand_basis']}"
    command.table(["Charge", "Working", "Version", ">Amount"], [*rows, ("Total", "", "", bill["total"])], title)


def show_basis(command: Command, forecast: Result) -> None:
    history = forecast["history"]
    used = f"{Decimal(history['kwh']):,} kWh from {history['start']} to {history['end']}"
    rows = [
        ("History", f"{used}, {history['days_missing']} days missing"),
        ("Model", forecast["description"]),
        ("Weather", forecast["weather"]),
        *(
            ("Change", f"{each['reason']}: {each['percent']}%, {each['kwh_a_month']} kWh")
            for each in forecast["changes"]
        ),
    ]
    command.table([], rows, "Expected usage")


def show_offer(command: Command, offer: Result) -> None:
    if offer.get("forecast"):
        show_basis(command, offer["forecast"])
    steps = [step for step in STEPS if step in offer["steps"]]
    names = [step.upper() if step in ("eccr", "nccr", "dsm") else step.split("_")[0].title() for step in steps]
    rows = [
        (month["start"], month["versions"][0], month["expected_kwh"], *map(month["steps"].get, steps), month["amount"])
        for month in offer["months"]
    ]
    kwh = sum(Decimal(month["expected_kwh"]) for month in offer["months"])
    command.table(
        ["Month from", "Rates", ">kWh", *(f">{name}" for name in names), ">Amount"],
        [*rows, ("Year", "", kwh, *map(offer["steps"].get, steps), offer["annual"])],
        f"{offer['version']}, with a risk adder of {offer['risk_adder']}% on energy, its riders and fuel",
    )
    annual, amount, credit = (Decimal(offer[key]) for key in ("annual", "amount", "daily_credit"))
    kind = KINDS[offer["per"]]
    units = plain(rounded(kind.units_in_term(offer["days"])))
    tax = "with any sales tax" if kind.tax_in_price else "before sales tax"
    command.stdout.write(f"{dollars(annual)} ÷ {units} = {dollars(amount)} a {kind.per}, {tax}")
    if credit:
        command.stdout.write(f"The senior credit is {dollars(credit)} a day")
