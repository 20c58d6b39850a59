"""Declare and lift the weather holds during which nobody in an area is disconnected."""

from datetime import date

from django.db import transaction
from django.db.models import Q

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
    area = area.strip()
    if area and not Premises.objects.filter(Q(zip__startswith=area) | Q(city__iexact=area)).exists():
        raise HoldError(f"No premises is in “{area}”. Name a city or the start of a ZIP code, or leave it blank.")
    hold_fields = {"kind": kind, "area": area, "start_date": period.start, "end_date": period.end, "lifted": False}
    if hold := Hold.objects.filter(**hold_fields).first():
        return hold
    hold = Hold.objects.create(declared_by=by.name, **hold_fields)
    dates = f"{long_date(period.start)} through {long_date(period.last_day)}"
    timeline.record(None, f"Declared a hold: {hold}, {dates}.", by=by, today=today)

    disconnections = order_queries.open_orders().filter(action=MeterOrder.Action.DISCONNECT)
    accounts = account_queries.locked(disconnections.values_list("account", flat=True))
    for account in accounts:
        orders.review_service(account, today=today)
    return hold


@transaction.atomic
def lift_hold(*, hold: Hold, by: Actor, today: date) -> None:
    """End a hold early, so that it no longer protects anyone."""
    Hold.objects.filter(id=hold.id).update(lifted=True)
    timeline.record(None, f"Lifted the hold: {hold}.", by=by, today=today)
