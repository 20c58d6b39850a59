"""The two baselines of the 50% test. Both allow for weather by the usage model that was stored with the offer."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from accounts.usage.quantities import overlapping
from accounts.usage.readings import Span
from accounts.weather.model import UsageModel
from accounts.weather.temperatures import Temperatures
from tariffs.rating.inputs import Usage
from tariffs.rating.money import ONE, from_milli, rounded
from tariffs.rating.periods import Period, add_months

_KWH = Decimal("0.001")


class Baseline(NamedTuple):
    """What the month would have been without a change in behavior: a start, and what weather adds to it."""

    start_label: str
    start_kwh: Decimal
    weather_label: str
    weather_kwh: Decimal

    @property
    def kwh(self) -> Decimal:
        """Return the baseline's kWh, with the weather allowed for."""
        return self.start_kwh + self.weather_kwh

    def limit(self, percent: Decimal) -> Decimal:
        """Return the kWh that lie `percent` over the baseline."""
        return self.kwh * (1 + percent / 100)

    def exceeded_by(self, kwh: Decimal, percent: Decimal) -> bool:
        """Return whether usage reaches the limit. Usage exactly at the limit counts."""
        return kwh >= self.limit(percent)


def model_of(forecast: Mapping[str, Any]) -> UsageModel:
    """Return the usage model that was stored with an offer's forecast."""
    return UsageModel(**{name: float(value) for name, value in forecast["model"].items()})


def forecast_for(period: Period, forecast: Mapping[str, Any], key: str = "kwh") -> Decimal:
    """Return the offer's figure for the same month of the year, scaled to this period's days."""
    months = {Period.parse(month["start"], month["end"]): Decimal(month[key]) for month in forecast["months"]}
    middle = period.start + (period.end - period.start) / 2
    for years in (0, -1, 1, -2):
        for month, kwh in months.items():
            if month.includes(add_months(middle, 12 * years)):
                return rounded(kwh * period.days / month.days, _KWH)
    raise ValueError(f"The forecast has no month like {period}.")


def expected_usage(periods: Sequence[Period], forecast: Mapping[str, Any]) -> list[Usage]:
    """Return what the offer expected of these months, in whole kWh as it priced them."""
    return [Usage(period, rounded(forecast_for(period, forecast), ONE)) for period in periods]


def from_last_year(
    period: Period, spans: Sequence[Span], model: UsageModel, temperatures: Temperatures
) -> Baseline | None:
    """Return a baseline from the same month last year, or None if under half of it has actual readings.

    That month's usage per day is moved by the model's difference between its weather and this month's.
    """
    then = Period(add_months(period.start, -12), add_months(period.end, -12))
    actual = [
        span
        for span in overlapping(spans, then)
        if span.complete
        and not span.estimated
        and 2 * span.period.days_shared_with(then) >= min(span.period.days, then.days)
    ]
    days = sum(span.period.days for span in actual)
    if 2 * days < then.days:
        return None
    modelled_then = sum(model.kwh(stretch, temperatures) for stretch in _stretches(actual))
    weather = model.kwh(period, temperatures) - modelled_then * period.days / days
    used = from_milli(sum(span.wh for span in actual))
    return Baseline(
        f"The same month last year, for {period.days} days",
        rounded(used * period.days / days, _KWH),
        "This month's weather against that month's",
        rounded(Decimal(weather), _KWH),
    )


def from_expected(period: Period, forecast: Mapping[str, Any], temperatures: Temperatures) -> Baseline:
    """Return the offer's expected kWh, moved by the model's difference between normal and actual weather."""
    at_actual = rounded(Decimal(model_of(forecast).kwh(period, temperatures)), Decimal("0.1"))
    weather = at_actual - forecast_for(period, forecast, "weather_kwh")
    return Baseline("Expected in the offer", forecast_for(period, forecast), "Actual weather against normal", weather)


def _stretches(spans: Sequence[Span]) -> list[Period]:
    """Join spans that touch into unbroken periods."""
    stretches: list[Period] = []
    for span in spans:
        if stretches and stretches[-1].end == span.period.start:
            stretches[-1] = Period(stretches[-1].start, span.period.end)
        else:
            stretches.append(span.period)
    return stretches
