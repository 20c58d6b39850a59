"""An account's history of charges and payments."""

from datetime import date
from itertools import groupby
from typing import NamedTuple

from accounts.models import Account
from billing.bills.models import Bill
from billing.core.formats import billing_month
from billing.core.ledger.models import Balance, Entry
from tariffs.rating.money import Money, from_cents

_MEMO_SHOWN = (Entry.Kind.LATE_CHARGE, Entry.Kind.FEE, Entry.Kind.ADJUSTMENT)


class Activity(NamedTuple):
    """One line of an account's history, such as a bill or a payment."""

    id: int
    date: date
    kind: str
    description: str
    amount: Money
    """What it added to the balance owed."""
    bill: int | None


def _describe(kind: str, bill: Bill | None, memo: str) -> str:
    label = Entry.Kind(kind).label
    if bill and bill.kind == Bill.Kind.SERVICE:
        return f"{label} for {billing_month(bill.end_date)}"
    if bill:
        return f"{label} for leaving your plan"
    if kind in _MEMO_SHOWN:
        return f"{label}: {memo}"
    return label


def for_account(account: Account, *, before: int | None = None, most: int = 50) -> list[Activity]:
    """Return up to `most` lines of an account's history, newest first, from before the entry `before`.

    A bill or a payment is one line, however it was shared among ledger accounts.
    """
    entries = account.entries.exclude(kind=Entry.Kind.TRANSFER).select_related("bill").order_by("-id")
    if before is not None:
        entries = entries.filter(id__lt=before)
    entries = entries.defer("bill__lines", "bill__inputs")
    groups = groupby(entries.iterator(200), lambda entry: (entry.date, entry.kind, entry.bill, entry.memo))
    activities: list[Activity] = []
    for (day, kind, bill, memo), group in groups:
        if len(activities) == most:
            break
        group_entries = list(group)
        effect = Balance()
        for entry in group_entries:
            effect.apply(entry.debit, entry.credit, entry.cents)
        if effect.owed_cents:
            description = _describe(kind, bill, memo)
            amount = from_cents(effect.owed_cents)
            activities.append(Activity(group_entries[-1].id, day, kind, description, amount, bill.id if bill else None))
    return activities
