"""When a gap in the readings is estimated, and when billing waits for it instead."""

from collections.abc import Sequence
from datetime import date, timedelta

from accounts.models import Account, Meter
from accounts.usage import operations as usage_operations
from accounts.usage import queries as usage_queries
from accounts.usage import storing
from accounts.usage.estimates import estimate, predictor
from accounts.usage.quantities import MissingUsageError
from accounts.usage.readings import Span
from accounts.usage.storing import UsageImport
from accounts.weather import queries as weather_queries
from billing.core.jobs import JobContext
from billing.supply.orders import queries as order_queries
from config import bulk
from tariffs.rating.periods import DAY, Period, add_months

WEEKS_AROUND = timedelta(weeks=5)


def is_passed(spans: Sequence[Span], period: Period) -> bool:
    """Return whether the meter has reported since, so that what the period lacks is not just late."""
    if not spans:
        return False
    latest = spans[-1]
    return latest.period.end > period.end or (latest.period.end == period.end and latest.complete)


def is_overdue(period: Period, job: JobContext) -> bool:
    """Return whether billing has waited for a period's readings as long as policy allows."""
    return period.end + timedelta(days=job.policy.estimate_after_days) <= job.day


def fill_gaps(account: Account, period: Period, job: JobContext) -> None:
    """Store estimates for what a locked account lacks in a period, or say why that would be a guess."""
    meters = list(Meter.objects.select_for_update(no_key=True).filter(premises=account.premises_id).order_by("id"))
    spans = usage_queries.spans_for([account], Period(add_months(period.start, -14), job.day))[account.id]
    last_read = max((span.period.end for span in spans if not span.estimated), default=date.min)
    if last_read < add_months(period.end, -job.policy.most_estimated_months):
        since = f"since {last_read}" if last_read > date.min else "lately"
        raise MissingUsageError(
            f"Readings are missing for {period}. The meter has not been read {since}, so none is estimated."
        )
    station = account.premises.station_id
    climate = weather_queries.climates([station])[station]
    predict = predictor(spans, climate, min(last_read, period.end))
    dark_periods = order_queries.dark_periods(account, Period(period.start - WEEKS_AROUND, date.max))

    def while_on(days: Period) -> float:
        """Predict the usage of some days, leaving out those without power."""
        days_off = sum(any(dark.includes(day) for dark in dark_periods) for day in days.dates())
        return 0 if days_off == days.days else predict(days) * (1 - days_off / days.days)

    around = Period(period.start - WEEKS_AROUND, period.end + DAY)
    intervals = usage_queries.intervals_for([account], around).get(account.id)
    estimates = estimate(period, spans, intervals, while_on, apart=dark_periods)
    shares = (
        share for reading in storing.rows_of(estimates) for share in usage_operations.split_among(meters, reading)
    )
    by_meter = bulk.grouped(shares, lambda share: share[0])
    readings = {meter: [reading for _, reading in meter_shares] for meter, meter_shares in by_meter.items()}
    storing.store(readings, UsageImport())
    job.counts["periods_estimated"] += 1
