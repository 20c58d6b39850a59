from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal as D
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from accounts.usage.pricing import price_file, usages_of
from accounts.usage.quantities import MissingUsageError, by_day, summarize, usage_in
from accounts.usage.readings import Intervals, MeterData, Span
from tariffs.books.reading import base_book
from tariffs.rating.inputs import Service, Usage
from tariffs.rating.localtime import ZONE, epoch_seconds, local
from tariffs.rating.peak import has_peak
from tariffs.rating.periods import Period, between, months_from

PEAK_HOURS = base_book().newest("FPA").peak_hours


def reads(clock, minutes, wh):
    first = int(datetime.fromisoformat(clock).replace(tzinfo=ZONE).timestamp())
    return Intervals(first + np.arange(len(wh)) * minutes * 60, np.full(len(wh), minutes * 60), np.array(wh))


JULY = Period.parse("2026-07-01", "2026-08-01")


def test_demand_is_the_average_over_a_clock_half_hour():
    [day] = by_day(reads("2026-07-08 10:00", 15, [10_000, 2_000]))
    assert (day.watts, day.hourly_watts, day.demand_minutes) == (24_000, 12_000, 30)


def test_the_half_hour_does_not_slide():
    [day] = by_day(reads("2026-07-08 10:15", 15, [10_000, 10_000]))
    assert day.watts == 20_000


def test_hourly_readings_give_the_highest_hour_and_say_so():
    [day] = by_day(reads("2026-07-08 10:00", 60, [3_000, 7_000]))
    assert (day.watts, day.demand_minutes) == (7_000, 60)


def test_longer_readings_give_no_demand_or_on_peak_energy():
    [day] = by_day(reads("2026-07-08 00:00", 720, [3_000, 7_000]), PEAK_HOURS)
    assert (day.wh, day.watts, day.hourly_watts, day.on_peak_wh) == (10_000, None, None, None)


@pytest.mark.parametrize(
    ("clock", "on_peak_wh"),
    [("2026-07-03 15:00", 0), ("2026-06-19 15:00", 500), ("2026-09-07 15:00", 0), ("2026-07-08 19:00", 0)],
)
def test_on_peak_energy(clock, on_peak_wh):
    [day] = by_day(reads(clock, 30, [500]), PEAK_HOURS)
    assert day.on_peak_wh == on_peak_wh


def test_a_reading_that_starts_on_may_31_at_23_belongs_to_may():
    spans = summarize(reads("2026-05-31 23:00", 60, [1_000, 2_000]), months_from(date(2026, 4, 1), 4))
    assert [(str(span.period.billing_month), span.wh) for span in spans] == [("2026-05", 1_000), ("2026-06", 2_000)]


def test_the_day_that_clocks_go_back_has_25_hours():
    [day] = by_day(reads("2026-11-01 00:00", 60, [1_000] * 25))
    assert (day.period, day.wh, day.watts, day.complete) == (
        Period.parse("2026-11-01", "2026-11-02"),
        25_000,
        1_000,
        True,
    )
    assert not by_day(reads("2026-11-01 00:00", 60, [1_000] * 24))[0].complete


def test_the_day_that_clocks_go_forward_has_23():
    [day] = by_day(reads("2026-03-08 00:00", 60, [1_000] * 23))
    assert day.complete


def test_periods_without_readings_have_no_span():
    assert summarize(reads("2026-08-01 00:00", 60, [1_000]), [JULY]) == []


def random_rows(random, first_day):
    """About a week of (start, seconds, wh, varh), of one length or of several, with or without gaps."""
    lengths = random.sample([300, 900, 1800, 3600, 7200], random.choice([1, 1, 2, 3]))
    missing = random.choice([0, 0, 0.05])
    rows, start = [], epoch_seconds(first_day)
    while start < epoch_seconds(first_day + timedelta(7)):
        seconds = random.choice(lengths)
        if rows and random.random() < missing:
            start += random.choice([seconds] * 20 + [2 * 86_400])
        rows.append((start, seconds, random.randrange(20_000), random.randrange(9_000)))
        start += seconds
    return rows


