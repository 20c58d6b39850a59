"""A year of expected usage together with everything that it rests on, as an offer stores and shows it."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from accounts.usage.readings import Span
from accounts.weather.forecast import Change, ExpectedMonth, Learned, expected_kwh, learn
from accounts.weather.normals import NormalWeather, normal_weather
from accounts.weather.temperatures import MonthlyNormal, Temperatures
from tariffs.models import PlanPolicy
from tariffs.rating.inputs import Usage
from tariffs.rating.money import plain
from tariffs.rating.periods import months_from


class Climate(NamedTuple):
    actual: Temperatures
    normal: NormalWeather


def climate(days: Temperatures, normals: Sequence[MonthlyNormal] = ()) -> Climate:
    return Climate(days, normal_weather(days=days, normals=normals))


class Outlook(NamedTuple):
    learned: Learned
    normal_source: str
    changes: Sequence[Change]
    months: list[ExpectedMonth]

    @property
    def usages(self) -> list[Usage]:
        return [Usage(month.period, Decimal(month.kwh)) for month in self.months]

    def as_json(self) -> dict[str, Any]:
        learned = self.learned
        return {
            "history": {
                "start": learned.period.start.isoformat(),
                "end": learned.period.end.isoformat(),
                "kwh": plain(learned.kwh),
                "days_missing": learned.days_missing,
            },
            "model": {name: str(value) for name, value in asdict(learned.model).items()},
            "description": learned.model.describe(),
            "weather": self.normal_source,
            "changes": [
                {"reason": change.reason, "percent": plain(change.percent), "kwh_a_month": plain(change.kwh_a_month)}
                for change in self.changes
            ],
            "months": [
                {
                    "start": month.period.start.isoformat(),
                    "end": month.period.end.isoformat(),
                    "weather_kwh": str(month.weather_kwh),
                    "kwh": str(month.kwh),
                }
                for month in self.months
            ],
            "kwh": str(sum(month.kwh for month in self.months)),
        }


def outlook(
    *, spans: Sequence[Span], climate: Climate, before: date, start: date, changes: Sequence[Change] = ()
) -> Outlook:
    """Learn from the readings up to `before`, and expect the twelve months from `start`."""
    learned = learn(spans=spans, temperatures=climate.actual, before=before)
    months = expected_kwh(model=learned.model, normal=climate.normal, periods=months_from(start), changes=changes)
    return Outlook(learned, climate.normal.source, changes, months)


def plan_changes(policy: PlanPolicy) -> list[Change]:
    return [Change(policy.usage_change_reason, percent=policy.usage_change)] if policy.usage_change else []
