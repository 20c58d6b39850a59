"""The standing orders. A job only records attempts; tasks send them once it has committed and let go of its locks."""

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


def _once_today(accounts: QuerySet[Account], kind: str, job: JobContext) -> QuerySet[Account]:
    if not wallet_queries.cards_available():
        return Account.objects.none()
    return accounts.exclude(Exists(Attempt.objects.filter(account=OuterRef("id"), kind=kind, date=job.today)))


def _start(kind: str, charges: list[tuple[Wallet, int]], job: JobContext) -> None:
    for attempt in Attempt.objects.bulk_create(
        Attempt(account_id=wallet.account_id, kind=kind, cents=cents, card_id=wallet.card_id, date=job.today)
        for wallet, cents in charges
    ):
        booking.dispatch(attempt, today=job.today)


def autopay_due(job: JobContext) -> QuerySet[Account]:
    """A due date that no run saw is still due. A late charge alone does not try a declined card again."""
    fell_due = Entry.objects.filter(
        account=OuterRef("id"), due_date__gte=OuterRef("wallet__autopay_from"), due_date__lte=job.today
    ).exclude(kind=Entry.Kind.LATE_CHARGE)
    return _once_today(Account.objects.filter(Exists(fell_due), wallet__autopay_from__isnull=False), Kind.AUTOPAY, job)


def autopay(accounts: Sequence[Account], job: JobContext) -> None:
    wallets, due = Wallet.objects.filter(account__in=accounts), wallet_queries.autopay_cents(accounts, job.today)
    charges = [(wallet, due[wallet.account_id]) for wallet in wallets if due[wallet.account_id] >= LEAST_CENTS]
    wallets.update(autopay_from=job.today + DAY)
    _start(Kind.AUTOPAY, charges, job)
    job.counts["autopays"] += len(charges)


def top_ups_due(job: JobContext) -> QuerySet[Account]:
    return _once_today(wallet_queries.low_on_funds(job.today), Kind.TOP_UP, job)


def top_up(accounts: Sequence[Account], job: JobContext) -> None:
    charges = [(each, each.top_up_cents) for each in Wallet.objects.filter(account__in=accounts) if each.top_up_cents]
    _start(Kind.TOP_UP, charges, job)
    job.counts["top_ups"] += len(charges)
