"""Deliver orders to the metering system, try again until it has them, and raise the alarm when a meter stays silent."""

import json
from datetime import date, datetime, timedelta

import requests
from django.conf import settings
from django.db.models import Q, QuerySet

from accounts.timeline.operations import SYSTEM
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.supply.orders import operations as orders
from billing.supply.orders import queries as order_queries
from billing.supply.orders import signatures
from billing.supply.orders.models import MeterOrder
from tariffs import queries as tariff_queries

LONGEST_WAIT = timedelta(minutes=10)
Action = MeterOrder.Action
Status = MeterOrder.Status


def undelivered(now: datetime) -> QuerySet[MeterOrder]:
    """Return the orders that are queued or due for another try, with reconnections first."""
    return order_queries.open_orders().filter(Q(status=Status.QUEUED) | Q(retry_at__lte=now)).order_by("-action", "id")


def deliver(order_id: int, *, today: date, now: datetime) -> None:
    """Send one order to the metering system. If that fails, set a time to try again, later with each attempt."""
    order = undelivered(now).filter(id=order_id).select_related("account").first()
    if order is None:
        return
    if not orders.mark_sent(order=order, by=SYSTEM, today=today):
        return
    error = _post(order)
    wait = min(timedelta(seconds=15 * 2 ** min(order.attempts, 10)), LONGEST_WAIT)
    still_open = MeterOrder.objects.filter(id=order.id, status=Status.SENT)
    still_open.update(attempts=order.attempts + 1, error=error, retry_at=now + wait if error else None)


def _post(order: MeterOrder) -> str:
    """Post a signed order to the metering system, and return what went wrong, or "" if it was taken."""
    body = json.dumps({"id": order.id, "action": order.action, "meter": order.meter.number}).encode()
    target = requests.Request("POST", settings.METER_URL).prepare().path_url
    headers = {
        "Content-Type": "application/json",
        "Idempotency-Key": f"meter-order-{order.id}",
        signatures.HEADER: signatures.sign("POST", target, body),
    }
    try:
        response = requests.post(
            settings.METER_URL, body, headers=headers, timeout=settings.HTTP_TIMEOUT, allow_redirects=False
        )
    except requests.RequestException as error:
        return type(error).__name__
    return "" if 200 <= response.status_code < 300 else f"The metering system answered {response.status_code}."


def raise_alarms(*, today: date, now: datetime) -> None:
    """Open a case for each order that the meter has not confirmed in time.

    Someone who has paid and is still in the dark is urgent. A disconnection that hangs for a day is not.
    """
    reconnect_limit = timedelta(minutes=tariff_queries.policy().reconnect_minutes)
    late_reconnection = Q(action=Action.RECONNECT, created_at__lte=now - reconnect_limit)
    late_disconnection = Q(action=Action.DISCONNECT, status=Status.SENT, created_at__lte=now - timedelta(days=1))
    late_orders = order_queries.open_orders().filter(late_reconnection | late_disconnection).select_related("account")
    cases.open_all(_unconfirmed_case(order, today) for order in late_orders)


def _unconfirmed_case(order: MeterOrder, today: date) -> Case:
    summary = f"{order} has not been confirmed. {order.error}".strip()
    urgent = order.action == Action.RECONNECT
    return cases.build(
        order.account, Case.Kind.ORDER_UNCONFIRMED, summary, today=today, subject=order.id, urgent=urgent
    )
