"""The standing orders. A job only records attempts; tasks send them once it has committed and let go of its locks."""

from collections.abc import Sequence

from django.db.models import Exists, OuterRef, QuerySet

from accounts.models import Account
from billing.core.jobs import Work
from billing.core.ledger.models import Entry
from billing.core.wallet.models import Attempt, Wallet
from billing.core.wallet.queries import LEAST_CENTS, autopay_cents, cards_available, low_on_funds
from billing.payments.cards.booking import hurry
from tariffs.rating.periods import DAY

Kind = Attempt.Kind


def _once_today(accounts: QuerySet[Account], kind: str, work: Work) -> QuerySet[Account]:
    if not cards_available():
        return Account.objects.none()
    return accounts.exclude(Exists(Attempt.objects.filter(account=OuterRef("id"), kind=kind, date=work.today)))


def _start(kind: str, charges: list[tuple[Wallet, int]], work: Work) -> None:
    for attempt in Attempt.objects.bulk_create(
        Attempt(account_id=wallet.account_id, kind=kind, cents=cents, card_id=wallet.card_id, date=work.today)
        for wallet, cents in charges
    ):
        hurry(attempt, today=work.today)


def autopay_due(work: Work) -> QuerySet[Account]:
    """A due date that no run saw is still due. A late charge alone does not try a declined card again."""
    fell_due = Entry.objects.filter(
        account=OuterRef("id"), due_date__gte=OuterRef("wallet__autopay_from"), due_date__lte=work.today
    ).exclude(kind=Entry.Kind.LATE_CHARGE)
    return _once_today(Account.objects.filter(Exists(fell_due), wallet__autopay_from__isnull=False), Kind.AUTOPAY, work)


def autopay(accounts: Sequence[Account], work: Work) -> None:
    wallets, due = Wallet.objects.filter(account__in=accounts), autopay_cents(accounts, work.today)
    charges = [(wallet, due[wallet.account_id]) for wallet in wallets if due[wallet.account_id] >= LEAST_CENTS]
    wallets.update(autopay_from=work.today + DAY)
    _start(Kind.AUTOPAY, charges, work)
    work.counts["autopays"] += len(charges)


def top_ups_due(work: Work) -> QuerySet[Account]:
    return _once_today(low_on_funds(work.today), Kind.TOP_UP, work)


def top_up(accounts: Sequence[Account], work: Work) -> None:
    charges = [(each, each.top_up_cents) for each in Wallet.objects.filter(account__in=accounts) if each.top_up_cents]
    _start(Kind.TOP_UP, charges, work)
    work.counts["top_ups"] += len(charges)
