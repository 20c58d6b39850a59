from collections.abc import Collection
from datetime import date

from django.conf import settings
from django.db.models import F, Q, QuerySet

from accounts.models import Account
from billing.core.ledger import queries as ledger_queries
from billing.core.wallet.models import Attempt, Wallet
from tariffs.rating.periods import DAY

LEAST_CENTS, MOST_CENTS = 50, 99_999_999
"""Stripe's limits on one charge in US dollars."""


def cards_available() -> bool:
    return bool(settings.STRIPE_SECRET_KEY or settings.SANDBOX)


def wallet_of(account: Account) -> Wallet:
    return Wallet.objects.filter(account=account).first() or Wallet(account=account)


def unsettled() -> QuerySet[Attempt]:
    return Attempt.objects.filter(status__in=Attempt.UNSETTLED)


def topping_up(account_ids: Collection[int], today: date) -> set[int]:
    """The accounts whose automatic top-up has been started today and has no outcome yet."""
    started = unsettled().filter(account__in=account_ids, kind=Attempt.Kind.TOP_UP, date=today)
    return set(started.values_list("account", flat=True))


def awaiting_autopay(account_ids: Collection[int], due_date: date) -> set[int]:
    """Those whom we have yet to charge, because runs were missed or the gateway has not answered. They are not late."""
    in_flight = unsettled().filter(account__in=account_ids, kind=Attempt.Kind.AUTOPAY)
    untried = Wallet.objects.filter(account__in=account_ids, autopay_from__lte=due_date)
    return {*in_flight.values_list("account", flat=True), *untried.values_list("account", flat=True)}


def low_on_funds(today: date) -> QuerySet[Account]:
    """Prepaid accounts, still served, whose balance is down to the threshold that the customer set."""
    return Account.objects.filter(
        Q(balance=None) | Q(balance__prepaid_cents__lte=F("wallet__threshold_cents")),
        Q(service_end=None) | Q(service_end__gt=today),
        charged_through__lte=today,
        wallet__top_up_cents__isnull=False,
    )


def autopay_cents(accounts: Collection[Account], today: date) -> dict[int, int]:
    """What is due through today and still owed. A prepaid account's old debt is paid from its top-ups instead."""
    ids = [account.id for account in accounts]
    due, standing = ledger_queries.past_due(ids, today + DAY), ledger_queries.balances(ids)
    return {
        each.id: 0 if each.prepays_on(today) else min(due[each.id], standing[each.id].owed_cents, MOST_CENTS)
        for each in accounts
    }
