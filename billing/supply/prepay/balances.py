"""A prepaid account's money: its balance for power, and its old debt, which is set aside."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from accounts.models import Account
from billing.core.contracts.models import Contract
from billing.core.jobs import Work
from billing.core.ledger.models import Balance, Book, Entry
from billing.core.ledger.operations import move, post
from billing.core.ledger.queries import balances
from billing.core.notices.operations import notice, queue
from tariffs.models import Policy
from tariffs.queries import policy
from tariffs.rating.money import from_cents, to_cents


def debt_share(cents: int, balance: Balance, policy: Policy) -> int:
    """How much of a payment goes to deferred debt."""
    return min(max(balance.deferred_cents, 0), to_cents(from_cents(cents) * policy.debt_share_percent / 100))


def payment_that_adds(cents: int, balance: Balance, policy: Policy) -> int:
    """The least payment that leaves this much for power after the deferred debt's share."""
    if cents <= 0:
        return 0
    candidates = range(cents + max(balance.deferred_cents, 0) + 1)
    return bisect_left(candidates, cents, key=lambda paid: paid - debt_share(paid, balance, policy))


def regroup(accounts: Sequence[Account], *, today: date) -> None:
    """Keep each locked account's money in the books that suit how it pays. What it owes in all does not change."""
    standing = balances([account.id for account in accounts])
    stale = [each for each in accounts if not each.prepays_on(today) and _has_prepaid_books(standing[each.id])]
    waiting = set(_waiting().filter(account__in=stale).values_list("account", flat=True)) if stale else set()
    entries, notices = [], []
    for account in accounts:
        balance = standing[account.id]
        details: dict[str, Any] = {"account": account, "kind": Entry.Kind.TRANSFER, "date": today}
        if account.prepays_on(today):
            # Credit first clears old debt, and then buys power.
            debt = max(balance.receivable_cents + balance.deferred_cents, 0) - balance.deferred_cents
            entries += move(debt, debit=Book.DEFERRED, credit=Book.RECEIVABLE, **details)
            entries += move(balance.receivable_cents - debt, debit=Book.PREPAID, credit=Book.RECEIVABLE, **details)
        elif _has_prepaid_books(balance) and account.id not in waiting:
            due = policy().due_date(today) if balance.prepaid_cents < 0 else None
            entries += move(balance.deferred_cents, debit=Book.RECEIVABLE, credit=Book.DEFERRED, **details)
            entries += move(balance.prepaid_cents, debit=Book.PREPAID, credit=Book.RECEIVABLE, due_date=due, **details)
            if balance.owed_cents > 0 and (due or balance.deferred_cents):
                short = min(max(-balance.prepaid_cents, 0), balance.owed_cents)
                context = {"owed_cents": balance.owed_cents, "short_cents": short, "due": due}
                notices.append(notice(account, "prepay_ended", f"{today} {balance.owed_cents}", **context))
    post(entries)
    queue(notices)


def _has_prepaid_books(balance: Balance) -> bool:
    return bool(balance.prepaid_cents or balance.deferred_cents)


def _waiting() -> QuerySet[Contract]:
    return Contract.objects.filter(status=Contract.Status.WAITING)


def due(work: Work) -> QuerySet[Account]:
    prepays = Q(charged_through__lte=work.today)
    billed = Q(balance__receivable_cents__gt=0) | Q(balance__receivable_cents__lt=0) | Q(balance__deferred_cents__lt=0)
    left_over = Q(balance__prepaid_cents__gt=0) | Q(balance__prepaid_cents__lt=0) | Q(balance__deferred_cents__gt=0)
    return Account.objects.filter((prepays & billed) | (~prepays & left_over & ~Q(id__in=_waiting().values("account"))))


def regroup_all(accounts: Sequence[Account], work: Work) -> None:
    regroup(accounts, today=work.today)
