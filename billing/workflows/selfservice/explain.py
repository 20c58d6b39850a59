"""Why a figure moved. One thing changes at a time and is priced again, so the parts add up to the cent."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from accounts.weather import queries as weather_queries
from accounts.weather.model import MissingWeatherError
from billing.bills.models import Bill
from billing.core.contracts.history import ContractPrices
from billing.core.contracts.models import Offer
from billing.enrollment.forecast import baseline as baselines
from billing.enrollment.forecast import replay
from billing.workflows.selfservice import compare as comparisons
from billing.workflows.selfservice.usage import UsageCharts
from tariffs import queries as tariff_queries
from tariffs.rating import snapshots
from tariffs.rating.errors import RefusalError
from tariffs.rating.fixed_price import price_plan
from tariffs.rating.inputs import Usage, months_in
from tariffs.rating.money import ONE, ZERO, Money, from_cents, from_milli, plain, rounded
from tariffs.rating.periods import DAY, Period, months_from
from tariffs.rating.standard import price_bill


class Cause(NamedTuple):
    code: str
    label: str
    amount: Money


class Explanation(NamedTuple):
    before: Money
    after: Money
    causes: list[Cause]


def _explained(labels: dict[str, str], amounts: Sequence[Money]) -> Explanation:
    causes = [
        Cause(*named, after - before) for named, (before, after) in zip(labels.items(), pairwise(amounts), strict=True)
    ]
    return Explanation(amounts[0], amounts[-1], causes)


def previous_bill(bill: Bill) -> Bill | None:
    earlier = bill.account.bills.filter(kind=Bill.Kind.SERVICE, status=Bill.Status.ISSUED, end_date=bill.start_date)
    return earlier.first() if bill.kind == Bill.Kind.SERVICE else None


def why_the_bill_changed(bill: Bill, previous: Bill) -> Explanation:
    """The previous bill with this one's days, then its weather, then its usage. What is left is down to prices."""
    days, before = bill.period.days, previous.period.days
    stretched = Period(previous.end_date - days * DAY, previous.end_date)
    was, weather_kwh, usage_kwh = from_cents(previous.total_cents), ZERO, ZERO
    if previous.contract_id:
        kind = tariff_queries.rate_book().plan_kind(previous.version)
        units_now = kind.units_in(days=days, months=months_in(stretched))
        units_before = kind.units_in(days=before, months=months_in(previous.period))
        scale = units_now / units_before
        steps = [rounded(was * scale)] * 3
    else:
        price, old = _pricer(previous), snapshots.deserialize_usage(previous.inputs["usage"])
        same_pace = old.kwh * days / before
        weather_kwh = max(_weather_kwh(bill, previous), -same_pace)
        now = snapshots.deserialize_usage(bill.inputs["usage"]) if bill.contract_id is None else None
        usage_kwh = (same_pace + weather_kwh if bill.wh is None else from_milli(bill.wh)) - same_pace - weather_kwh
        steps = [price(stretched, same_pace + extra, None) for extra in (ZERO, weather_kwh)]
        steps.append(price(stretched, same_pace + weather_kwh + usage_kwh, now))
    labels = {
        "days": f"{days} days, against {before}",
        "weather": f"Weather: {weather_kwh:+,.0f} kWh" if weather_kwh else "Weather",
        "usage": f"Other changes in your use: {usage_kwh:+,.0f} kWh" if usage_kwh else "Other changes in your use",
        "rates": "Prices: the season, the tariff, riders and tax",
    }
    return _explained(labels, [was, *steps, from_cents(bill.total_cents)])


