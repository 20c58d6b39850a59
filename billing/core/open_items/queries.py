"""Read what is unpaid, what is past due, and what a payment paid."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from accounts.models import Account
from billing.core.open_items.models import Allocation, OpenItem
from config import bulk


def all_items(account_ids: Collection[int]) -> defaultdict[int, list[OpenItem]]:
    """Return each account's items, settled or not, by account id."""
    items = OpenItem.objects.filter(account__in=account_ids).order_by("id")
    return bulk.grouped(items, lambda item: item.account_id)


def unsettled_items(account_ids: Collection[int]) -> defaultdict[int, list[OpenItem]]:
    """Return each account's unpaid charges or, if it has none, its unapplied credits, by account id."""
    items = OpenItem.objects.filter(account__in=account_ids).exclude(open_cents=0).order_by("id")
    return bulk.grouped(items, lambda item: item.account_id)


def unpaid_charges() -> QuerySet[OpenItem]:
    """Return the charges that are not paid in full."""
    return OpenItem.objects.filter(open_cents__gt=0)


class Dues(NamedTuple):
    """How much of an account's debt is past due, and what falls due next."""

    past_due_cents: int
    next_date: date | None
    """The first due date that has not passed, if anything is owed by one."""
    last_date: date | None
    coming_cents: int
    """All that has a due date which has not passed."""


def dues_from(items: Sequence[OpenItem], day: date) -> Dues:
    """Return the dues on a day, from one account's items."""
    unpaid = [item for item in items if item.open_cents > 0]
    coming = [item for item in unpaid if item.due_date and not item.is_overdue_on(day)]
    return Dues(
        past_due_cents=sum(item.open_cents for item in unpaid if item.is_overdue_on(day)),
        next_date=min((item.due_date for item in coming if item.due_date), default=None),
        last_date=max((item.due_date for item in coming if item.due_date), default=None),
        coming_cents=sum(item.open_cents for item in coming),
    )


def dues(account: Account, day: date) -> Dues:
    """Return an account's dues on a day."""
    return dues_from(unsettled_items([account.id])[account.id], day)


def past_due(account_ids: Collection[int], day: date) -> dict[int, int]:
    """Return the cents that are unpaid after their due date, by account id."""
    overdue = unpaid_charges().filter(account__in=account_ids, due_date__lt=day)
    sums = dict(overdue.values_list("account").annotate(sum=Sum("open_cents")))
    return {account_id: sums.get(account_id, 0) for account_id in account_ids}


def paid_by(account: Account, payment_id: int) -> QuerySet[Allocation]:
    """Return a payment's allocations, each with the charge that it paid."""
    allocations = account.allocations.filter(credit__payment=payment_id)
    return allocations.select_related("charge__bill").order_by("charge__date", "charge")
