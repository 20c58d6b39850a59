"""Normal weather: for each date of the year, the temperatures that it may bring and how likely each is."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from accounts.weather.model import Floats, UsageModel
from accounts.weather.temperatures import MonthlyNormal, Temperatures
from tariffs.rating.periods import DAY, Period, add_months

ATLANTA = [
    MonthlyNormal(1, 44.8, 626.7, 0.6),
    MonthlyNormal(2, 48.5, 462.5, 2.0),
    MonthlyNormal(3, 55.6, 308.5, 17.1),
    MonthlyNormal(4, 63.2, 119.7, 64.2),
    MonthlyNormal(5, 71.2, 21.9, 214.0),
    MonthlyNormal(6, 77.9, 1.1, 386.5),
    MonthlyNormal(7, 80.9, 0.0, 494.4),
    MonthlyNormal(8, 80.2, 0.1, 469.7),
    MonthlyNormal(9, 74.9, 5.4, 302.3),
    MonthlyNormal(10, 64.7, 98.6, 87.8),
    MonthlyNormal(11, 54.2, 335.9, 10.4),
    MonthlyNormal(12, 47.3, 550.5, 1.9),
]
"""NOAA's U.S. Climate Normals, 1991-2020, for Atlanta's airport (station USW00013874)."""

YEARS_OF_HISTORY = 10
YEARS_FOR_EACH_DATE = 8
"""Stations miss days, so ten years of history may lack any one date twice."""
PUBLISHED_BALANCE = 65
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

_DAYS_BEFORE_MONTH = [sum(MONTH_DAYS[:month]) for month in range(12)]
# A bell curve, as distances from the mean in standard deviations and the chance of each.
_DEVIATIONS = np.linspace(-4, 4, 65)
_CHANCES = np.exp(-(_DEVIATIONS**2) / 2) / np.exp(-(_DEVIATIONS**2) / 2).sum()


@dataclass(frozen=True, eq=False)
class NormalWeather:
    source: str
    """In words, for an offer to show."""
    temperatures: Floats
    """A row for each of the 365 dates of a year."""
    chances: Floats
    """The chance of each of those temperatures. A row adds up to 1."""

    def kwh(self, model: UsageModel, period: Period) -> float:
        """The period's kWh, averaged over all the weather that its dates may bring."""
        rows = np.array([day_of_year(day) for day in period.dates()], dtype=int)
        return float((model.daily_kwh(self.temperatures[rows]) * self.chances[rows]).sum())


def normal_weather(*, days: Temperatures, normals: Sequence[MonthlyNormal]) -> NormalWeather:
    """A station's own daily history where at least ten years are on file, else its monthly normals, else Atlanta's."""
    if history := _from_history(days):
        return history
    if sorted(normal.month for normal in normals) == list(range(1, 13)):
        return _from_normals(sorted(normals), "monthly normals")
    return _from_normals(ATLANTA, "Atlanta's 1991-2020 monthly normals")


def day_of_year(day: date) -> int:
    """0 to 364. February 29 has the weather of February 28."""
    return _DAYS_BEFORE_MONTH[day.month - 1] + min(day.day, MONTH_DAYS[day.month - 1]) - 1


def monthly_spreads(normals: Sequence[MonthlyNormal]) -> Floats:
    """The standard deviation of daily temperatures, January to December, that gives the published degree days.

    A month whose degree days do not tell takes after its neighbors; if none tells, Atlanta's spreads stand in.
    """
    known = {normal.month: spread for normal in normals if (spread := _spread(normal))}
    if not known:
        return monthly_spreads(ATLANTA)
    return np.interp(range(1, 13), list(known), list(known.values()), period=12)


def _spread(normal: MonthlyNormal) -> float | None:
    # A cold month has cooling degree days only because its days vary, and so has a warm month heating degree days.
    stray = normal.cooling_degree_days if normal.mean < PUBLISHED_BALANCE else normal.heating_degree_days
    if not stray:
        return None
    spreads = np.linspace(0, 20, 401)
    beyond = np.maximum(spreads[:, None] * _DEVIATIONS - abs(normal.mean - PUBLISHED_BALANCE), 0)
    return float(np.interp(stray, beyond @ _CHANCES * MONTH_DAYS[normal.month - 1], spreads))


def _from_normals(normals: Sequence[MonthlyNormal], source: str) -> NormalWeather:
    means = np.array([normal.mean for normal in normals])
    by_month = means[:, None] + monthly_spreads(normals)[:, None] * _DEVIATIONS
    return NormalWeather(source, by_month.repeat(MONTH_DAYS, axis=0), np.tile(_CHANCES, (365, 1)))


def _from_history(days: Temperatures) -> NormalWeather | None:
    if not days:
        return None
    first, last = min(days), max(days)
    temperatures = np.full((365, last.year - first.year + 1), np.nan)
    for day, degrees in days.items():
        if (day.month, day.day) != (2, 29):
            temperatures[day_of_year(day), day.year - first.year] = degrees
    known = ~np.isnan(temperatures)
    years = known.sum(axis=1, keepdims=True)
    if last + DAY < add_months(first, 12 * YEARS_OF_HISTORY) or years.min() < YEARS_FOR_EACH_DATE:
        return None
    return NormalWeather(f"daily history, {first.year} to {last.year}", np.nan_to_num(temperatures), known / years)
