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
    """The meter has reported since, so what is missing from the period is not just late."""
    return bool(spans) and (
        spans[-1].period.end > period.end or (spans[-1].period.end == period.end and spans[-1].complete)
    )


def is_overdue(period: Period, job: JobContext) -> bool:
    return period.end + timedelta(days=job.policy.estimate_after_days) <= job.day


def fill_gaps(account: Account, period: Period, job: JobContext) -> None:
    """Store estimates for what a locked account lacks in a period, or say why that would be a guess."""
    meters = list(Meter.objects.select_for_update(no_key=True).filter(premises=account.premises_id).order_by("id"))
    spans = usage_queries.spans_for([account], Period(add_months(period.start, -14), job.day))[account.id]
    last = max((span.period.end for span in spans if not span.estimated), default=date.min)
    if last < add_months(period.end, -job.policy.most_estimated_months):
        since = f"since {last}" if last > date.min else "lately"
        raise MissingUsageError(
            f"Readings are missing for {period}. The meter has not been read {since}, so none is estimated."
        )
    station = account.premises.station_id
    predict, off = (
        predictor(spans, weather_queries.climates([station])[station], min(last, period.end)),
        order_queries.disconnected_periods([account])[account.id],
    )

    def while_on(days: Period) -> float:
        dark = sum(days.days_shared_with(Period(went_off + DAY, came_on)) for went_off, came_on in off)
        return 0 if dark == days.days else predict(days) * (1 - dark / days.days)

    around = Period(period.start - WEEKS_AROUND, period.end + DAY)
    data = estimate(period, spans, usage_queries.intervals_for([account], around).get(account.id), while_on)
    parts = bulk.grouped(
        (part for row in storing.rows_of(data) for part in usage_operations.split_among(meters, row)),
        lambda part: part[0],
    )
    storing.store({meter: [row for _, row in rows] for meter, rows in parts.items()}, UsageImport())
    job.counts["periods_estimated"] += 1
