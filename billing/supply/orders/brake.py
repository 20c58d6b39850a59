"""A fault in rates, readings or payments must not switch off a town. Too many disconnections wait for a person."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from accounts.models import Account
from accounts.timeline.operations import Actor
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.supply.orders.models import MeterOrder
from config.celery import start_after_commit
from tariffs.models import Policy

Status = MeterOrder.Status


def proposed() -> QuerySet[MeterOrder]:
    return MeterOrder.objects.filter(status=Status.PROPOSED)


def _ids() -> list[int]:
    return list(proposed().values_list("id", flat=True))


@transaction.atomic
def release_or_stop(*, today: date) -> None:
    """At the end of a run. Once the brake is on, it stays on until staff decide."""
    policy = Policy.objects.select_for_update().get()
    if Case.objects.filter(kind=Case.Kind.BRAKE, status=Case.Status.OPEN).exists() or not (ids := _ids()):
        return
    # Earlier runs of the same day count too, so that a flood cannot pass in small parts.
    earlier = MeterOrder.objects.filter(date=today, action=MeterOrder.Action.DISCONNECT, approved=False)
    count = len(ids) + earlier.exclude(status__in=[Status.PROPOSED, Status.CANCELLED]).count()
    prepaid = Account.objects.filter(charged_through__lte=today).count()
    if count > policy.brake_accounts and count * 100 > policy.brake_percent * prepaid:
        summary = f"Today's runs would disconnect {count:,} of {prepaid:,} prepaid accounts. {len(ids):,} are waiting."
        cases.open_all([cases.build(None, Case.Kind.BRAKE, summary, today=today, urgent=True)])
    else:
        _release(proposed().filter(id__lte=max(ids)), today)


def _release(orders: QuerySet[MeterOrder], today: date, **fields: object) -> None:
    orders.update(status=Status.QUEUED, **fields)
    start_after_commit("billing.tasks.deliver_orders", today.isoformat())


@transaction.atomic
def decide(*, case: Case, approve: bool, through_id: int, by: Actor, today: date) -> None:
    """`through_id` is the last order that staff were shown. Any proposed since must pass the brake themselves."""
    orders = proposed().filter(id__lte=through_id)
    cases.close(
        case=case,
        outcome=f"{'Approved' if approve else 'Cancelled'} {orders.count():,} disconnections.",
        by=by,
        today=today,
    )
    if approve:
        _release(orders, today, approved=True)
    else:
        orders.update(status=Status.CANCELLED)
