"""An account's history of charges and payments."""

from datetime import date
from itertools import groupby
from typing import NamedTuple

from accounts.models import Account
from billing.core.formats import billing_month
from billing.core.ledger.models import Balance, Entry
from tariffs.rating.money import Money, from_cents


class Activity(NamedTuple):
    id: int
    date: date
    kind: str
    description: str
    amount: Money
    """What it added to the balance owed."""
    bill: int | None


def for_account(account: Account, *, before: int | None = None, most: int = 50) -> list[Activity]:
    """The ledger as a customer would tell it, newest first: one row for a bill or a payment, however it was shared."""
    entries = account.entries.exclude(kind=Entry.Kind.TRANSFER).select_related("bill").order_by("-id")
    entries = (entries if before is None else entries.filter(id__lt=before)).defer("bill__lines", "bill__inputs")
    rows: list[Activity] = []
    for (day, kind, bill, memo), its in groupby(
        entries.iterator(200), lambda each: (each.date, each.kind, each.bill, each.memo)
    ):
        if len(rows) == most:
            break
        effect, group = Balance(), list(its)
        for entry in group:
            effect.apply(entry.debit, entry.credit, entry.cents)
        about = (billing_month(bill.end_date) if bill.kind == "service" else "leaving your plan") if bill else ""
        label = Entry.Kind(kind).label + (f" for {about}" if about else f": {memo}" if kind in _MEMO_SHOWN else "")
        if effect.owed_cents:
            rows.append(
                Activity(group[-1].id, day, kind, label, from_cents(effect.owed_cents), bill.id if bill else None)
            )
    return rows


_MEMO_SHOWN = (Entry.Kind.LATE_CHARGE, Entry.Kind.FEE, Entry.Kind.ADJUSTMENT)
