"""Build ledger entries and post them."""

import datetime
from collections.abc import Iterable
from typing import Any, NamedTuple

from django.utils import timezone

from accounts.models import Account
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Balance, Entry
from config import bulk


class Posting(NamedTuple):
    """An entry that is not stored yet. A run makes millions, so they are tuples and not models."""

    account_id: int
    date: datetime.date
    kind: str
    debit: str
    credit: str
    cents: int
    due_date: datetime.date | None = None
    bill_id: int | None = None
    payment_id: int | None = None
    adjustment_id: int | None = None
    schedule: str = ""
    memo: str = ""


def build_entries(cents: int, *, debit: str, credit: str, account: Account | int, **details: Any) -> list[Posting]:
    """Return the entries that move an amount between two ledger accounts.

    A negative amount reverses them, and zero gives none. For example, -500 cents with a debit to receivables and a
    credit to fees gives one entry of 500 cents that debits fees and credits receivables. `details` are the other
    fields of `Posting`.
    """
    if cents == 0:
        return []
    if cents < 0:
        cents = -cents
        debit, credit = credit, debit
    account_id = account if isinstance(account, int) else account.id
    return [Posting(account_id, debit=debit, credit=credit, cents=cents, **details)]


def post(postings: Iterable[Posting]) -> None:
    """Write entries, and the balances that follow from them. The caller holds their accounts' locks."""
    postings = list(postings)
    if not postings:
        return

    balances = ledger_queries.balances({posting.account_id for posting in postings})
    for posting in postings:
        balances[posting.account_id].apply(posting.debit, posting.credit, posting.cents)

    now = timezone.now()
    bulk.insert_values(Entry, [*Posting._fields, "created_at"], [(*posting, now) for posting in postings])
    Balance.objects.bulk_create(
        balances.values(),
        update_conflicts=True,
        unique_fields=["account"],
        update_fields=["receivable_cents", "deferred_cents", "prepaid_cents"],
    )
