"""What a batch of accounts used, read once for all the bills that need it."""

from collections.abc import Sequence
from datetime import date

from accounts.models import Account, ScheduleTerm
from accounts.usage import queries as usage_queries
from accounts.usage.quantities import MissingUsageError, overlapping, peak_hours_of, usage_in, with_on_peak
from accounts.usage.readings import Intervals
from billing.bills.usage import estimating
from billing.core.jobs import JobContext
from tariffs.rating.book import RateBook
from tariffs.rating.inputs import PastDemand, Usage
from tariffs.rating.money import from_milli
from tariffs.rating.periods import DAY, Month, Period, add_months, next_cycle_date
from tariffs.rating.versions import HoursUseSchedule, Schedule


class BatchUsage:
    """The readings of a batch of accounts over a window: one query, and one more if any is on time of use."""

    def __init__(
        self,
        accounts: Sequence[Account],
        window: Period,
        *,
        timed: Sequence[Account] = (),
        job: JobContext | None = None,
    ) -> None:
        """Read the usage. Given a `job`, which holds the accounts' locks, gaps are estimated as they are met."""
        self.spans = usage_queries.spans_for(accounts, window)
        self._intervals: dict[int, Intervals] = usage_queries.intervals_for(timed, window) if timed else {}
        self._window = window
        self._job = job

    def usage(self, account: Account, period: Period, schedule: Schedule, *, cannot_wait: bool = False) -> Usage:
        """Return an account's usage in a period, or raise `MissingUsageError`.

        A gap that later readings have passed is estimated. If the bill cannot wait, so is a gap that is overdue.
        """
        try:
            return self._as_read(account, period, schedule)
        except MissingUsageError:
            job = self._job
            if not job:
                raise
            passed = estimating.is_passed(self.spans[account.id], period)
            if not (passed or (cannot_wait and estimating.is_overdue(period, job))):
                raise
        estimating.fill_gaps(account, period, job)
        self.spans |= usage_queries.spans_for([account], self._window)
        self._intervals |= usage_queries.intervals_for([account], self._window)
        return self._as_read(account, period, schedule)

    def _as_read(self, account: Account, period: Period, schedule: Schedule) -> Usage:
        spans = overlapping(self.spans[account.id], period)
        if peak_hours := peak_hours_of(schedule):
            spans = with_on_peak(spans, self._intervals.get(account.id), peak_hours)
        return usage_in(spans, period, schedule)

    def usage_if_read(self, account: Account, period: Period, schedule: Schedule) -> Usage | None:
        """Return an account's usage in a period, or None if readings are missing."""
        try:
            return self.usage(account, period, schedule)
        except MissingUsageError:
            return None


class DemandHistory:
    """Measured demands for the ratchet. They come from readings, so months billed by another system count too."""

    def __init__(self, accounts: Sequence[Account], window: Period, book: RateBook) -> None:
        ratchets = [version.ratchet for version in book.versions if isinstance(version, HoursUseSchedule)]
        months_back = max((ratchet.months_back for ratchet in ratchets), default=0)
        reach = Period(add_months(window.start, -months_back - 1), window.end)
        self._spans = usage_queries.spans_for(accounts, reach) if accounts else {}

    def before(self, account: Account, period: Period, schedule: Schedule, term: ScheduleTerm) -> list[PastDemand]:
        """Return the highest demand of each earlier billing month that the schedule's ratchet reaches.

        Months on time of use count through their averages instead.
        """
        if not isinstance(schedule, HoursUseSchedule):
            return []
        watts: dict[Month, int] = {}
        since = term.start_date if term.follows_time_of_use else date.min
        for span in self._spans[account.id]:
            if span.watts is not None and since < span.period.end <= period.start:
                month = _billing_month(span.period, account.cycle_day)
                watts[month] = max(span.watts, watts.get(month, 0))
        first = period.billing_month.plus(-schedule.ratchet.months_back)
        return [PastDemand(month, from_milli(most)) for month, most in watts.items() if month >= first]


def _billing_month(period: Period, cycle_day: int) -> Month:
    """Return the billing month that a reading counts toward.

    A single day belongs to the billing period that it lies in. A longer reading is a billing period itself.
    """
    return period.billing_month if period.days > 1 else Month.of(next_cycle_date(period.start, cycle_day) - DAY)
