"""A prepaid account's money: its balance for power, and its old debt, which is set aside."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date

from django.db.models import Q, QuerySet

from accounts.models import Account
from billing.core.contracts.models import Contract
from billing.core.jobs import JobContext
from billing.core.ledger import operations as ledger
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Balance, Entry, LedgerAccount
from billing.core.ledger.operations import Posting
from billing.core.notices import operations as notices
from billing.core.notices.models import Notice
from tariffs import queries as tariff_queries
from tariffs.models import Policy
from tariffs.rating.money import from_cents, to_cents


def debt_share(cents: int, balance: Balance, policy: Policy) -> int:
    """Return the cents of a payment that go to deferred debt.

    For example, a share of 25% takes $10 of a $40 payment, but only $6 if the debt is $6.
    """
    debt_cents = max(balance.deferred_cents, 0)
    share_cents = to_cents(from_cents(cents) * policy.debt_share_percent / 100)
    return min(debt_cents, share_cents)


def payment_that_adds(cents: int, balance: Balance, policy: Policy) -> int:
    """Return the least payment that leaves this much for power after the deferred debt's share.

    For example, with a share of 25% and a large debt, it takes a payment of $40 to add $30.
    """
    if cents <= 0:
        return 0
    candidates = range(cents + max(balance.deferred_cents, 0) + 1)
    return bisect_left(candidates, cents, key=lambda paid: paid - debt_share(paid, balance, policy))


def reclassify_balances(accounts: Sequence[Account], *, today: date) -> None:
    """Move each account's money into the ledger accounts that suit how it pays.

    What an account owes in all does not change. The caller holds the accounts' locks.
    """
    balances = ledger_queries.balances([account.id for account in accounts])
    billed_accounts = [account for account in accounts if not account.prepays_on(today)]
    with_leftovers = [account for account in billed_accounts if _has_prepaid_or_deferred(balances[account.id])]
    waiting_ids = set()
    if with_leftovers:
        waiting_ids = set(_waiting_contracts().filter(account__in=with_leftovers).values_list("account", flat=True))

    entries = []
    ending_notices = []
    for account in accounts:
        balance = balances[account.id]
        if account.prepays_on(today):
            entries += _transfers_to_prepaid(account, balance, today)
        elif _has_prepaid_or_deferred(balance) and account.id not in waiting_ids:
            due_date = tariff_queries.policy().due_date(today) if balance.prepaid_cents < 0 else None
            entries += _transfers_to_receivables(account, balance, due_date, today)
            if balance.owed_cents > 0 and (due_date or balance.deferred_cents):
                ending_notices.append(_prepay_ended_notice(account, balance, due_date, today))
    ledger.post(entries)
    notices.queue(ending_notices)


def _transfers_to_prepaid(account: Account, balance: Balance, today: date) -> list[Posting]:
    """Return the entries that empty receivables. Debt is deferred; credit first clears old debt, then buys power."""
    debt_cents = max(balance.receivable_cents + balance.deferred_cents, 0)
    to_defer_cents = debt_cents - balance.deferred_cents
    remaining_cents = balance.receivable_cents - to_defer_cents
    to_deferred = ledger.build_entries(
        to_defer_cents,
        debit=LedgerAccount.DEFERRED,
        credit=LedgerAccount.RECEIVABLE,
        account=account,
        kind=Entry.Kind.TRANSFER,
        date=today,
    )
    to_prepaid = ledger.build_entries(
        remaining_cents,
        debit=LedgerAccount.PREPAID,
        credit=LedgerAccount.RECEIVABLE,
        account=account,
        kind=Entry.Kind.TRANSFER,
        date=today,
    )
    return to_deferred + to_prepaid


def _transfers_to_receivables(account: Account, balance: Balance, due_date: date | None, today: date) -> list[Posting]:
    """Return the entries that empty deferred debt and prepaid money. A prepaid shortfall is due on `due_date`."""
    from_deferred = ledger.build_entries(
        balance.deferred_cents,
        debit=LedgerAccount.RECEIVABLE,
        credit=LedgerAccount.DEFERRED,
        account=account,
        kind=Entry.Kind.TRANSFER,
        date=today,
    )
    from_prepaid = ledger.build_entries(
        balance.prepaid_cents,
        debit=LedgerAccount.PREPAID,
        credit=LedgerAccount.RECEIVABLE,
        account=account,
        kind=Entry.Kind.TRANSFER,
        date=today,
        due_date=due_date,
    )
    return from_deferred + from_prepaid


def _prepay_ended_notice(account: Account, balance: Balance, due_date: date | None, today: date) -> Notice:
    """Return the notice that says what is owed now that the account no longer prepays."""
    overdrawn_cents = max(-balance.prepaid_cents, 0)
    short_cents = min(overdrawn_cents, balance.owed_cents)
    subject = f"{today} {balance.owed_cents}"
    return notices.build(
        account, "prepay_ended", subject, owed_cents=balance.owed_cents, short_cents=short_cents, due=due_date
    )


def _has_prepaid_or_deferred(balance: Balance) -> bool:
    return bool(balance.prepaid_cents or balance.deferred_cents)


def _waiting_contracts() -> QuerySet[Contract]:
    return Contract.objects.filter(status=Contract.Status.WAITING)


def accounts_due(job: JobContext) -> QuerySet[Account]:
    """Return the accounts that hold money in a ledger account which does not suit how they pay."""
    prepays = Q(charged_through__lte=job.today)
    billed = Q(balance__receivable_cents__gt=0) | Q(balance__receivable_cents__lt=0) | Q(balance__deferred_cents__lt=0)
    left_over = Q(balance__prepaid_cents__gt=0) | Q(balance__prepaid_cents__lt=0) | Q(balance__deferred_cents__gt=0)
    waiting_to_start = Q(id__in=_waiting_contracts().values("account"))
    return Account.objects.filter((prepays & billed) | (~prepays & left_over & ~waiting_to_start))


def reclassify_batch(accounts: Sequence[Account], job: JobContext) -> None:
    """Reclassify the balances of one batch of the daily run."""
    reclassify_balances(accounts, today=job.today)
