"""The daily jobs for autopay and automatic top-up.

A job only records attempts. Tasks send them once it has committed and let go of its locks.
"""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, QuerySet

from accounts.models import Account
from billing.core.jobs import JobContext
from billing.core.ledger.models import Entry
from billing.core.wallet import queries as wallet_queries
from billing.core.wallet.models import Attempt, Wallet
from billing.core.wallet.queries import LEAST_CENTS
from billing.payments.cards import booking
from tariffs.rating.periods import DAY

Kind = Attempt.Kind


def _not_tried_today(accounts: QuerySet[Account], kind: str, job: JobContext) -> QuerySet[Account]:
    """Return those of the accounts that have had no attempt of this kind today, or none if cards are not accepted."""
    if not wallet_queries.cards_available():
        return Account.objects.none()
    todays_attempts = Attempt.objects.filter(account=OuterRef("id"), kind=kind, date=job.today)
    return accounts.exclude(Exists(todays_attempts))


def _start_charges(kind: str, charges: list[tuple[Wallet, int]], job: JobContext) -> None:
    """Record an attempt for each wallet and its amount in cents, and have them sent after the commit."""
    attempts = [
        Attempt(account_id=wallet.account_id, kind=kind, cents=amount_cents, card_id=wallet.card_id, date=job.today)
        for wallet, amount_cents in charges
    ]
    Attempt.objects.bulk_create(attempts)
    for attempt in attempts:
        booking.dispatch(attempt, today=job.today)


def autopay_due(job: JobContext) -> QuerySet[Account]:
    """Return the accounts on autopay with a charge that has fallen due.

    A due date that no run saw is still due. A late charge alone does not try a declined card again.
    """
    fell_due = Entry.objects.filter(
        account=OuterRef("id"), due_date__gte=OuterRef("wallet__autopay_from"), due_date__lte=job.today
    ).exclude(kind=Entry.Kind.LATE_CHARGE)
    accounts = Account.objects.filter(Exists(fell_due), wallet__autopay_from__isnull=False)
    return _not_tried_today(accounts, Kind.AUTOPAY, job)


def autopay(accounts: Sequence[Account], job: JobContext) -> None:
    """Start a charge to each account's saved card for what is due, unless that is under the gateway's minimum."""
    due_cents = wallet_queries.autopay_cents(accounts, job.today)
    wallets = Wallet.objects.filter(account__in=accounts)
    charges = []
    for wallet in wallets:
        amount_cents = due_cents[wallet.account_id]
        if amount_cents >= LEAST_CENTS:
            charges.append((wallet, amount_cents))
    wallets.update(autopay_from=job.today + DAY)
    _start_charges(Kind.AUTOPAY, charges, job)
    job.counts["autopays"] += len(charges)


def top_ups_due(job: JobContext) -> QuerySet[Account]:
    """Return the prepaid accounts that are down to their threshold and have had no top-up today."""
    return _not_tried_today(wallet_queries.low_on_funds(job.today), Kind.TOP_UP, job)


def top_up(accounts: Sequence[Account], job: JobContext) -> None:
    """Start a charge to each account's saved card for the top-up that the customer set."""
    wallets = Wallet.objects.filter(account__in=accounts)
    charges = [(wallet, wallet.top_up_cents) for wallet in wallets if wallet.top_up_cents]
    _start_charges(Kind.TOP_UP, charges, job)
    job.counts["top_ups"] += len(charges)
