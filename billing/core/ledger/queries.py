from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import Case, F, Q, QuerySet, Sum, When

from accounts.models import Account
from billing.core.ledger.models import Balance, Entry, LedgerAccount


def balances(account_ids: Collection[int]) -> dict[int, Balance]:
    stored = Balance.objects.in_bulk(account_ids)
    return {account_id: stored.get(account_id) or Balance(account_id=account_id) for account_id in account_ids}


def balance_of(account: Account) -> Balance:
    return balances([account.id])[account.id]


def net_debit(*books: str) -> Sum:
    """What a set of entries adds to these books."""
    return Sum(
        Case(When(debit__in=books, then=F("cents")), default=0, output_field=Entry._meta.get_field("cents"))
        - Case(When(credit__in=books, then=F("cents")), default=0, output_field=Entry._meta.get_field("cents")),
        default=0,
    )


def entries_in(*books: str) -> QuerySet[Entry]:
    return Entry.objects.filter(Q(debit__in=books) | Q(credit__in=books))


class Dues(NamedTuple):
    past_due_cents: int
    next_date: date | None
    """When the rest of the debt starts to fall due, if there is any."""


def dues(standing: Iterable[Balance], day: date) -> dict[int, Dues]:
    """Payments settle the oldest charges first, so what is left is the newest."""
    debts = {each.account_id: max(0, each.receivable_cents + each.deferred_cents) for each in standing}
    found = {account_id: Dues(cents, None) for account_id, cents in debts.items()}
    if owing := [account_id for account_id, cents in debts.items() if cents]:
        not_yet_due = Entry.objects.filter(account__in=owing, due_date__gte=day).values_list("account", "due_date")
        newest_first = not_yet_due.annotate(net=net_debit(LedgerAccount.RECEIVABLE, LedgerAccount.DEFERRED)).order_by(
            "-due_date"
        )
        for account_id, due_date, cents in newest_first:
            if cents > 0 and (left := found[account_id].past_due_cents):
                found[account_id] = Dues(max(0, left - cents), due_date)
    return found


def past_due(account_ids: Collection[int], day: date) -> dict[int, int]:
    """Cents unpaid after their due date."""
    return {account_id: each.past_due_cents for account_id, each in dues(balances(account_ids).values(), day).items()}
