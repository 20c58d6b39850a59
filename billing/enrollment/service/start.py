"""Start service for a new customer."""

from datetime import date

from django.db import transaction

from accounts import operations as account_operations
from accounts.models import Account
from accounts.operations import AccountError, NewAccount
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.payments import operations as payments
from billing.payments.models import Payment
from billing.supply.orders import operations as orders
from tariffs import queries as tariff_queries
from tariffs.rating.fpa import FPA
from tariffs.rating.money import ZERO, Money, dollars
from tariffs.rating.versions import HoursUseSchedule


@transaction.atomic
def start_service(
    *, new: NewAccount, by: Actor, today: date, construction_points: int = 0, advance: Money = ZERO, check: str = ""
) -> Account:
    """Open an account, whose meter is reconnected on its first day if it was left off.

    Construction service is ordinary service that first needs an advance, which stays on the account as a credit.
    """
    if Account.objects.filter(number=new.account.number).exists():
        raise AccountError(f"Account {new.account.number} is already on file.")
    if new.term.schedule == FPA:
        raise AccountError("An account joins FPA by accepting an offer.")
    if construction_points:
        _require_advance(new.term.schedule, construction_points, advance)
    new.account.billed_through = new.account.service_start
    [account] = account_operations.open_accounts([new])
    kind = f"Construction service for {construction_points} metering points" if construction_points else "Service"
    timeline.record(account, f"{kind} starts on {account.service_start}, on {new.term.schedule}.", by=by, today=today)
    orders.align_meters([account], today=today)
    if advance:
        method = Payment.Method.CHECK if check else Payment.Method.CASH
        reference = f"{method} {account.number} {check or 'advance'}"
        payments.record_payment(account=account, amount=advance, reference=reference, method=method, by=by, today=today)
    return account


def _require_advance(schedule: str, points: int, paid: Money) -> None:
    """Refuse construction service unless it is on a Power and Light schedule and its advance is paid."""
    if not isinstance(tariff_queries.rate_book().newest(schedule), HoursUseSchedule):
        raise AccountError(f"Construction service is on a Power and Light schedule, not {schedule}.")
    per_point = tariff_queries.policy().construction_advance
    if not per_point:
        raise AccountError("No construction advance is on file. Enter the filed amount in company policy first.")
    if paid < per_point * points:
        raise AccountError(
            f"Construction service needs {points} × {dollars(per_point)} = {dollars(per_point * points)} in advance."
        )
