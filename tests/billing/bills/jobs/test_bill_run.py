import smtplib
from decimal import Decimal
from unittest.mock import patch

import pytest
from django.core import mail
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from accounts.models import Premises
from billing.core.ledger.queries import net_debit
from billing.models import Bill, Entry, Notice
from billing.tasks import deliver_notices, start_run
from tariffs.models import Policy
from tests.support import at_once, command, nothing_changes, write


def credited(book):
    return -Entry.objects.aggregate(cents=net_debit(book))["cents"]


def test_a_standard_bill_is_issued_posted_and_mailed(utility):
    account = utility.account(billed_through="2026-06-15", taxes="4 3")
    utility.read(account, "2026-06-15", 1200)
    assert not utility.run("2026-07-14")["bills"]
    utility.run("2026-07-15")
    assert utility.totals(account) == ["241.88"]
    assert utility.statement(account)["balance"] == Decimal("241.88")
    books = {book: credited(book) for book in ("base", "eccr", "dsm", "fuel", "franchise", "tax")}
    assert books == {"base": 15201, "eccr": 1979, "dsm": 182, "fuel": 4568, "franchise": 676, "tax": 1582}
    [message] = mail.outbox
    assert message.subject == "Your bill for July 2026: $241.88"
    assert "due on August 5, 2026" in message.body


def test_flatbill_is_the_same_each_month_and_shared_among_the_books(utility):
    account = utility.with_history(taxes="4 3")
    amount = utility.enroll(account).offer.amount_cents
    utility.read(account, "2026-12-01", 1000, 200, 1400)
    utility.skip_to("2027-03-01")
    bills = account.bills.filter(schedule="FLAT")
    assert [bill.total_cents for bill in bills] == [amount + round(amount * 0.04) + round(amount * 0.03)] * 2
    assert all(sum(map(Decimal, bill.included.values())) * 100 == amount for bill in bills)
    assert credited("risk_adder") == sum(Decimal(bill.included["risk_adder"]) for bill in bills) * 100 > 0


def test_a_missing_read_holds_up_standard_bills_but_not_flatbill(utility):
    Policy.objects.update(estimate_after_days=180)
    account = utility.with_history()
    utility.enroll(account)
    utility.run("2027-03-01")
    assert [bill["schedule"] for bill in utility.statement(account)["bills"]] == ["FLAT", "FLAT"]
    assert utility.open_cases(account) == ["missing_read"]
    utility.read(account, "2026-12-01", 1000)
    utility.run()
    assert [bill["schedule"] for bill in utility.statement(account)["bills"]] == ["R", "FLAT", "FLAT"]
    assert utility.open_cases(account) == []


def test_standard_bills_wait_for_the_one_before(utility):
    account = utility.account()
    utility.read(account, "2027-01-01", 500)
    assert not utility.run("2027-02-01")["bills"]
    utility.read(account, "2026-12-01", 500)
    assert utility.run()["bills"] == 2


def test_a_month_with_no_rates_on_file_becomes_a_case(utility):
    account = utility.account("GS", billed_through="2026-04-01")
    utility.read(account, "2026-04-01", 500)
    utility.run("2026-05-01")
    [case] = utility.statement(account)["cases"]
    assert case["kind"] == "unbillable"
    assert "No version of GS is on file for the billing month 2026-04" in case["summary"]


def test_time_of_use_is_billed_from_stored_intervals(utility, tmp_path):
    account = utility.account("TOU-RD", billed_through="2026-07-01")
    path = write(
        tmp_path, "u.csv", "start,kwh", *(f"2026-07-{d:02} {h:02}:00,{h / 10}" for d in range(1, 32) for h in range(24))
    )
    command("import_usage", path, "--account", account.number)
    utility.run("2026-08-01")
    [bill] = utility.statement(account)["bills"]
    assert bill["lines"] == command("rate_check", "TOU-RD", path)["bills"][0]["lines"]
    assert bill["lines"][1]["parts"][0]["quantity"] == "176"  # 22 working days of 1.4 + ... + 1.8 kWh


