"""The rating engine beside NREL's PySAM: 12 PLS-12 base bills from a year of half-hourly readings."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from math import inf
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from PySAM import Utilityrate5

from accounts.usage.pricing import price_file
from accounts.usage.readings import Intervals, MeterData
from benchmarks.measure import fastest, judge
from tariffs.books.reading import base_book
from tariffs.rating.inputs import Service
from tariffs.rating.localtime import epoch_seconds, local
from tariffs.rating.money import Money, rounded

YEAR = 2027  # PySAM knows no leap years.
HALF_HOUR = 1800
TARGET_RATIO = 10
ROUNDS, RUNS = 20, 10
"""The sides take turns, so that a busy spell on the machine cannot fall on one of them alone."""
SUMMER = range(6, 10)
UNLIMITED = 1e38
KWH, HOURS_USE = 0, 1
TIERS = [
    (200, HOURS_USE, 0),
    (25, KWH, 0),
    (3000, KWH, 0.10647),
    (10000, KWH, 0.100218),
    (UNLIMITED, KWH, 0.087185),
    (400, HOURS_USE, 0.010742),
    (600, HOURS_USE, 0.008138),
    (UNLIMITED, HOURS_USE, 0.007084),
]
"""PLS-12 as PySAM takes it: limit, unit, dollars a kWh. Not read from our rate book, so as to check that too."""


class Business(NamedTuple):
    """A made-up load."""

    name: str
    closed_kw: float
    open_kw: float
    summer_kw: float
    """Added while it is open."""


# Between them they reach every block and band, the 5 kW floor and both ratchets.
BUSINESSES = [
    Business("Kiosk", closed_kw=0.3, open_kw=2, summer_kw=1),
    Business("Shop", closed_kw=3, open_kw=12, summer_kw=10),
    Business("Server room", closed_kw=18, open_kw=19, summer_kw=1),
    Business("Heated workshop", closed_kw=4, open_kw=24, summer_kw=-16),
    Business("Outgrown store", closed_kw=20, open_kw=50, summer_kw=15),
]


def main() -> None:
    print(f"{'':<18}{'Evenwatt':>22}{'PySAM':>22}{'Ratio':>8}{'Same':>8}\n{'':<18}" + f"{'time':>10}{'year':>12}" * 2)
    ratios, agreements = zip(*(compare(business) for business in BUSINESSES), strict=True)
    print(f"\nEvenwatt is {median(ratios):.1f} times as fast (the median).")
    judge(
        {
            f"at least {TARGET_RATIO} times as fast": median(ratios) >= TARGET_RATIO,
            "every bill the same to the cent": all(agreements),
        }
    )


def compare(business: Business) -> tuple[float, bool]:
    """Each side starts with its tariff loaded and the readings in memory, in the form that it takes."""
    intervals = sample_year(business)
    data, kw, calculator = MeterData(intervals=intervals), on_the_wall_clock(intervals), pysam_calculator()
    our_seconds = their_seconds = inf
    for _ in range(ROUNDS):
        ours, seconds = fastest(lambda: evenwatt(data), runs=RUNS)
        our_seconds = min(our_seconds, seconds)
        theirs, seconds = fastest(lambda: pysam(calculator, kw), runs=RUNS)
        their_seconds = min(their_seconds, seconds)
    ratio, same = their_seconds / our_seconds, sum(our == their for our, their in zip(ours, theirs, strict=True))
    print(
        f"{business.name:<18}{our_seconds * 1000:>7.2f} ms{sum(ours):>12,}"
        f"{their_seconds * 1000:>7.2f} ms{sum(theirs):>12,}{ratio:>8.1f}{same:>5}/12"
    )
    return ratio, same == 12


def evenwatt(data: MeterData) -> list[Money]:
    service = Service(customer_class="commercial")
    bills = price_file(book=base_book(), data=data, schedule="PLS-12", service=service, base_only=True)
    return [bill.base for bill in bills]


def pysam(calculator: Any, kw: Sequence[float]) -> list[Money]:
    calculator.Load.load = kw
    calculator.execute()
    return [rounded(Decimal(str(amount))) for amount in calculator.Outputs.year1_monthly_utility_bill_wo_sys]


def pysam_calculator() -> Any:
    all_day = [[1] * 24] * 12
    calculator = Utilityrate5.new()
    calculator.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    calculator.SystemOutput.assign({"gen": [0] * 365 * 48, "degradation": [0]})
    calculator.ElectricityRates.assign(
        {
            "ur_metering_option": 0,
            "ur_monthly_fixed_charge": 38,
            "ur_ec_sched_weekday": all_day,
            "ur_ec_sched_weekend": all_day,
            "ur_ec_tou_mat": [[1, number, *tier, 0] for number, tier in enumerate(TIERS, start=1)],
            # Billing demand is worked out only where demand charges are on, so they are, at no charge.
            "ur_dc_enable": 1,
            "ur_dc_sched_weekday": all_day,
            "ur_dc_sched_weekend": all_day,
            "ur_dc_tou_mat": [[1, 1, UNLIMITED, 0]],
            "ur_dc_flat_mat": [[month, 1, UNLIMITED, 0] for month in range(12)],
            "ur_enable_billing_demand": 1,
            "ur_billing_demand_minimum": 5,
            "ur_billing_demand_lookback_period": 11,
            "ur_billing_demand_lookback_percentages": [[95, 1] if m in SUMMER else [60, 0] for m in range(1, 13)],
            "ur_dc_billing_demand_periods": [[1, 1]],
            "ur_yearzero_usage_peaks": [0] * 12,
        }
    )
    return calculator


def sample_year(business: Business) -> Intervals:
    starts = np.arange(epoch_seconds(date(YEAR, 1, 1)), epoch_seconds(date(YEAR + 1, 1, 1)), HALF_HOUR)
    times = [local(start) for start in starts.tolist()]
    is_open = np.array([8 <= time.hour < 20 for time in times])
    is_summer = np.array([time.month in SUMMER for time in times])
    kw = np.where(is_open, business.open_kw + business.summer_kw * is_summer, business.closed_kw)
    wh = kw * np.random.default_rng(0).uniform(0.8, 1.1, len(starts)) * 500
    # PySAM has no place for the hour that autumn repeats, so the power is out for it.
    wh[[time.fold == 1 for time in times]] = 0
    return Intervals(starts=starts, seconds=np.full(len(starts), HALF_HOUR), wh=wh.astype(np.int64))


def on_the_wall_clock(intervals: Intervals) -> list[float]:
    """kW for 48 half hours a day, since PySAM knows no clock changes. The hour that spring skips is empty."""
    kw = [0.0] * 365 * 48
    for start, wh in zip(intervals.starts.tolist(), intervals.wh.tolist(), strict=True):
        time = local(start)
        kw[(time.timetuple().tm_yday - 1) * 48 + time.hour * 2 + time.minute // 30] += wh / 500
    return kw


if __name__ == "__main__":
    main()
