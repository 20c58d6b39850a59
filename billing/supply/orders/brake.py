"""Hold disconnections for staff's approval when there are too many.

A fault in rates, readings or payments must not switch off a town.
"""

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
    """Return the disconnections that have not yet passed the brake."""
    return MeterOrder.objects.filter(status=Status.PROPOSED)


@transaction.atomic
def release_or_stop(*, today: date) -> None:
    """Release the proposed disconnections at the end of a run, or open a case if there are too many.

    Once the brake is on, it stays on until staff decide.
    """
    policy = Policy.objects.select_for_update().get()
    if Case.objects.filter(kind=Case.Kind.BRAKE, status=Case.Status.OPEN).exists():
        return
    proposed_ids = list(proposed().values_list("id", flat=True))
    if not proposed_ids:
        return

    # Earlier runs of the same day count too, so that a flood cannot pass in small parts.
    todays_orders = MeterOrder.objects.filter(date=today, action=MeterOrder.Action.DISCONNECT, approved=False)
    released_count = todays_orders.exclude(status__in=[Status.PROPOSED, Status.CANCELLED]).count()
    total_count = len(proposed_ids) + released_count
    prepaid_count = Account.objects.filter(charged_through__lte=today).count()
    if total_count > policy.brake_accounts and total_count * 100 > policy.brake_percent * prepaid_count:
        summary = (
            f"Today's runs would disconnect {total_count:,} of {prepaid_count:,} prepaid accounts. "
            f"{len(proposed_ids):,} are waiting."
        )
        cases.open_all([cases.build(None, Case.Kind.BRAKE, summary, today=today, urgent=True)])
    else:
        _release(proposed().filter(id__lte=max(proposed_ids)), today)


def _release(orders: QuerySet[MeterOrder], today: date, **fields: object) -> None:
    """Queue these orders, and have them delivered once the transaction commits."""
    orders.update(status=Status.QUEUED, **fields)
    start_after_commit("billing.tasks.deliver_orders", today.isoformat())


@transaction.atomic
def decide(*, case: Case, approve: bool, through_id: int, by: Actor, today: date) -> None:
    """Approve or cancel the disconnections that the brake stopped, and close its case.

    `through_id` is the last order that staff were shown. Any proposed since must pass the brake themselves.
    """
    orders = proposed().filter(id__lte=through_id)
    decision = "Approved" if approve else "Cancelled"
    order_count = orders.count()
    cases.close(case=case, outcome=f"{decision} {order_count:,} disconnections.", by=by, today=today)
    if approve:
        _release(orders, today, approved=True)
    else:
        orders.update(status=Status.CANCELLED)
