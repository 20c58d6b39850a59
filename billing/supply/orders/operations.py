"""Decide whether a meter should be on, and record what the meter then did."""

from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from accounts.models import Account
from accounts.queries import lock
from accounts.timeline.operations import SYSTEM, Actor, record
from billing.core.cases.models import Case
from billing.core.cases.operations import clear_cases
from billing.core.ledger.models import Book, Entry
from billing.core.ledger.operations import move, post
from billing.core.notices.operations import notify
from billing.supply.orders.models import MeterOrder
from billing.supply.orders.queries import (
    cents_to_reconnect,
    medically_protected,
    open_orders,
    paid_what_was_asked,
    protections,
)
from billing.supply.prepay.queries import gauges
from config.celery import start_after_commit
from tariffs.queries import policy, rate_book
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import to_cents

Action, Status = MeterOrder.Action, MeterOrder.Status
METER = Actor("the meter", "automatic")


class OrderError(RefusalError):
    code = "meter_order"


def review_service(account: Account, *, today: date) -> None:
    """After anything that may save or restore a locked account's power. It never orders a disconnection."""
    order = open_orders().filter(account=account).first()
    if _has_ended(account, today):
        if order:  # The meter may now serve somebody else, so nothing more is sent to it.
            _set(order, status=Status.SENT if order.status == Status.SENT else Status.CANCELLED, retry_at=None)
        return
    if (order is None and account.service == Account.State.ON) or (order and order.action == Action.RECONNECT):
        return
    rules, gauge = policy(), gauges([account], today, rate_book())[account.id]
    must_have_power = not account.prepays_on(today) or medically_protected(account, today, rules)
    funds = gauge.balance.prepaid_cents
    if order is None:
        if must_have_power or funds >= gauge.least_to_reconnect or (funds > 0 and paid_what_was_asked(account)):
            _order_reconnection(account, today)
    elif must_have_power or funds > 0 or protections([account], today, rules):
        sent = order.status == Status.SENT
        _set(order, status=Status.SUPERSEDED if sent else Status.CANCELLED, overtaken=sent, retry_at=None)
        record(account, f"{order} is {'withdrawn' if sent else 'cancelled'}.", by=SYSTEM, today=today)
        if sent or account.service == Account.State.OFF:
            _order_reconnection(account, today)


def _has_ended(account: Account, today: date) -> bool:
    return account.service_end is not None and account.service_end <= today


def _set(order: MeterOrder, **fields: object) -> None:
    for name, value in fields.items():
        setattr(order, name, value)
    order.save(update_fields=fields)


def _order_reconnection(account: Account, today: date) -> None:
    hurry(MeterOrder.objects.create(account=account, action=Action.RECONNECT, date=today), today=today)
    account.refresh_from_db(fields=["service"])


def hurry(order: MeterOrder, *, today: date) -> None:
    """Send a queued order now. With no metering system it waits for staff, but a sandbox's meters obey at once."""
    if settings.METER_URL:
        start_after_commit("billing.tasks.deliver_order", order.id)
    elif settings.SANDBOX and take(order=order, by=SYSTEM, today=today):
        confirm(order=order, by=METER, today=today)


@transaction.atomic
def take(*, order: MeterOrder, by: Actor, today: date) -> bool:
    """The last look before an order leaves. From here on it counts as sent, whatever becomes of the request."""
    review_service(account := lock(order.account), today=today)
    order.refresh_from_db()
    if order.status == Status.QUEUED:
        _set(order, status=Status.SENT, retry_at=timezone.now() if by is SYSTEM and settings.METER_URL else None)
        record(account, f"{order} is sent.", by=by, today=today)
    return order.status == Status.SENT and not _has_ended(account, today)


@transaction.atomic
def confirm(*, order: MeterOrder, by: Actor, today: date, upstream: bool = False) -> None:
    """The meter has switched. Hearing so twice changes nothing."""
    account = lock(order.account)
    order.refresh_from_db()
    if order.status == Status.CONFIRMED:
        return
    if order.status not in (Status.SENT, Status.SUPERSEDED):
        raise OrderError(f"{order} was never sent.")
    was, off = account.service, order.action == Action.DISCONNECT
    # A protection may have begun while the order was on its way.
    overtaken = off and (order.overtaken or bool(protections([account], today, policy())))
    _set(
        order,
        status=Status.CONFIRMED,
        confirmed_date=today,
        confirmed_at=timezone.now(),
        overtaken=overtaken,
        upstream=upstream and off,
        retry_at=None,
    )
    record(account, f"{order} is confirmed.", by=by, today=today)
    clear_cases([account.id], [Case.Kind.ORDER_UNCONFIRMED], "Confirmed.", today=today, subject=str(order.id))
    if was == Account.State.CLOSED:
        return
    account.service = Account.State.OFF if off else Account.State.ON
    Account.objects.filter(id=account.id).update(service=account.service)
    if _has_ended(account, today):
        return
    if not off:
        if was == Account.State.OFF:
            notify(account, "reconnected", order.id)
    elif not overtaken:
        _charge_and_tell(account, order, today)
    elif was == Account.State.ON and not open_orders().filter(account=account).exists():
        # The meter may have obeyed this after the reconnection that followed it, so make sure of another.
        _order_reconnection(account, today)


def _charge_and_tell(account: Account, order: MeterOrder, today: date) -> None:
    if order.upstream:
        details = {"kind": Entry.Kind.FEE, "date": today, "memo": "Reconnect fee, upstream of the meter"}
        fee = to_cents(policy().upstream_reconnect_fee)
        post(move(fee, debit=Book.PREPAID, credit=Book.FEES, account=account, **details))
    review_service(account, today=today)
    if account.service == Account.State.OFF and (cents := cents_to_reconnect(account, today)):
        notify(account, "disconnected", order.id, pay_cents=cents, close_days=policy().close_after_days)
