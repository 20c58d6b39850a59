"""Build open items from the ledger, and allocate each account's credits oldest first. No balance moves.

It uses nothing of the product's code, which goes on changing.
"""

import re
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, TypeAlias

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import OuterRef, Q, Subquery

Row: TypeAlias = Any
"""An instance of a model as it stood at this migration."""

OWED = ("receivable", "deferred")
ADJUSTMENT_MEMO = re.compile(r"(.*) \((.*)\)", re.DOTALL)
LATE_CHARGE_MEMO = re.compile(r"([\d.]+)% of \$([\d,]+)\.(\d\d) past due")
ACCOUNTS_AT_ONCE = 500


def effect_on(ledger_accounts: Collection[str], entry: Row) -> int:
    """Return an entry's debit to these ledger accounts, less its credit to them."""
    return int(entry.cents) * ((entry.debit in ledger_accounts) - (entry.credit in ledger_accounts))


def link_entries(apps: Apps, schema_editor: object) -> None:
    """Give entries the payment or the adjustment that only their memos named."""
    entries = apps.get_model("billing", "Entry").objects
    payments = apps.get_model("billing", "Payment").objects.filter(reference=OuterRef("memo"))
    reversals = apps.get_model("billing", "Reversal").objects.filter(reference=OuterRef("memo"))
    entries.filter(kind="payment").update(payment=Subquery(payments.values("id")[:1]))
    entries.filter(kind__in=["returned", "refund"]).update(payment=Subquery(reversals.values("payment")[:1]))

    adjustments = apps.get_model("billing", "Adjustment").objects
    for entry in entries.filter(kind="adjustment").order_by("id"):
        parts = ADJUSTMENT_MEMO.fullmatch(entry.memo)
        reason, reference = parts.groups() if parts else (entry.memo, "")
        if not 0 < len(reference) <= 100 or adjustments.filter(account=entry.account_id, reference=reference).exists():
            reference = f"entry {entry.id}"
        adjustment = adjustments.create(
            account_id=entry.account_id,
            reference=reference,
            cents=effect_on(OWED, entry),
            reason=reason,
            date=entry.date,
        )
        entries.filter(id=entry.id).update(adjustment=adjustment)


class Replay:
    """One account's items, made by going through its entries in order."""

    def __init__(self, item_model: Any) -> None:
        self.item_model = item_model
        self.items: list[Row] = []
        self.of_bill: dict[int, Row] = {}
        self.of_payment: dict[int, Row] = {}
        self.late_charges: list[tuple[Row, str]] = []

    def add(self, entry: Row, cents: int) -> Row:
        item = self.item_model(
            account_id=entry.account_id,
            kind=entry.kind,
            date=entry.date,
            created_at=entry.created_at,
            cents=cents,
            due_date=entry.due_date or entry.date,
            bill_id=entry.bill_id,
            payment_id=entry.payment_id,
            adjustment_id=entry.adjustment_id,
        )
        self.items.append(item)
        return item

    def take(self, entry: Row) -> None:
        cents = effect_on(OWED, entry)
        if entry.bill_id:
            if entry.bill_id not in self.of_bill:
                self.of_bill[entry.bill_id] = self.add(entry, 0)
            self.of_bill[entry.bill_id].cents += cents
        elif entry.kind == "payment":
            if entry.payment_id not in self.of_payment:
                self.of_payment[entry.payment_id] = self.add(entry, 0)
            self.of_payment[entry.payment_id].cents += cents
            self.of_payment[entry.payment_id].to_power_cents -= effect_on(["prepaid"], entry)
        elif entry.kind == "returned" and entry.payment_id in self.of_payment:
            credit = self.of_payment[entry.payment_id]
            credit.to_power_cents = max(credit.to_power_cents - effect_on(["prepaid"], entry), 0)
            self.use_credits([credit], entry, cents)
        elif entry.kind in ("transfer", "refund") and cents > 0 and entry.due_date is None:
            self.use_credits([item for item in reversed(self.items) if not item.bill_id], entry, cents)
        elif cents:
            item = self.add(entry, cents)
            if entry.kind == "late_charge":
                self.late_charges.append((item, entry.memo))

    def use_credits(self, credits: list[Row], entry: Row, cents: int) -> None:
        """Take money that left the account's receivables out of these credits. Any more is a charge."""
        for credit in credits:
            taken_cents = min(max(-credit.cents, 0), cents)
            credit.cents += taken_cents
            if entry.kind == "transfer":
                credit.to_power_cents += taken_cents
            cents -= taken_cents
        if cents:
            self.add(entry, cents)

    def finish(self) -> list[Row]:
        """Return the items that have any money, with each late charge set to work out to what it is."""
        self.items = [item for item in self.items if item.cents or item.to_power_cents]
        for item in self.items:
            if item.cents <= 0:
                item.due_date = None
        for item, memo in self.late_charges:
            working = LATE_CHARGE_MEMO.fullmatch(memo)
            assert working, memo
            percent, dollars, cents = working.groups()
            item.late_percent = Decimal(percent)
            item.late_offset_cents = int(dollars.replace(",", "") + cents) - self.past_due_on(item.date)
        return self.items

    def past_due_on(self, day: date) -> int:
        overdue_cents = sum(item.cents for item in self.items if item.cents > 0 and item.due_date < day)
        credit_cents = sum(item.cents for item in self.items if item.cents < 0 and item.date < day)
        return max(int(overdue_cents + credit_cents), 0)


