"""Read balances from the ledger, and work out how much of a debt is past due."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import Case, F, Q, QuerySet, Sum, When

from accounts.models import Account
from billing.core.ledger.models import Balance, Entry, LedgerAccount


def balances(account_ids: Collection[int]) -> dict[int, Balance]:
    """Return each account's balance by account id. An account with no entries gets an unsaved balance of zero."""
    stored = Balance.objects.in_bulk(account_ids)
    return {account_id: stored.get(account_id) or Balance(account_id=account_id) for account_id in account_ids}


def balance_of(account: Account) -> Balance:
    """Return one account's balance."""
    return balances([account.id])[account.id]


def net_debit(*ledger_accounts: str) -> Sum:
    """Return an aggregate that sums the debits to these ledger accounts, less the credits to them."""
    cents_field = Entry._meta.get_field("cents")
    debits = Case(When(debit__in=ledger_accounts, then=F("cents")), default=0, output_field=cents_field)
    credits = Case(When(credit__in=ledger_accounts, then=F("cents")), default=0, output_field=cents_field)
    return Sum(debits - credits, default=0)


def entries_in(*ledger_accounts: str) -> QuerySet[Entry]:
    """Return the entries that debit or credit any of these ledger accounts."""
    return Entry.objects.filter(Q(debit__in=ledger_accounts) | Q(credit__in=ledger_accounts))


class Dues(NamedTuple):
    """How much of an account's debt is past due, and when more falls due."""

    past_due_cents: int
    next_date: date | None
    """When the rest of the debt starts to fall due, if there is any."""


def dues(standing: Iterable[Balance], day: date) -> dict[int, Dues]:
    """Return the dues on a day for each of these balances, by account id.

    Payments settle the oldest charges first, so what is left is the newest. For example, if $130 is owed and a bill
    of $100 is not yet due, $30 is past due.
    """
    dues_by_account = {}
    for balance in standing:
        debt_cents = max(0, balance.receivable_cents + balance.deferred_cents)
        dues_by_account[balance.account_id] = Dues(debt_cents, None)
    owing_ids = [account_id for account_id, debt in dues_by_account.items() if debt.past_due_cents]
    if not owing_ids:
        return dues_by_account

    # Start with the whole debt, and take off the charges that are not yet due, newest first.
    not_yet_due = (
        Entry.objects.filter(account__in=owing_ids, due_date__gte=day)
        .values_list("account", "due_date")
        .annotate(net=net_debit(LedgerAccount.RECEIVABLE, LedgerAccount.DEFERRED))
        .order_by("-due_date")
    )
    for account_id, due_date, charged_cents in not_yet_due:
        remaining_cents = dues_by_account[account_id].past_due_cents
        if charged_cents > 0 and remaining_cents:
            dues_by_account[account_id] = Dues(max(0, remaining_cents - charged_cents), due_date)
    return dues_by_account


def past_due(account_ids: Collection[int], day: date) -> dict[int, int]:
    """Return the cents that are unpaid after their due date, by account id."""
    dues_by_account = dues(balances(account_ids).values(), day)
    return {account_id: debt.past_due_cents for account_id, debt in dues_by_account.items()}
