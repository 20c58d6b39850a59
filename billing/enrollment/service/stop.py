"""Book, move or cancel a customer's move-out."""

from datetime import date

from django.db import transaction

from accounts import operations as account_operations
from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import SYSTEM, Actor
from billing.bills import redating
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.contracts import history as contract_history
from billing.core.contracts.models import Contract, Offer
from billing.core.formats import long_date
from billing.core.notices import operations as notices
from billing.enrollment.fixed_price import leaving
from billing.enrollment.fpa import contracts as fpa_contracts
from billing.supply.orders import operations as orders
from tariffs.rating.errors import RefusalError
from tariffs.rating.periods import DAY, add_months


class MoveOutError(RefusalError):
    """A refusal to stop service on the day asked for, or to go on with it."""

    code = "move_out"


@transaction.atomic
def move_out(*, account: Account, end: date, by: Actor, today: date) -> Account:
    """Stop an account's service, and end its contracts with it. A move-out that is already booked moves to this day.

    `end` is the first day without service. The final bill, and any settlement, follow once it has been read. If it lies
    in a period that is billed, those bills are corrected now.
    """
    account = account_queries.lock(account)
    if account.service_end == end:
        return account
    earliest = max(account.billing_start, account.service_start + DAY)
    if not earliest <= end <= add_months(today, 12):
        raise MoveOutError(f"The date must be between {long_date(earliest)} and a year from today.")
    _require_vacant_until(account, end)

    was_billed = end <= account.billed_through
    since = min(end, account.service_end or end)
    contract_ids = _resume_contracts(account, by, today)
    _set_end(account, end, today)
    contract_ids |= _end_contracts(account, end, by, today)
    event = timeline.event(account, f"Service ends on {long_date(end)}.", by=by, today=today)
    event.save()
    notices.notify(
        account,
        "move_out",
        event.id,
        end=end,
        already_billed=was_billed,
        why=by.reason if by.channel == "automatic" else "",
        early=account.contracts.filter(unsettled=True, waiver="").exists(),
    )
    account_operations.expect_bill(account, end)
    reason = f"Your last day of service is {long_date(end - DAY)}."
    redating.bill_again(account, since=since, contract_ids=contract_ids, reason=reason, by=by, today=today)
    return account


def close_for_staying_off(account: Account, *, days: int, today: date) -> None:
    """End a locked account's service today, and remember any later move-out that its customer had booked."""
    booked_end = account.service_end
    by = SYSTEM._replace(reason=f"Service has been off for {days} days.")
    move_out(account=account, end=today, by=by, today=today)
    Account.objects.filter(id=account.id).update(booked_end=booked_end)


@transaction.atomic
def cancel_move_out(*, account: Account, by: Actor, today: date) -> Account:
    """Go on with an account's service and its contracts as if no move-out had been booked.

    This also reopens an account that has closed, as long as nobody else has service there. One that closed for
    staying off gets back the move-out that its customer had booked.
    """
    account = account_queries.lock(account)
    former_end = account.service_end
    if former_end is None:
        raise MoveOutError(f"Account {account.number} has no move-out to cancel.")
    if account.booked_end:
        return move_out(account=account, end=account.booked_end, by=by, today=today)
    _require_vacant_until(account, date.max)

    contract_ids = _resume_contracts(account, by, today)
    _set_end(account, None, today)
    event = timeline.event(account, f"Cancelled the move-out of {long_date(former_end)}.", by=by, today=today)
    event.save()
    plan_goes_on = account.contracts.filter(id__in=contract_ids, status=Contract.Status.ACTIVE).exists()
    notices.notify(account, "move_out_cancelled", event.id, end=former_end, plan_goes_on=plan_goes_on)
    reason = "Your service goes on."
    redating.bill_again(account, since=former_end, contract_ids=contract_ids, reason=reason, by=by, today=today)
    return account


def _require_vacant_until(account: Account, end: date) -> None:
    """Refuse to run an account's service into that of the next customer at its premises."""
    later = account.premises.accounts.filter(service_start__gt=account.service_start, service_start__lt=end)
    if successor := later.order_by("service_start").first():
        raise MoveOutError(
            f"Account {successor.number} has service here from {long_date(successor.service_start)}, "
            "so this one must end by then."
        )


def _set_end(account: Account, end: date | None, today: date) -> None:
    """Store the end of service. An account that had closed, and now has service today, is open again."""
    account.service_end = end
    account.booked_end = None
    if account.service == Account.State.CLOSED and (end is None or end > today):
        account.service = Account.State.ON  # The follow-up then makes it say what its meter is doing.
        cases.clear([account.id], [Case.Kind.PAID_AFTER_CLOSING], "The account is open again.", today=today)
        if account.premises.meters.filter(removed_date=None, switched_off=True).exists():
            orders.give_time_to_pay(account, today=today)
    account.save(update_fields=["service_end", "booked_end", "service"])


def _end_contracts(account: Account, end: date, by: Actor, today: date) -> set[int]:
    """End or cancel the contracts that run past a move-out, and return their ids."""
    ended_ids = set()
    for contract in contract_history.tariff_history(account).contracts:
        cut_short = contract.status not in Contract.NEVER_IN_FORCE and end < contract.end_date
        if cut_short or contract.status == Contract.Status.WAITING:
            contract.remember_before_move_out()
            contract.save(update_fields=["before_move_out"])
            leaving.end_early(contract, end, Contract.Status.MOVED_OUT, by=by, today=today)
            ended_ids.add(contract.id)
    fpa_contracts.end_with_service(account, end, by=by, today=today)
    return ended_ids


def _resume_contracts(account: Account, by: Actor, today: date) -> set[int]:
    """Put back the contracts that a booked move-out ended, with their renewal offers, and return their ids."""
    if account.service_end is None:
        return set()
    resumed_ids = set()
    for contract in account.contracts.exclude(before_move_out=None).order_by("start_date"):
        contract.undo_move_out()
        contract.unsettled = contract.end_date < contract.term_end_date
        contract.save(update_fields=["status", "end_date", "unsettled", "before_move_out"])
        if contract.status == Contract.Status.ACTIVE and contract.renewal == Contract.Renewal.OFFERED:
            Offer.objects.filter(renews=contract, status=Offer.Status.CLOSED).update(status=Offer.Status.OPEN)
        timeline.record(account, f"{contract} no longer ends with the move-out.", by=by, today=today)
        resumed_ids.add(contract.id)
    fpa_contracts.resume_with_service(account)
    return resumed_ids