def allocate(items: list[Row]) -> list[tuple[Row, Row, int]]:
    """Set what is open of one account's items, and return each credit with a charge that it pays and the cents."""
    for item in items:
        item.open_cents = item.cents
    charges = sorted((item for item in items if item.cents > 0), key=lambda item: item.due_date)
    shares = []
    for credit in sorted((item for item in items if item.cents < 0), key=lambda item: item.date):
        while charges and credit.open_cents:
            charge = charges[0]
            cents = min(-credit.open_cents, charge.open_cents)
            credit.open_cents += cents
            charge.open_cents -= cents
            shares.append((credit, charge, cents))
            if not charge.open_cents:
                charges.pop(0)
    return shares


def make_items(apps: Apps, schema_editor: object) -> None:
    item_model = apps.get_model("billing", "OpenItem")
    allocation_model = apps.get_model("billing", "Allocation")
    bear_on_debt = Q(debit__in=OWED) | Q(credit__in=OWED) | Q(kind__in=["payment", "returned"])
    entries = apps.get_model("billing", "Entry").objects.filter(bear_on_debt).order_by("account", "id")
    balances = apps.get_model("billing", "Balance").objects.order_by("account")
    last_id = 0
    while chunk := list(balances.filter(account__gt=last_id)[:ACCOUNTS_AT_ONCE]):
        has_deferred_debt = {balance.account_id: balance.deferred_cents > 0 for balance in chunk}
        in_chunk = entries.filter(account__gt=last_id, account__lte=chunk[-1].account_id)
        last_id = chunk[-1].account_id
        items = []
        shares = []
        for account_id, account_entries in groupby(in_chunk, key=lambda entry: entry.account_id):
            replay = Replay(item_model)
            for entry in account_entries:
                replay.take(entry)
            account_items = replay.finish()
            shares += allocate(account_items)
            for item in account_items:
                item.deferred = has_deferred_debt[account_id] and item.open_cents > 0
            items += account_items
        item_model.objects.bulk_create(items, batch_size=1000)
        allocations = [
            allocation_model(account_id=credit.account_id, credit=credit, charge=charge, cents=cents)
            for credit, charge, cents in shares
        ]
        allocation_model.objects.bulk_create(allocations, batch_size=1000)


class Migration(migrations.Migration):
    dependencies = [("billing", "0002_open_items")]

    operations = [migrations.RunPython(link_entries), migrations.RunPython(make_items)]
