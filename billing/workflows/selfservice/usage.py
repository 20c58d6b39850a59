"""An account's usage beside what was expected of it and the temperature, by month, day and hour."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from statistics import fmean
from typing import NamedTuple

import numpy as np
from django.utils.functional import cached_property

from accounts.models import Account
from accounts.usage import queries as usage_queries
from accounts.usage.quantities import HOUR
from accounts.weather.forecast import NotEnoughHistoryError, learn
from accounts.weather.model import UsageModel
from billing.core.display.charts import Chart
from billing.enrollment.eligibility import facts as eligibility_facts
from billing.enrollment.forecast import baseline as baselines
from billing.enrollment.usage_limit import heads_up
from billing.enrollment.usage_limit.heads_up import HeadsUp
from tariffs.rating.localtime import local
from tariffs.rating.money import ONE, from_milli, rounded
from tariffs.rating.periods import DAY, Month, Period

TENTH, HUNDREDTH = Decimal("0.1"), Decimal("0.01")


class Point(NamedTuple):
    start: str
    label: str
    kwh: Decimal | None
    expected_kwh: Decimal | None
    temperature: int | None
    estimated: bool = False


def chart(title: str, points: Sequence[Point], label_header: str, note: str = "") -> Chart:
    expected = [point.expected_kwh for point in points]
    return Chart(
        title,
        [point.label for point in points] if any(point.kwh is not None for point in points) else [],
        "kWh",
        bars={"Used": [point.kwh for point in points]},
        lines={"Expected": expected} if any(expected) else {},
        temperatures=[point.temperature for point in points],
        label_header=label_header,
        note=note + " Some of this usage is estimated." * any(point.estimated for point in points),
    )


class UsageCharts:
    def __init__(self, account: Account, today: date) -> None:
        self.account, [self.history] = account, eligibility_facts.usage_histories([account], today)

    @cached_property
    def model(self) -> UsageModel | None:
        history = self.history
        with suppress(NotEnoughHistoryError):
            return learn(spans=history.spans, temperatures=history.climate.actual, before=history.day).model
        return None

    def _expected(self, period: Period, places: Decimal) -> Decimal | None:
        """Under a contract, what its offer expected. Otherwise the latest year's pattern at normal weather."""
        if contract := self.history.tariffs.on(period.start).contract:
            return rounded(baselines.forecast_for(period, contract.offer.calculation["forecast"]), places)
        return rounded(Decimal(self.history.climate.normal.kwh(self.model, period)), places) if self.model else None

    def _temperature(self, period: Period) -> int | None:
        actual = self.history.climate.actual
        known = [actual[day] for day in period.dates() if day in actual]
        return round(fmean(known)) if known else None

    def _point(self, period: Period, label: str, kwh: Decimal | None, estimated: bool, places: Decimal) -> Point:
        used = None if kwh is None else rounded(kwh, places)
        return Point(
            str(period.start), label, used, self._expected(period, places), self._temperature(period), estimated
        )

    def months(self) -> list[Point]:
        finished = [month for month in self.history.recent_months if month.period.end <= self.history.day]
        return [
            self._point(each.period, f"{each.period.last_day:%b ’%y}", each.kwh, each.estimated, ONE)
            for each in finished
        ]

    def days(self, month: Month) -> list[Point]:
        period = Period(month.first_day, month.plus(1).first_day)
        read = {span.period: span for span in usage_queries.spans_for([self.account], period)[self.account.id]}
        points = []
        for day in period.dates():
            span = read.get(whole_day := Period(day, day + DAY))
            kwh, estimated = (from_milli(span.wh), span.estimated) if span else (None, False)
            points.append(self._point(whole_day, str(day.day), kwh, estimated, TENTH))
        return points

    def hours(self, day: date) -> list[Point]:
        """Expected is the same hour's average over the four weeks before. Temperatures are kept only by the day."""
        intervals = usage_queries.intervals_for([self.account], Period(day - 28 * DAY, day + DAY)).get(self.account.id)
        if intervals is None:
            return []
        starts, which = np.unique(intervals.starts // HOUR * HOUR, return_inverse=True)
        guessed = np.bincount(which, intervals.estimated)
        hours = [
            (local(int(start)), int(wh), bool(flag))
            for start, wh, flag in zip(starts, np.bincount(which, intervals.wh), guessed, strict=True)
        ]
        points, temperature = [], self._temperature(Period(day, day + DAY))
        for moment, wh, estimated in hours:
            if moment.date() == day:
                usual = [used for earlier, used, _ in hours if earlier.hour == moment.hour and earlier.date() < day]
                expected = rounded(from_milli(sum(usual)) / len(usual), HUNDREDTH) if usual else None
                label = f"{moment.hour % 12 or 12}{moment:%p}".lower()
                points.append(
                    Point(
                        moment.isoformat(), label, rounded(from_milli(wh), HUNDREDTH), expected, temperature, estimated
                    )
                )
        return points

    @property
    def last_read_day(self) -> date:
        return self.history.spans[-1].period.last_day if self.history.spans else self.history.day

    def warning(self) -> HeadsUp | None:
        return heads_up.for_account(self.account, self.history.day) if self.history.tariffs.live else None

    def by_month(self) -> Chart:
        return chart("Usage by month", self.months(), "Month")
