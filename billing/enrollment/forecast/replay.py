"""What an offer's customer would pay on the standard tariff if a past year's weather came again."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from accounts.weather.model import MissingWeatherError
from accounts.weather.temperatures import Temperatures
from billing.enrollment.forecast import baseline as baselines
from tariffs.rating.book import RateBook
from tariffs.rating.inputs import Service, Usage
from tariffs.rating.money import ONE, ZERO, Money, rounded
from tariffs.rating.periods import Period, add_months
from tariffs.rating.standard import price_bill


def cost_by_weather_year(
    *,
    book: RateBook,
    schedule: str,
    service: Service,
    forecast: Mapping[str, Any],
    months: Sequence[Period],
    temperatures: Temperatures,
) -> dict[int, Money]:
    """Return the standard tariff's cost of these months under each past year's weather.

    The key is the year in which the borrowed twelve months begin. Only years with whole weather count. Each month is
    its expected kWh, moved by the model's difference between normal weather and that year's.
    """
    if not temperatures:
        return {}
    model = baselines.model_of(forecast)
    start = months[0].start
    changes = [
        baselines.forecast_for(month, forecast) - baselines.forecast_for(month, forecast, "weather_kwh")
        for month in months
    ]
    costs = {}
    for year in range(min(temperatures).year, start.year):
        back = 12 * (year - start.year)
        then = [Period(add_months(month.start, back), add_months(month.end, back)) for month in months]
        try:
            daily = [model.kwh(period, temperatures) / period.days for period in then]
        except MissingWeatherError:
            continue
        usages = [
            Usage(month, max(rounded(Decimal(kwh * month.days) + change, ONE), ZERO))
            for month, kwh, change in zip(months, daily, changes, strict=True)
        ]
        bills = [price_bill(book=book, schedule=schedule, service=service, usage=usage) for usage in usages]
        costs[year] = sum((bill.total for bill in bills), ZERO)
    return costs