def highest_power(rows, column, window):
    windows = defaultdict(list)
    for row in rows:
        windows[row[0] // window].append(row)
    powers = [
        Fraction(3600 * sum(row[column] for row in inside), max(window, sum(row[1] for row in inside)))
        for inside in windows.values()
    ]
    return int(max(powers) + Fraction(1, 2))


def is_on_peak(start):
    moment = local(start)
    return has_peak(PEAK_HOURS, moment.date()) and 14 <= moment.hour < 19


def plain_summary(rows, periods):
    for each in periods:
        if inside := [row for row in rows if each.includes(local(row[0]).date())]:
            lengths = [row[1] for row in inside]
            timed = {
                "watts": highest_power(inside, 2, 1800),
                "hourly_watts": highest_power(inside, 2, 3600),
                "var": highest_power(inside, 3, 1800),
                "on_peak_wh": sum(row[2] for row in inside if is_on_peak(row[0])),
            }
            yield Span(
                each,
                wh=sum(row[2] for row in inside),
                demand_minutes=30 if min(lengths) <= 1800 else 60,
                complete=sum(lengths) >= epoch_seconds(each.end) - epoch_seconds(each.start),
                **(timed if min(lengths) <= 3600 else {}),
            )


@pytest.mark.parametrize("seed", range(60))
def test_summarize_agrees_with_a_plain_loop(seed):
    random = Random(seed)
    first_day = random.choice([date(2026, 3, 5), date(2026, 5, 28), date(2026, 6, 30), date(2026, 10, 29)])
    rows = random_rows(random, first_day)
    periods = between([first_day + timedelta(days) for days in sorted(random.sample(range(-2, 10), 5))])
    intervals, expected = Intervals(*np.array(rows).T), list(plain_summary(rows, periods))
    assert summarize(intervals, periods, PEAK_HOURS) == expected
    assert summarize(intervals, periods, PEAK_HOURS, hourly_demand=False) == [
        span._replace(hourly_watts=None) for span in expected
    ]


def test_a_file_is_billed_on_the_highest_hour_where_the_schedule_asks_for_it():
    data = MeterData(intervals=reads("2026-07-08 10:00", 30, [5_000, 1_000]))
    [bill] = price_file(book=base_book(), data=data, schedule="TOU-RD", service=Service())
    assert (bill.usage.kw, bill.billing_demand.kw) == (10, 6)


@pytest.mark.parametrize("prepaid", [True, False])
def test_a_file_gives_its_summer_kwh_to_any_schedule_whose_seasons_go_by_the_calendar(prepaid):
    schedule = base_book().newest("PPS").model_copy(update={"prepaid": prepaid})
    data = MeterData(intervals=reads("2026-09-30 23:00", 60, [5_000, 1_000]))
    [usage] = usages_of(data, [Period.parse("2026-09-16", "2026-10-16")], schedule)
    assert (usage.kwh, usage.summer_kwh) == (6, 5)


def test_usage_adds_up_energy_and_takes_the_highest_demand():
    spans = [
        Span(Period.parse("2026-06-01", "2026-07-01"), 999, 99_000),
        Span(Period.parse("2026-07-01", "2026-07-11"), 1_500, 4_000, var=700, on_peak_wh=100, hourly_watts=3_000),
        Span(
            Period.parse("2026-07-11", "2026-08-01"), 2_001, 6_500, on_peak_wh=20, hourly_watts=2_000, demand_minutes=60
        ),
    ]
    assert usage_in(spans, JULY) == Usage(
        JULY, D("3.501"), kw=D("6.5"), kvar=None, on_peak_kwh=D("0.12"), hourly_kw=D(3), demand_minutes=60
    )


def test_a_span_is_shared_out_by_days_as_an_estimate_and_loses_nothing():
    spans = [Span(Period.parse("2026-07-01", "2026-07-04"), 1_000, on_peak_wh=100)]
    days = [usage_in(spans, each) for each in between([date(2026, 7, number) for number in (1, 2, 3, 4)])]
    assert [day.kwh * 1000 for day in days] == [333, 333, 334]
    assert [day.on_peak_kwh * 1000 for day in days] == [33, 33, 34]
    assert all(day.estimated for day in days)


def test_a_gap_is_refused_unless_allowed():
    spans = [
        Span(Period.parse("2026-07-01", "2026-07-29"), 1_000),
        Span(Period.parse("2026-07-30", "2026-07-31"), 5, complete=False),
    ]
    with pytest.raises(MissingUsageError, match="missing for 3 of the days from 2026-07-01 to 2026-08-01"):
        usage_in(spans, JULY)
    assert usage_in(spans, JULY, allow_gaps=True).kwh == D("1.005")
    with pytest.raises(MissingUsageError, match="missing for 31 of the days"):
        usage_in([], JULY, allow_gaps=True)


def test_summer_kwh_is_known_only_where_no_span_crosses_the_seasons():
    autumn, prepay = Period.parse("2026-09-16", "2026-10-16"), base_book().newest("PPS")
    halves = [
        Span(Period.parse("2026-09-16", "2026-10-01"), 600_000),
        Span(Period.parse("2026-10-01", "2026-10-16"), 300_000),
    ]
    assert usage_in(halves, autumn, prepay).summer_kwh == 600
    assert usage_in([Span(autumn, 900_000)], autumn, prepay).summer_kwh is None
