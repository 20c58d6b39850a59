"""A prepaid account's money: its balance for power, and its old debt, which is set aside."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from accounts.models import Account
from billing.core.contracts.models import Contract
from billing.core.jobs import JobContext
from billing.core.ledger import operations as ledger
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Balance, Entry, LedgerAccount
from billing.core.notices import operations as notices
from tariffs import queries as tariff_queries
from tariffs.models import Policy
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


def reclassify_balances(accounts: Sequence[Account], *, today: date) -> None:
    """Keep each locked account's money in the books that suit how it pays. What it owes in all does not change."""
    standing = ledger_queries.balances([account.id for account in accounts])
    stale = [each for each in accounts if not each.prepays_on(today) and _has_prepaid_books(standing[each.id])]
    waiting = set(_waiting().filter(account__in=stale).values_list("account", flat=True)) if stale else set()
    entries, letters = [], []
    for account in accounts:
        balance = standing[account.id]
        details: dict[str, Any] = {"account": account, "kind": Entry.Kind.TRANSFER, "date": today}
        if account.prepays_on(today):
            # Credit first clears old debt, and then buys power.
            debt = max(balance.receivable_cents + balance.deferred_cents, 0) - balance.deferred_cents
            entries += ledger.build_entries(
                debt, debit=LedgerAccount.DEFERRED, credit=LedgerAccount.RECEIVABLE, **details
            )
            entries += ledger.build_entries(
                balance.receivable_cents - debt, debit=LedgerAccount.PREPAID, credit=LedgerAccount.RECEIVABLE, **details
            )
        elif _has_prepaid_books(balance) and account.id not in waiting:
            due = tariff_queries.policy().due_date(today) if balance.prepaid_cents < 0 else None
            entries += ledger.build_entries(
                balance.deferred_cents, debit=LedgerAccount.RECEIVABLE, credit=LedgerAccount.DEFERRED, **details
            )
            entries += ledger.build_entries(
                balance.prepaid_cents,
                debit=LedgerAccount.PREPAID,
                credit=LedgerAccount.RECEIVABLE,
                due_date=due,
                **details,
            )
            if balance.owed_cents > 0 and (due or balance.deferred_cents):
                short = min(max(-balance.prepaid_cents, 0), balance.owed_cents)
                context = {"owed_cents": balance.owed_cents, "short_cents": short, "due": due}
                letters.append(notices.build(account, "prepay_ended", f"{today} {balance.owed_cents}", **context))
    ledger.post(entries)
    notices.queue(letters)


def _has_prepaid_books(balance: Balance) -> bool:
    return bool(balance.prepaid_cents or balance.deferred_cents)


def _waiting() -> QuerySet[Contract]:
    return Contract.objects.filter(status=Contract.Status.WAITING)


def accounts_due(job: JobContext) -> QuerySet[Account]:
    prepays = Q(charged_through__lte=job.today)
    billed = Q(balance__receivable_cents__gt=0) | Q(balance__receivable_cents__lt=0) | Q(balance__deferred_cents__lt=0)
    left_over = Q(balance__prepaid_cents__gt=0) | Q(balance__prepaid_cents__lt=0) | Q(balance__deferred_cents__gt=0)
    return Account.objects.filter((prepays & billed) | (~prepays & left_over & ~Q(id__in=_waiting().values("account"))))


def reclassify_batch(accounts: Sequence[Account], job: JobContext) -> None:
    reclassify_balances(accounts, today=job.today)
