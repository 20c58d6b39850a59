"""Work out which credit pays which charge, and what each late charge comes to. Nothing here reads or writes.

The answers depend only on the items' own dates and amounts, and never on the order in which we learned of them. That
is why a slow bank file or a corrected bill leaves an account exactly where timely news would have.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from billing.core.ledger.models import Entry
from billing.core.open_items.models import OpenItem
from tariffs.rating.inputs import SHORTEST_MONTH
from tariffs.rating.money import from_cents, to_cents


class Share(NamedTuple):
    """An amount that one credit pays of one charge."""

    credit_id: int
    charge_id: int
    cents: int


def allocate(items: Sequence[OpenItem]) -> list[Share]:
    """Apply one account's credits, in the order of their dates, to its charges, earliest due first.

    A charge that has no due date yet comes last, so that giving it one moves no credit.

    A payment of $150 against bills of $100 and $80 pays all of the first and $50 of the second.
    """
    credits = sorted((item for item in items if item.cents < 0), key=lambda item: (item.date, item.id))
    charges = sorted((item for item in items if item.cents > 0), key=lambda item: (item.due_date or date.max, item.id))
    unpaid = {charge.id: charge.cents for charge in charges}
    shares = []
    for credit in credits:
        charges = [charge for charge in charges if unpaid[charge.id]]
        left_cents = -credit.cents
        for charge in _in_order_for(credit, charges):
            paid_cents = min(left_cents, unpaid[charge.id])
            shares.append(Share(credit.id, charge.id, paid_cents))
            unpaid[charge.id] -= paid_cents
            left_cents -= paid_cents
            if not left_cents:
                break
    return shares


def _in_order_for(credit: OpenItem, charges: list[OpenItem]) -> list[OpenItem]:
    """Put first the charges that a prepaid customer's credit was meant for, as they stood on its date."""
    if credit.pays == OpenItem.Pays.OLDEST:
        return charges
    wants_deferred = credit.pays == OpenItem.Pays.DEFERRED

    def is_meant(charge: OpenItem) -> bool:
        return charge.date <= credit.date and charge.is_deferred_on(credit.date) == wants_deferred

    return sorted(charges, key=lambda charge: not is_meant(charge))


def open_amounts(items: Sequence[OpenItem], shares: Sequence[Share]) -> Counter[int]:
    """Return what these shares leave open of each item, by its id."""
    open_cents = Counter({item.id: item.cents for item in items})
    for share in shares:
        open_cents[share.credit_id] += share.cents
        open_cents[share.charge_id] -= share.cents
    return open_cents


def past_due_on(items: Sequence[OpenItem], day: date) -> int:
    """Return the cents that were past due as a day began, going by all that is known now."""
    counted = counted_before(items, day)
    open_cents = open_amounts(counted, allocate(counted))
    return sum(open_cents[item.id] for item in counted if item.cents > 0 and item.is_overdue_on(day))


def counted_before(items: Sequence[OpenItem], day: date) -> list[OpenItem]:
    """Return the items without the credits and late charges of this day and later ones."""
    return [item for item in items if not (_counts_from_its_date(item) and item.date >= day)]


def _counts_from_its_date(item: OpenItem) -> bool:
    return item.cents < 0 or item.kind == Entry.Kind.LATE_CHARGE


class Revision(NamedTuple):
    """A late charge whose amount has changed, and the past-due amount that it is now a percent of."""

    item: OpenItem
    change_cents: int
    past_due_cents: int


def revise_late_charges(items: Sequence[OpenItem]) -> Iterator[Revision]:
    """Set each late charge to what it would have been had today's facts been known, and yield those that change.

    A charge of 1.5% on $153.23 is $2.30. If that bill is lowered to $139.59, the charge becomes $2.09. A billing cycle
    has at most one, so a check that follows a charge by less than the shortest month gives nothing.
    """
    late_charges = [item for item in items if item.kind == Entry.Kind.LATE_CHARGE]
    last_charged = date.min
    for item in sorted(late_charges, key=lambda item: (item.date, item.id)):
        assert item.late_percent is not None
        past_due_cents = past_due_on(items, item.date)
        if item.late_offset_cents is not None:
            past_due_cents = max(past_due_cents + item.late_offset_cents, 0)
        elif (item.date - last_charged).days < SHORTEST_MONTH:
            past_due_cents = 0
        charge_cents = to_cents(from_cents(past_due_cents) * item.late_percent / 100)
        if charge_cents:
            last_charged = item.date
        change_cents = charge_cents - item.cents
        item.cents = charge_cents
        if change_cents:
            yield Revision(item, change_cents, past_due_cents)
