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
    schedule: str = ""
    memo: str = ""


def build_entries(cents: int, *, debit: str, credit: str, account: Account | int, **details: Any) -> list[Posting]:
    """A negative amount moves the other way, and nothing makes no entry."""
    if cents < 0:
        cents, debit, credit = -cents, credit, debit
    account_id = account if isinstance(account, int) else account.id
    return [Posting(account_id, debit=debit, credit=credit, cents=cents, **details)] if cents else []


def post(postings: Iterable[Posting]) -> None:
    """Write entries, and the balances that follow from them. The caller holds their accounts' locks."""
    if not (postings := list(postings)):
        return
    standing, now = ledger_queries.balances({each.account_id for each in postings}), timezone.now()
    for each in postings:
        standing[each.account_id].apply(each.debit, each.credit, each.cents)
    bulk.insert_values(Entry, [*Posting._fields, "created_at"], [(*each, now) for each in postings])
    Balance.objects.bulk_create(
        standing.values(),
        update_conflicts=True,
        unique_fields=["account"],
        update_fields=["receivable_cents", "deferred_cents", "prepaid_cents"],
    )
