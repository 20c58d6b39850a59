"""Import a bank's file of payments. A row that names no account of ours becomes a staff case."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path

from django.db import transaction

from accounts import queries as account_queries
from accounts.models import Account
from accounts.tables import ReadOptions, Row, read_table
from accounts.timeline.operations import Actor
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.payments import operations as payments
from billing.payments.models import Payment, StrayPayment
from billing.payments.operations import ReferenceReusedError
from config import bulk
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import ZERO, dollars, from_cents

ALIASES = {
    "account_number": ["account", "account no", "customer account"],
    "amount": ["payment", "payment amount", "paid"],
    "reference": ["ref", "reference number", "transaction id", "trace number", "confirmation number"],
    "date": ["payment date", "posted", "received"],
    "name": ["payer", "customer", "customer name"],
}


@dataclass
class PaymentImport:
    """The counts, the total and the warnings from one file of payments."""

    added: int = 0
    amount: Decimal = ZERO
    unmatched: int = 0
    unchanged: int = 0
    warnings: list[str] = field(default_factory=list)


@transaction.atomic
def import_payments(*, path: Path, options: ReadOptions, by: Actor, today: date) -> PaymentImport:
    """Record the payments in a bank's file, and return what became of its rows.

    Importing a file again changes nothing. A file with no payments is refused.
    """
    required = ["account_number", "amount", "reference"]
    table = read_table(path, required=required, optional=["date", "name"], aliases=ALIASES, options=options)
    rows = list(table)
    if not rows:
        raise table.error("it has no payments")
    accounts = Account.objects.in_bulk({row.text("account_number") for row in rows}, field_name="number")
    for account_ids in bulk.chunks(sorted(account.id for account in accounts.values()), 1000):
        account_queries.locked(account_ids)

    outcome = PaymentImport()
    for row in rows:
        with table.skipping():
            amount = row.amount("amount")
            received = row.date("date") or today
            if amount is None:
                raise row.error("the amount is blank")
            try:
                _import_row(row, accounts.get(row.text("account_number")), amount, received, outcome, by, today)
            except RefusalError as refusal:
                raise row.error(str(refusal)) from None
    outcome.warnings = table.warnings
    return outcome


def _import_row(
    row: Row, account: Account | None, amount: Decimal, received: date, outcome: PaymentImport, by: Actor, today: date
) -> None:
    """Record one row as a payment or a stray payment, unless it is already known, and count it in `outcome`."""
    amount_cents = payments.checked_cents(amount)
    reference = payments.checked_reference(row.text("reference"))
    stray = StrayPayment.objects.filter(reference=reference).first()
    payment = Payment.objects.filter(reference=reference).first()
    if stray or payment:
        if stray:
            same_account = stray.account_number == row.text("account_number")
        else:
            same_account = payment is not None and payment.account == account
        same_amount = all(earlier.cents == amount_cents for earlier in (stray, payment) if earlier)
        if not (same_account and same_amount):
            raise ReferenceReusedError(f"the reference {reference} is already that of another amount or account")
        outcome.unchanged += 1
    elif account:
        payments.record_payment(
            account=account, amount=amount, reference=reference, method=Payment.Method.BANK, by=by, today=today
        )
        outcome.added += 1
        outcome.amount += amount
    else:
        number = row.text("account_number")
        payer = row.words("name")
        stray = StrayPayment.objects.create(
            reference=reference, cents=amount_cents, date=received, account_number=number, payer=payer
        )
        summary = f"{dollars(amount)} from {payer or 'someone'} on {received} ({reference}) names account “{number}”."
        cases.open_all([cases.build(None, Case.Kind.UNMATCHED_PAYMENT, summary, today=today, subject=stray.id)])
        outcome.unmatched += 1


@transaction.atomic
def match_payment(*, case: Case, account: Account | None, by: Actor, today: date) -> None:
    """Credit a stray payment to its owner or, with no account, record that it went back to the bank."""
    stray = StrayPayment.objects.get(id=case.subject)
    outcome = f"Credited to account {account}." if account else "Sent back to the bank."
    cases.close(case=case, outcome=outcome, by=by, today=today)
    if account:
        amount = from_cents(stray.cents)
        payments.record_payment(
            account=account, amount=amount, reference=stray.reference, method=Payment.Method.BANK, by=by, today=today
        )
