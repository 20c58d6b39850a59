"""Unsaved bills. A preview, the real run and the check of the books all build them here."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from billing.bills.models import Bill
from billing.core.contracts.models import Contract
from tariffs.rating.book import RateBook
from tariffs.rating.inputs import PastDemand, Service, Usage, months_in
from tariffs.rating.lines import Line, Part, line, lump_sum, total
from tariffs.rating.money import ZERO, Money, dollars, exact, from_cents, from_milli, plain, split, to_cents, to_milli
from tariffs.rating.periods import Period
from tariffs.rating.riders import sales_tax
from tariffs.rating.snapshots import freeze, thaw_history, thaw_service, thaw_usage
from tariffs.rating.standard import price_bill

ALL_IN = ("flat", "daily", "daily_credit", "settlement")
"""Lines that have riders and fees inside them. A bill's `included` says how much of each."""


def _bill(period: Period, lines: Sequence[Line], usage: Usage | None, **fields: Any) -> Bill:
    return Bill(
        start_date=period.start,
        end_date=period.end,
        lines=[line.as_json() for line in lines],
        total_cents=to_cents(total(lines)),
        wh=to_milli(usage.kwh) if usage else None,
        watts=to_milli(usage.kw) if usage and usage.kw is not None else None,
        estimated=bool(usage and usage.estimated),
        **fields,
    )


def standard_bill(
    *, account_id: int, book: RateBook, schedule: str, service: Service, usage: Usage, history: Sequence[PastDemand]
) -> Bill:
    priced = price_bill(book=book, schedule=schedule, service=service, usage=usage, history=history)
    demand = priced.billing_demand
    return _bill(
        usage.period,
        priced.lines,
        usage,
        account_id=account_id,
        schedule=schedule,
        version=priced.version,
        billing_demand_kw=plain(demand.kw) if demand else "",
        billing_demand_basis=demand.basis if demand else "",
        base_cents=to_cents(priced.base),
        inputs={"edition": book.edition, "service": freeze(service), "usage": freeze(usage), "history": list(history)},
    )


def _shares(amount: Money, made_of: Mapping[str, Any]) -> dict[str, Money]:
    return split(amount, {code: Decimal(cost) for code, cost in made_of.items()}) if amount else {}


def _plan_bill(
    contract: Contract,
    period: Period,
    lines: Sequence[Line],
    usage: Usage | None,
    included: Mapping[str, Money],
    **fields: Any,
) -> Bill:
    """The first line is printed even if it comes to nothing."""
    return _bill(
        period,
        [lines[0], *(line for line in lines[1:] if line.amount)],
        usage,
        account_id=contract.account_id,
        contract_id=contract.id,
        schedule=contract.plan,
        version=contract.version,
        included={code: str(share) for code, share in included.items()},
        base_cents=to_cents(lines[0].amount),
        **fields,
    )


@exact
def flat_bill(
    *,
    contract: Contract,
    period: Period,
    amount: Money,
    made_of: Mapping[str, Any],
    taxes: Sequence[Decimal],
    usage: Usage | None,
) -> Bill:
    """The same amount whatever the usage, so a missing read does not hold it up."""
    part = Part("fixed price", months_in(period), "month", amount)
    flat = line("flat", "FlatBill amount", contract.version, part)
    lines = [flat, sales_tax(taxes, flat.amount)]
    inputs = {"amount": amount, "taxes": taxes}
    return _plan_bill(contract, period, lines, usage, _shares(flat.amount, made_of), inputs=inputs)


def daily_statement(
    *,
    contract: Contract,
    period: Period,
    days: Sequence[Sequence[int]],
    made_of: Mapping[str, Any],
    usage: Usage | None,
) -> Bill:
    """Pay by Day's month. `days` holds a price, a credit (both in cents) and how many days were charged at them."""
    charges = [Part("days with power", Decimal(count), "day", from_cents(price)) for price, _, count in days]
    credits = [
        Part("days with power", Decimal(count), "day", -from_cents(credit)) for _, credit, count in days if credit
    ]
    daily = line("daily", "Pay by Day, with tax", contract.version, *charges)
    credit = line("daily_credit", "Senior credit", contract.version, *credits)
    included = defaultdict(Decimal, _shares(daily.amount, made_of))
    # The credit has franchise fee and tax inside it, in the same shares as the price.
    for code, share in _shares(credit.amount, made_of).items():
        included[code if code in ("franchise", "tax") else "discount"] += share
    prepaid = to_cents(daily.amount + credit.amount)
    return _plan_bill(contract, period, [daily, credit], usage, included, inputs={"days": days}, prepaid_cents=prepaid)


def settlement(*, standard_charges: Money, plan_charges: Money) -> Money:
    """An early leaver pays any shortfall against the standard tariff and is never refunded."""
    return max(standard_charges - plan_charges, ZERO)


def settlement_bill(
    *,
    contract: Contract,
    standard_charges: Money,
    plan_charges: Money,
    made_of: Mapping[str, Any],
    taxes: Sequence[Decimal],
    waived: bool,
) -> Bill:
    owed = settlement(standard_charges=standard_charges, plan_charges=plan_charges)
    working = f"{dollars(standard_charges)} on {contract.schedule}, less {dollars(plan_charges)} billed, if above zero"
    parts = [lump_sum(working, owed), *([lump_sum("waived", -owed)] if waived and owed else [])]
    difference = line("settlement", "Difference from the standard tariff", contract.version, *parts)
    inputs = {"standard_charges": standard_charges, "plan_charges": plan_charges, "taxes": taxes, "waived": waived}
    lines = [difference, sales_tax(taxes, difference.amount)]
    included = _shares(difference.amount, made_of)
    return _plan_bill(contract, contract.period, lines, None, included, kind=Bill.Kind.SETTLEMENT, inputs=inputs)


def redraft(bill: Bill, books: Callable[[int], RateBook]) -> Bill:
    """A stored bill, worked out again from its own inputs and edition of the rate book."""
    inputs = bill.inputs
    if bill.contract_id is None:
        return standard_bill(
            account_id=bill.account_id,
            book=books(inputs["edition"]),
            schedule=bill.schedule,
            service=thaw_service(inputs["service"]),
            usage=thaw_usage(inputs["usage"]),
            history=thaw_history(inputs["history"]),
        )
    contract = Contract(
        id=bill.contract_id,
        account_id=bill.account_id,
        version=bill.version,
        start_date=bill.start_date,
        end_date=bill.end_date,
    )
    usage = None if bill.wh is None else Usage(bill.period, from_milli(bill.wh))
    if "days" in inputs:
        return daily_statement(
            contract=contract, period=bill.period, days=inputs["days"], made_of={"energy": 1}, usage=usage
        )
    common: dict[str, Any] = {
        "contract": contract,
        "made_of": {"energy": 1},
        "taxes": list(map(Decimal, inputs["taxes"])),
    }
    if bill.kind == Bill.Kind.SERVICE:
        return flat_bill(period=bill.period, amount=Decimal(inputs["amount"]), usage=usage, **common)
    common |= {name: Decimal(inputs[name]) for name in ("standard_charges", "plan_charges")}
    return settlement_bill(waived=inputs["waived"], **common)
