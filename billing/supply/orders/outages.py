"""Record the company's own outages, for whose days no usage is estimated."""

from datetime import date

from django.db import transaction
from django.utils import timezone

from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.formats import long_date
from billing.supply.orders import holds
from billing.supply.orders.models import Outage
from tariffs.rating.errors import RefusalError
from tariffs.rating.periods import Period

LONGEST_OUTAGE = 92


class OutageError(RefusalError):
    """A refusal of an outage's dates or area."""

    code = "outage"


@transaction.atomic
def record_outage(*, area: str, period: Period, by: Actor, today: date) -> Outage:
    """Record the whole days on which an area had no supply. Recording the same outage again changes nothing.

    The next run makes any estimates for those days again.
    """
    if not 0 < period.days <= LONGEST_OUTAGE or period.start > today:
        raise OutageError(f"An outage lasts 1 to {LONGEST_OUTAGE} days, and must have begun.")
    area = holds.checked_area(area, OutageError)
    outage, is_new = Outage.objects.get_or_create(
        area=area, start_date=period.start, end_date=period.end, withdrawn=False, defaults={"recorded_by": by.name}
    )
    if is_new:
        dates = f"{long_date(period.start)} through {long_date(period.last_day)}"
        timeline.record(None, f"Recorded: {outage}, {dates}.", by=by, today=today)
        holds.stop_disconnections(today)
    return outage


@transaction.atomic
def withdraw_outage(*, outage: Outage, by: Actor, today: date) -> None:
    """Take back an outage that was recorded by mistake. The next run estimates its days like any others."""
    if Outage.objects.filter(id=outage.id, withdrawn=False).update(withdrawn=True, changed_at=timezone.now()):
        timeline.record(None, f"Withdrawn: {outage}.", by=by, today=today)
