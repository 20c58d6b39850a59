"""`verify_books` must notice whatever is changed behind the product's back."""

import pytest
from django.core.management import CommandError
from django.db import IntegrityError, connection, transaction

from accounts.models import Account
from billing.models import Allocation, Balance, Bill, DailyCharge, Entry, OpenItem, Payment
from billing.workflows.reports.reconciliation import verify_books
from tests.support import command


@pytest.fixture
def books(utility):
    """Account 0001 has a standard bill, 0002 a FlatBill bill and 0003 a Pay by Day statement."""
    utility.read(utility.account(), "2026-12-01", 1000)
    utility.on_plan()
    utility.on_pay_by_day("300")
    utility.skip_to("2027-02-01")
    assert command("verify_books") == {"accounts": 3, "ok": True, "differences": [], "failure": None}


def tamper(rows, **changes):
    """Drop the trigger that refuses the change, and make it."""
    table = rows.model._meta.db_table
    [trigger] = [each.name for each in rows.model._meta.constraints if each.name.endswith("cannot_change")]
    with pytest.raises(IntegrityError), transaction.atomic():
        rows.update(**changes)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(f"DROP TRIGGER {trigger}" + f" ON {table}" * (connection.vendor == "postgresql"))
    assert rows.update(**changes)


def found():
    with pytest.raises(CommandError, match="differences"):
        command("verify_books")
    return "\n".join(f"{each.account}: {each.problem}" for each in verify_books())


def test_a_stored_balance(books):
    Balance.objects.filter(account__number="0003").update(prepaid_cents=7836)
    assert found() == "0003: The stored prepaid balance is $78.36, but $78.35 follows from the ledger."


def test_a_bill_whose_lines_and_total_still_agree(books):
    bill = Bill.objects.get(account__number="0001")
    lines = [line | {"amount": "1.00"} for line in bill.lines]
    tamper(Bill.objects.filter(id=bill.id), lines=lines, total_cents=100 * len(lines))
    for words in ("$153.23 follows from its inputs", "lines are not those", "posting to receivable"):
        assert words in found()


def test_allocations_and_open_items(books, utility):
    utility.pay(Account.objects.get(number="0001"), "100")
    allocation = Allocation.objects.filter(account__number="0001")
    charge = OpenItem.objects.filter(account__number="0001", kind="bill")
    credit = OpenItem.objects.filter(account__number="0001", kind="payment")
    anothers = OpenItem.objects.filter(account__number="0002").first()
    for changes, words in [
        ([(allocation, {"cents": 9999})], "has $53.23 open, but its allocations leave $53.24"),
        ([(allocation, {"charge": anothers})], "An allocation names an item of another account"),
        ([(charge, {"open_cents": 0})], "has $0.00 open, but its allocations leave $53.23"),
        ([(charge, {"cents": 15324, "open_cents": 5324})], "come to $53.24, but the ledger has $53.23"),
        ([(charge, {"bill": None})], "open items come to $0.00, but it asks for $153.23"),
        (
            [(allocation, {"cents": 9000}), (charge, {"open_cents": 6323}), (credit, {"open_cents": -1000})],
            "A credit is unapplied while a charge is unpaid",
        ),
        (
            [(allocation, {"cents": 11000}), (charge, {"open_cents": 4323}), (credit, {"open_cents": 1000})],
            "than its $100.00",
        ),
    ]:
        with transaction.atomic():
            for rows, values in changes:
                assert rows.update(**values) == 1
            assert words in found()
            transaction.set_rollback(True)


def test_other_changes(books):
    flat, first_day = Bill.objects.filter(schedule="FLAT"), DailyCharge.objects.filter(date="2027-01-01")
    for change, words in [
        (lambda: tamper(flat, inputs={"amount": "1.00", "taxes": []}), "is not at the price of FLAT-5"),
        (lambda: tamper(flat, inputs={}), "cannot be worked out again"),
        (lambda: tamper(Payment.objects.all(), cents=1), "Cash in the ledger is $300.00, but $0.01"),
        (lambda: tamper(Entry.objects.filter(credit="fuel"), credit="base"), "posting to fuel is $0.00"),
        (lambda: tamper(first_day, credit_cents=121), "The credit for 2027-01-01 is $1.21"),
        (lambda: Account.objects.filter(number="0003").update(charged_through="2027-02-02"), "2027-02-01 is $0.00"),
        (lambda: Account.objects.filter(number="0001").update(billed_through="2027-02-01"), "No bill covers 2027-01"),
    ]:
        with transaction.atomic():
            change()
            assert words in found()
            transaction.set_rollback(True)
