"""Move an account onto a standard schedule, and check the schedule's limit on demand."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from accounts import operations as account_operations
from accounts.models import Account
from accounts.usage.former_demands import time_of_use_averages
from billing.core.contracts import history as contract_history
from tariffs import queries as tariff_queries
from tariffs.rating.demand import calculated_demand
from tariffs.rating.inputs import PastDemand
from tariffs.rating.money import plain
from tariffs.rating.periods import DAY
from tariffs.rating.versions import HoursUseSchedule, Schedule, TimeOfUseSchedule


def switch_schedule(
    *,
    account: Account,
    schedule: str,
    start: date,
    off_peak_rate: Decimal | None = None,
    former_kw: tuple[Decimal, Decimal] | None = None,
) -> None:
    """Move a locked account onto a standard schedule.

    An account that moves from time of use onto a ratchet takes its summer and winter averages along.
    """
    book = tariff_queries.rate_book()
    old_tariff = contract_history.tariff_history(account).on(start - DAY)
    old_schedule = book.newest(old_tariff.term.schedule)
    account_operations.put_on_schedule(account=account, schedule=schedule, start=start, off_peak_rate=off_peak_rate)
    if isinstance(old_schedule, TimeOfUseSchedule) and isinstance(book.newest(schedule), HoursUseSchedule):
        summer, winter = former_kw or time_of_use_averages(account, old_schedule.peak_hours, start)
        account.schedule_terms.filter(start_date=start).update(former_summer_kw=summer, former_winter_kw=winter)


def demand_over_limit(account: Account, schedule: Schedule, demands: Sequence[PastDemand]) -> str | None:
    """Return a sentence that says how demand is over the schedule's limit, or None if it is not.

    `demands` are in date order. The Off-Peak riders put their own percentages in place of the schedule's.
    """
    if not (schedule.under_kw and demands):
        return None
    if isinstance(schedule, HoursUseSchedule):
        riders = {"summer_percent": account.rider_summer_percent, "winter_percent": account.rider_winter_percent}
        overrides = {name: Decimal(percent) for name, percent in riders.items() if percent is not None}
        ratchet = schedule.ratchet.model_copy(update=overrides)
        kw, basis = calculated_demand(ratchet, demands[-1].month, demands)
    else:
        kw = max(demand.kw for demand in demands)
        basis = "the highest measured"
    if kw >= schedule.under_kw:
        return f"Demand is {plain(kw)} kW ({basis}), and {schedule.family} is for under {schedule.under_kw}."
    return None
