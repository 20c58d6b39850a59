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

Action = MeterOrder.Action
Status = MeterOrder.Status
METER = Actor("the meter", "automatic")


class OrderError(RefusalError):
    """A refusal to move a meter order to the status that was asked for."""

    code = "meter_order"


def review_service(account: Account, *, today: date) -> None:
    """Reconnect an account, or stop its disconnection, if it should now have power.

    Call this, holding the account's lock, after anything that may save or restore its power. It never orders a
    disconnection.
    """
    order = order_queries.open_orders().filter(account=account).first()
    if _has_ended(account, today):
        if order:  # The meter may now serve somebody else, so nothing more is sent to it.
            status = Status.SENT if order.status == Status.SENT else Status.CANCELLED
            _update(order, status=status, retry_at=None)
        return
    if order is None and account.service == Account.State.ON:
        return
    if order and order.action == Action.RECONNECT:
        return

    policy = tariff_queries.policy()
    book = tariff_queries.rate_book()
    prepaid = prepay_queries.prepaid_statuses([account], today, book)[account.id]
    must_have_power = not account.prepays_on(today) or order_queries.medically_protected(account, today, policy)
    funds_cents = prepaid.balance.prepaid_cents
    if order is None:
        has_least_balance = funds_cents >= prepaid.least_to_reconnect
        if must_have_power or has_least_balance or (funds_cents > 0 and order_queries.paid_what_was_asked(account)):
            _order_reconnection(account, today)
    elif must_have_power or funds_cents > 0 or order_queries.protections([account], today, policy):
        _stop_disconnection(account, order, today)


def _stop_disconnection(account: Account, order: MeterOrder, today: date) -> None:
    """Cancel a disconnection. One that has been sent may still be obeyed, so a reconnection follows it."""
    already_sent = order.status == Status.SENT
    status = Status.SUPERSEDED if already_sent else Status.CANCELLED
    _update(order, status=status, overtaken=already_sent, retry_at=None)
    outcome = "withdrawn" if already_sent else "cancelled"
    timeline.record(account, f"{order} is {outcome}.", by=SYSTEM, today=today)
    if already_sent or account.service == Account.State.OFF:
        _order_reconnection(account, today)


def _has_ended(account: Account, today: date) -> bool:
    return account.service_end is not None and account.service_end <= today


def _update(order: MeterOrder, **fields: object) -> None:
    """Set these fields on an order and save them."""
    for name, value in fields.items():
        setattr(order, name, value)
    order.save(update_fields=fields)


def _order_reconnection(account: Account, today: date) -> None:
    order = MeterOrder.objects.create(account=account, action=Action.RECONNECT, date=today)
    dispatch(order, today=today)
    account.refresh_from_db(fields=["service"])


def dispatch(order: MeterOrder, *, today: date) -> None:
    """Send a queued order now. With no metering system it waits for staff, but a sandbox's meters obey at once."""
    if settings.METER_URL:
        start_after_commit("billing.tasks.deliver_order", order.id)
    elif settings.SANDBOX and mark_sent(order=order, by=SYSTEM, today=today):
        confirm(order=order, by=METER, today=today)


@transaction.atomic
def mark_sent(*, order: MeterOrder, by: Actor, today: date) -> bool:
    """Review an order one last time, mark it as sent, and say whether it should leave.

    From here on it counts as sent, whatever becomes of the request.
    """
    account = account_queries.lock(order.account)
    review_service(account, today=today)
    order.refresh_from_db()
    if order.status == Status.QUEUED:
        retry_at = timezone.now() if by is SYSTEM and settings.METER_URL else None
        _update(order, status=Status.SENT, retry_at=retry_at)
        timeline.record(account, f"{order} is sent.", by=by, today=today)
    return order.status == Status.SENT and not _has_ended(account, today)


@transaction.atomic
def confirm(*, order: MeterOrder, by: Actor, today: date, upstream: bool = False) -> None:
    """Record that the meter has switched, and change the account's service to match.

    Hearing so twice changes nothing. An order that was never sent is refused.
    """
    account = account_queries.lock(order.account)
    order.refresh_from_db()
    if order.status == Status.CONFIRMED:
        return
    if order.status not in (Status.SENT, Status.SUPERSEDED):
        raise OrderError(f"{order} was never sent.")

    previous_service = account.service
    is_disconnection = order.action == Action.DISCONNECT
    overtaken = is_disconnection and _is_overtaken(account, order, today)
    _update(
        order,
        status=Status.CONFIRMED,
        confirmed_date=today,
        confirmed_at=timezone.now(),
        overtaken=overtaken,
        upstream=upstream and is_disconnection,
        retry_at=None,
    )
    timeline.record(account, f"{order} is confirmed.", by=by, today=today)
    cases.clear([account.id], [Case.Kind.ORDER_UNCONFIRMED], "Confirmed.", today=today, subject=str(order.id))
    if previous_service == Account.State.CLOSED:
        return
    account.service = Account.State.OFF if is_disconnection else Account.State.ON
    Account.objects.filter(id=account.id).update(service=account.service)
    if _has_ended(account, today):
        return
    if not is_disconnection:
        if previous_service == Account.State.OFF:
            notices.notify(account, "reconnected", order.id)
    elif not overtaken:
        _follow_up_disconnection(account, order, today)
    elif previous_service == Account.State.ON and not order_queries.open_orders().filter(account=account).exists():
        # The meter may have obeyed this after the reconnection that followed it, so make sure of another.
        _order_reconnection(account, today)


def _is_overtaken(account: Account, order: MeterOrder, today: date) -> bool:
    """Say whether a disconnection was withdrawn, or a protection began, while the order was on its way."""
    if order.overtaken:
        return True
    policy = tariff_queries.policy()
    return bool(order_queries.protections([account], today, policy))


def _follow_up_disconnection(account: Account, order: MeterOrder, today: date) -> None:
    """Charge any upstream fee and, if the account stays off, tell the customer what to pay."""
    if order.upstream:
        fee_cents = to_cents(tariff_queries.policy().upstream_reconnect_fee)
        entries = ledger.build_entries(
            fee_cents,
            debit=LedgerAccount.PREPAID,
            credit=LedgerAccount.FEES,
            account=account,
            kind=Entry.Kind.FEE,
            date=today,
            memo="Reconnect fee, upstream of the meter",
        )
        ledger.post(entries)
    review_service(account, today=today)
    if account.service != Account.State.OFF:
        return
    if pay_cents := order_queries.cents_to_reconnect(account, today):
        close_days = tariff_queries.policy().close_after_days
        notices.notify(account, "disconnected", order.id, pay_cents=pay_cents, close_days=close_days)
