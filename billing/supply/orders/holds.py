"""Declare and lift the weather holds during which nobody in an area is disconnected."""

from datetime import date

from django.db import transaction
from django.db.models import Q, QuerySet

from accounts import queries as account_queries
from accounts.models import Premises
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.formats import long_date
from billing.supply.orders import operations as orders
from billing.supply.orders import queries as order_queries
from billing.supply.orders.models import Hold, MeterOrder
from tariffs.rating.errors import RefusalError
from tariffs.rating.periods import Period

LONGEST_HOLD = 31


class HoldError(RefusalError):
    """A refusal of a hold's dates or area."""

    code = "hold"


@transaction.atomic
def declare_hold(*, kind: str, area: str, period: Period, by: Actor, today: date) -> Hold:
    """Declare a hold on disconnections in an area, and return it.

    It also stops the disconnections that are already ordered. Declaring the same hold again changes nothing.
    """
    if not 0 < period.days <= LONGEST_HOLD or period.end <= today:
        raise HoldError(f"A hold lasts 1 to {LONGEST_HOLD} days, and must not be over already.")
    area = checked_area(area, HoldError)
    hold_fields = {"kind": kind, "area": area, "start_date": period.start, "end_date": period.end, "lifted": False}
    if hold := Hold.objects.filter(**hold_fields).first():
        return hold
    hold = Hold.objects.create(declared_by=by.name, **hold_fields)
    dates = f"{long_date(period.start)} through {long_date(period.last_day)}"
    timeline.record(None, f"Declared a hold: {hold}, {dates}.", by=by, today=today)
    stop_disconnections(today)
    return hold


def premises_in(area: str) -> QuerySet[Premises]:
    """Return the premises in a city, or whose ZIP code starts this way. A blank area has them all."""
    return Premises.objects.filter(Q(zip__startswith=area) | Q(city__iexact=area))


def checked_area(area: str, refusal: type[RefusalError]) -> str:
    """Return an area without the spaces around it, or refuse one that has no premises."""
    area = area.strip()
    if area and not premises_in(area).exists():
        raise refusal(f"No premises is in “{area}”. Name a city or the start of a ZIP code, or leave it blank.")
    return area


def stop_disconnections(today: date) -> None:
    """Withdraw the disconnections under way that a new protection forbids."""
    disconnections = order_queries.open_orders().filter(action=MeterOrder.Action.DISCONNECT)
    orders.align_meters(account_queries.locked(disconnections.values_list("account", flat=True)), today=today)


@transaction.atomic
def lift_hold(*, hold: Hold, by: Actor, today: date) -> None:
    """End a hold early, so that it no longer protects anyone."""
    Hold.objects.filter(id=hold.id).update(lifted=True)
    timeline.record(None, f"Lifted the hold: {hold}.", by=by, today=today)