def test_one_broken_account_is_parked_and_the_rest_are_billed(utility):
    accounts = [utility.account() for _ in range(5)]
    for account in accounts:
        utility.read(account, "2026-12-01", 500)
    Premises.objects.filter(id=accounts[3].premises_id).update(taxes="broken")
    utility.today = "2027-01-01"
    result = command("run_day")
    assert (result["bills"], result["failures"]) == (4, 1)
    assert utility.open_cases(accounts[3]) == ["job_failed"]


def test_a_batch_takes_the_same_number_of_queries_whatever_its_size(utility):
    def queries(count, month):
        utility.today = f"2026-{month - 2:02}-10"
        for _ in range(count):
            for schedule, plan in (("R", None), ("R", "FLAT"), ("PLS", None)):
                account = utility.with_history(
                    schedule, since="2025-01-01", billed_through=f"2026-{month - 2:02}-01", kw=9
                )
                utility.read(account, account.billed_through, *[900] * 4, kw=9)
                if plan:
                    utility.enroll(account)
        utility.run(f"2026-{month - 1:02}-01")
        utility.run(f"2026-{month - 1:02}-30")
        utility.today = f"2026-{month:02}-01"
        with patch("billing.tasks.deliver_notices"), CaptureQueriesContext(connection) as captured:
            assert start_run(utility.today).totals()["bills"] >= 3 * count
        writing_rows = ("INSERT", "COPY", "SELECT array_agg(nextval")  # Which of these it takes depends on the size.
        return len([query for query in captured if not query["sql"].startswith(writing_rows)])

    assert queries(1, 10) == queries(4, 12)


def test_two_runs_at_once_bill_once(live_utility):
    accounts = [live_utility.account() for _ in range(6)]
    for account in accounts:
        live_utility.read(account, "2026-12-01", 500)
    live_utility.today = "2027-01-01"
    first, second = at_once(live_utility.run, live_utility.run)
    assert first["bills"] + second["bills"] == Bill.objects.count() == len(mail.outbox) == 6


def test_mail_waits_for_the_server_and_is_sent_once(utility):
    account = utility.account(name="Line\nBreak <b>&")
    utility.read(account, "2026-12-01", 500)
    with patch(
        "django.core.mail.backends.locmem.EmailBackend.send_messages", side_effect=smtplib.SMTPServerDisconnected
    ):
        utility.run("2027-01-01")
    assert (Notice.objects.get().status, mail.outbox) == ("queued", [])
    deliver_notices()
    deliver_notices()
    [message] = mail.outbox
    assert "Break <b>&" in message.body


def test_a_customer_without_email_becomes_a_case(utility):
    account = utility.account(email="")
    utility.read(account, "2026-12-01", 500)
    utility.run("2027-01-01")
    assert utility.open_cases(account) == ["notice_undelivered"]


@pytest.mark.parametrize(
    "tamper",
    [
        lambda: Entry.objects.update(cents=1),
        lambda: Entry.objects.all().delete(),
        lambda: Bill.objects.update(total_cents=1),
        lambda: Bill.objects.all()._raw_delete("default"),
        lambda: Bill.objects.create(**Bill.objects.values().get() | {"id": None}),
    ],
)
def test_the_database_guards_bills_and_the_ledger(utility, tamper):
    utility.read(utility.account(), "2026-12-01", 500)
    utility.run("2027-01-01")
    with nothing_changes(), pytest.raises(IntegrityError), transaction.atomic():
        tamper()


def test_postgresql_refuses_overlapping_bills(postgresql, utility):
    utility.read(utility.account(), "2026-12-01", 500)
    utility.run("2027-01-01")
    with pytest.raises(IntegrityError, match="no_day_billed_twice"):
        Bill.objects.create(
            **Bill.objects.values().get() | {"id": None, "start_date": "2026-12-31", "end_date": "2027-02-01"}
        )
