"""Decide whether a meter should be on, and record what the meter then did."""

from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import SYSTEM, Actor
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.ledger import operations as ledger
from billing.core.ledger.models import Entry, LedgerAccount
from billing.core.notices import operations as notices
from billing.supply.orders import queries as order_queries
from billing.supply.orders.models import MeterOrder
from billing.supply.prepay import queries as prepay_queries
from config.celery import start_after_commit
from tariffs import queries as tariff_queries
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import to_cents

Action, Status = MeterOrder.Action, MeterOrder.Status
METER = Actor("the meter", "automatic")


class OrderError(RefusalError):
    code = "meter_order"


def review_service(account: Account, *, today: date) -> None:
    """After anything that may save or restore a locked account's power. It never orders a disconnection."""
    order = order_queries.open_orders().filter(account=account).first()
    if _has_ended(account, today):
        if order:  # The meter may now serve somebody else, so nothing more is sent to it.
            _set(order, status=Status.SENT if order.status == Status.SENT else Status.CANCELLED, retry_at=None)
        return
    if (order is None and account.service == Account.State.ON) or (order and order.action == Action.RECONNECT):
        return
    rules, prepaid = (
        tariff_queries.policy(),
        prepay_queries.prepaid_statuses([account], today, tariff_queries.rate_book())[account.id],
    )
    must_have_power = not account.prepays_on(today) or order_queries.medically_protected(account, today, rules)
    funds = prepaid.balance.prepaid_cents
    if order is None:
        if (
            must_have_power
            or funds >= prepaid.least_to_reconnect
            or (funds > 0 and order_queries.paid_what_was_asked(account))
        ):
            _order_reconnection(account, today)
    elif must_have_power or funds > 0 or order_queries.protections([account], today, rules):
        sent = order.status == Status.SENT
        _set(order, status=Status.SUPERSEDED if sent else Status.CANCELLED, overtaken=sent, retry_at=None)
        timeline.record(account, f"{order} is {'withdrawn' if sent else 'cancelled'}.", by=SYSTEM, today=today)
        if sent or account.service == Account.State.OFF:
            _order_reconnection(account, today)


def _has_ended(account: Account, today: date) -> bool:
    return account.service_end is not None and account.service_end <= today


def _set(order: MeterOrder, **fields: object) -> None:
    for name, value in fields.items():
        setattr(order, name, value)
    order.save(update_fields=fields)


def _order_reconnection(account: Account, today: date) -> None:
    dispatch(MeterOrder.objects.create(account=account, action=Action.RECONNECT, date=today), today=today)
    account.refresh_from_db(fields=["service"])


def dispatch(order: MeterOrder, *, today: date) -> None:
    """Send a queued order now. With no metering system it waits for staff, but a sandbox's meters obey at once."""
    if settings.METER_URL:
        start_after_commit("billing.tasks.deliver_order", order.id)
    elif settings.SANDBOX and mark_sent(order=order, by=SYSTEM, today=today):
        confirm(order=order, by=METER, today=today)


@transaction.atomic
def mark_sent(*, order: MeterOrder, by: Actor, today: date) -> bool:
    """The last look before an order leaves. From here on it counts as sent, whatever becomes of the request."""
    review_service(account := account_queries.lock(order.account), today=today)
    order.refresh_from_db()
    if order.status == Status.QUEUED:
        _set(order, status=Status.SENT, retry_at=timezone.now() if by is SYSTEM and settings.METER_URL else None)
        timeline.record(account, f"{order} is sent.", by=by, today=today)
    return order.status == Status.SENT and not _has_ended(account, today)


@transaction.atomic
def confirm(*, order: MeterOrder, by: Actor, today: date, upstream: bool = False) -> None:
    """The meter has switched. Hearing so twice changes nothing."""
    account = account_queries.lock(order.account)
    order.refresh_from_db()
    if order.status == Status.CONFIRMED:
        return
    if order.status not in (Status.SENT, Status.SUPERSEDED):
        raise OrderError(f"{order} was never sent.")
    was, off = account.service, order.action == Action.DISCONNECT
    # A protection may have begun while the order was on its way.
    overtaken = off and (order.overtaken or bool(order_queries.protections([account], today, tariff_queries.policy())))
    _set(
        order,
        status=Status.CONFIRMED,
        confirmed_date=today,
        confirmed_at=timezone.now(),
        overtaken=overtaken,
        upstream=upstream and off,
        retry_at=None,
    )
    timeline.record(account, f"{order} is confirmed.", by=by, today=today)
    cases.clear([account.id], [Case.Kind.ORDER_UNCONFIRMED], "Confirmed.", today=today, subject=str(order.id))
    if was == Account.State.CLOSED:
        return
    account.service = Account.State.OFF if off else Account.State.ON
    Account.objects.filter(id=account.id).update(service=account.service)
    if _has_ended(account, today):
        return
    if not off:
        if was == Account.State.OFF:
            notices.notify(account, "reconnected", order.id)
    elif not overtaken:
        _charge_and_tell(account, order, today)
    elif was == Account.State.ON and not order_queries.open_orders().filter(account=account).exists():
        # The meter may have obeyed this after the reconnection that followed it, so make sure of another.
        _order_reconnection(account, today)


def _charge_and_tell(account: Account, order: MeterOrder, today: date) -> None:
    if order.upstream:
        details = {"kind": Entry.Kind.FEE, "date": today, "memo": "Reconnect fee, upstream of the meter"}
        fee = to_cents(tariff_queries.policy().upstream_reconnect_fee)
        ledger.post(
            ledger.build_entries(
                fee, debit=LedgerAccount.PREPAID, credit=LedgerAccount.FEES, account=account, **details
            )
        )
    review_service(account, today=today)
    if account.service == Account.State.OFF and (cents := order_queries.cents_to_reconnect(account, today)):
        notices.notify(
            account, "disconnected", order.id, pay_cents=cents, close_days=tariff_queries.policy().close_after_days
        )