def _pricer(bill: Bill) -> Callable[[Period, Decimal, Usage | None], Money]:
    inputs = bill.inputs
    book, service, usage = (
        tariff_queries.rate_book(inputs["edition"]),
        snapshots.deserialize_service(inputs["service"]),
        snapshots.deserialize_usage(inputs["usage"]),
    )

    def price(period: Period, kwh: Decimal, shape: Usage | None) -> Money:
        """On the bill's own rates, with its demand and on-peak share unless another shape is given."""
        like = shape if shape and (shape.kw is not None or usage.kw is None) else usage
        scale = kwh / usage.kwh if usage.kwh else ZERO
        on_peak, summer = (each and each * scale for each in (usage.on_peak_kwh, usage.summer_kwh))
        if shape and shape.on_peak_kwh is not None and usage.on_peak_kwh is not None:
            on_peak = shape.on_peak_kwh
        changed = like._replace(period=period, kwh=kwh, on_peak_kwh=on_peak, summer_kwh=summer)
        history = snapshots.deserialize_history(inputs["history"])
        return price_bill(book=book, schedule=bill.schedule, service=service, usage=changed, history=history).total

    return price


def _weather_kwh(bill: Bill, previous: Bill) -> Decimal:
    """Nothing where there is not yet a year of readings to tell weather from habit."""
    charts = UsageCharts(bill.account, bill.end_date)
    if model := charts.model:
        with suppress(MissingWeatherError):
            now, then = (
                model.kwh(each.period, charts.history.climate.actual) / each.period.days for each in (bill, previous)
            )
            return rounded(Decimal((now - then) * bill.period.days), ONE)
    return ZERO


def why_the_price_moved(offer: Offer) -> Explanation | None:
    """For a renewal: last year's expected usage at the new rates, then the new usage, then the new risk adder."""
    if (old := offer.renews) is None:
        return None
    was, now = old.offer.calculation, offer.calculation
    book, service = (
        tariff_queries.rate_book(now["inputs"]["edition"]),
        snapshots.deserialize_service(now["inputs"]["service"]),
    )
    months = months_from(offer.start_date)
    plan = book.plan(offer.version, months[0].billing_month)
    adder = min(Decimal(was["risk_adder"]), plan.max_risk_adder)

    def at_old_adder(forecast: dict[str, object]) -> Money:
        expected = baselines.expected_usage(months, forecast)
        return price_plan(book=book, plan=plan, service=service, expected=expected, risk_adder=adder).amount

    labels = {
        "rates": "Rates, riders and fees",
        "usage": f"Expected use: {int(now['forecast']['kwh']):,} kWh, against {int(was['forecast']['kwh']):,}",
        "risk_adder": f"Risk adder: {now['risk_adder']}%, against {plain(adder)}%",
    }
    paid = from_cents(ContractPrices([offer.account]).on(old, old.end_date).amount_cents)
    return _explained(
        labels, [paid, at_old_adder(was["forecast"]), at_old_adder(now["forecast"]), from_cents(offer.amount_cents)]
    )


class WeatherYears(NamedTuple):
    """A year on the plan, beside a year on the standard tariff in each past year's weather. Both include any tax."""

    plan: Money
    standard: dict[int, Money]

    @property
    def years_saved(self) -> int:
        return sum(cost > self.plan for cost in self.standard.values())


def in_past_weather(offer: Offer) -> WeatherYears:
    calculation, station = offer.calculation, offer.account.premises.station_id
    book, service = (
        tariff_queries.rate_book(calculation["inputs"]["edition"]),
        snapshots.deserialize_service(calculation["inputs"]["service"]),
    )
    months = months_from(offer.start_date)
    plan = book.plan(offer.version, months[0].billing_month)
    costs: dict[int, Money] = {}
    with suppress(RefusalError):
        costs = replay.cost_by_weather_year(
            book=book,
            schedule=plan.classes[service.customer_class].schedule,
            service=service,
            forecast=calculation["forecast"],
            months=months,
            temperatures=weather_queries.climates([station])[station].actual,
        )
    amount, credit = from_cents(offer.amount_cents), from_cents(offer.daily_credit_cents)
    return WeatherYears(comparisons.annual_cost(plan, amount, credit, service, calculation["days"]), costs)
