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
    code = "hold"


@transaction.atomic
def declare_hold(*, kind: str, area: str, period: Period, by: Actor, today: date) -> Hold:
    """It also stops the disconnections that are already ordered. Declaring the same hold again changes nothing."""
    if not 0 < period.days <= LONGEST_HOLD or period.end <= today:
        raise HoldError(f"A hold lasts 1 to {LONGEST_HOLD} days, and must not be over already.")
    area = area.strip()
    if area and not Premises.objects.filter(Q(zip__startswith=area) | Q(city__iexact=area)).exists():
        raise HoldError(f"No premises is in “{area}”. Name a city or the start of a ZIP code, or leave it blank.")
    same = {"kind": kind, "area": area, "start_date": period.start, "end_date": period.end, "lifted": False}
    if hold := Hold.objects.filter(**same).first():
        return hold
    hold = Hold.objects.create(declared_by=by.name, **same)
    timeline.record(
        None,
        f"Declared a hold: {hold}, {long_date(period.start)} through {long_date(period.last_day)}.",
        by=by,
        today=today,
    )
    for account in account_queries.locked(
        order_queries.open_orders().filter(action=MeterOrder.Action.DISCONNECT).values_list("account", flat=True)
    ):
        orders.review_service(account, today=today)
    return hold


@transaction.atomic
def lift_hold(*, hold: Hold, by: Actor, today: date) -> None:
    Hold.objects.filter(id=hold.id).update(lifted=True)
    timeline.record(None, f"Lifted the hold: {hold}.", by=by, today=today)
