from decimal import Decimal

import pytest

from accounts.models import Account
from billing.models import Bill, Case, Payment, Reversal
from billing.web.admin.common.links import admin_url
from billing.workflows.selfservice import activity
from tests.billing.web.admin.pages import confirm, preview, refusal, rows, section
from tests.support import command, day, nothing_changes, write


@pytest.fixture
def billed(utility, sign_in):
    """An account with one unpaid bill, and someone from Billing signed in."""
    account = utility.account()
    utility.read(account, "2026-12-01", 1000)
    utility.skip_to("2027-01-01")
    sign_in("Billing")
    return account


def test_a_check_counts_from_the_day_it_was_received(billed, utility, client):
    utility.today = "2027-01-10"
    url = admin_url(Account, "pay", billed.id)
    form = {"amount": "20", "check": "77", "once": "x"}
    assert "purpose" not in client.get(url).context["form"].fields
    with nothing_changes():
        assert "after today" in refusal(client, url, **form, received="2027-01-11")
    assert confirm(client, url, **form, received="2027-01-05") == (
        "success",
        "$20.00 is recorded as “check 0001 77”, and counts from January 5, 2027.",
    )
    assert Payment.objects.get().date == day("2027-01-05")


@pytest.mark.parametrize(("slug", "amount"), [("pay", "20"), ("refund", "5")])
def test_a_clerk_is_told_that_a_repeated_check_is_not_recorded_again(billed, utility, client, slug, amount):
    utility.pay(billed, "1000")
    url = admin_url(Account, slug, billed.id)
    form = {"amount": amount, "check": "77", "once": "x"}
    assert confirm(client, url, **form)[0] == "success"
    with nothing_changes():
        assert "not recorded again" in preview(client, url, **form).text
        level, text = confirm(client, url, **form)
    assert level == "warning"
    assert "not recorded again" in text


def test_a_clerk_is_told_that_a_repeated_return_is_not_recorded_again(billed, utility, client):
    utility.pay(billed, "20")
    url = admin_url(Payment, "return", Payment.objects.get().id)
    assert confirm(client, url)[0] == "success"
    level, text = confirm(client, url)
    assert (level, Reversal.objects.count()) == ("warning", 1)
    assert "not recorded again" in text


@pytest.mark.parametrize(("purpose", "for_power", "bills"), [("power", 50, 0), ("bills", 0, -50)])
def test_a_prepaid_payment_goes_where_the_customer_says(utility, client, sign_in, purpose, for_power, bills):
    account = utility.account("PPS")
    sign_in("Billing")
    confirm(client, admin_url(Account, "adjust", account.id), way="charge", amount="80", once="a")
    confirm(client, admin_url(Account, "pay", account.id), amount="50", purpose=purpose, once="b")
    prepaid = dict(section(client.get(admin_url(Account, "change", account.id)), "Prepaid").rows)
    assert (prepaid["For power"], prepaid["Bills to pay"]) == (for_power, 80 + bills)
    [paid] = rows(client.get(admin_url(Payment, "change", Payment.objects.get().id)), "What it paid")
    assert (paid[0], paid[-1]) == ("The balance for power" if for_power else "Adjustment", "50.00")


def test_a_payment_shows_the_bill_that_it_paid_and_what_is_left(billed, utility, client):
    total = utility.statement(billed)["balance"]
    utility.pay(billed, total + 10)
    url = admin_url(Payment, "change", Payment.objects.get().id)
    assert [(row[0], row[-1]) for row in rows(client.get(url), "What it paid")] == [
        ("Bill: December 2026", str(total)),
        ("Credit, not yet used", "10.00"),
    ]
    command("return_payment", Payment.objects.get().reference)
    assert rows(client.get(url), "What it paid") == []


def test_a_bill_shows_what_is_unpaid_in_the_list_on_its_page_and_on_the_account(billed, utility, client):
    utility.pay(billed, utility.statement(billed)["balance"] - Decimal("12.34"))
    assert "$12.34" in client.get(admin_url(Bill, "changelist")).text
    assert ("Unpaid", "12.34") in rows(client.get(admin_url(Bill, "change", Bill.objects.get().id)), "Bill")
    assert rows(client.get(admin_url(Account, "change", billed.id)), "Bills")[0][-1] == "12.34"


def test_the_history_is_the_customers_and_pages_back_to_the_first_line(billed, utility, client):
    for _ in range(17):
        utility.pay(billed, "1")
    page = client.get(admin_url(Account, "change", billed.id))
    lines = activity.for_account(billed)
    earlier_url = admin_url(Account, "activity", billed.id, before=lines[14].id)
    assert f'<a href="{earlier_url}">Earlier history</a>' in page.text
    earlier = client.get(earlier_url)
    assert "Earlier history" not in earlier.text
    shown = rows(page, "History") + rows(earlier, "History")
    assert shown == [(str(line.date), line.description, str(line.amount), str(line.balance)) for line in lines]
    assert (len(shown), shown[0][-1]) == (18, str(utility.statement(billed)["balance"]))


def test_the_history_needs_a_role_and_a_number_to_page_from(billed, client, sign_in):
    assert client.get(admin_url(Account, "activity", billed.id, before="x")).status_code == 404
    assert client.get(admin_url(Account, "activity", billed.id, before=10**30)).status_code == 200
    sign_in("No such role")
    assert client.get(admin_url(Account, "activity", billed.id)).status_code == 403


def test_settling_a_banks_row_tells_its_outcome(billed, client, tmp_path):
    lines = ["account_number,amount,reference", "0001,30.00,A", "9,-30.00,A", "9,-5.00,B"]
    command("import_payments", write(tmp_path, "bank.csv", *lines))
    known, unknown = (admin_url(Case, "match", case.id) for case in Case.objects.order_by("id"))
    with nothing_changes():
        assert "Returned on account 0001." in preview(client, known, account="0001").text
        assert "has no payment of that amount" in refusal(client, unknown, account="0001")
    assert confirm(client, known, account="0001")[1] == "Returned on account 0001."
    assert confirm(client, unknown)[1].startswith("Not booked")
    assert Reversal.objects.get().cents == 3000


def test_a_raised_bill_shows_staff_both_of_its_due_dates(billed, utility, client):
    utility.today = "2027-02-10"
    utility.read(billed, "2026-12-01", 1100)
    command("correct_bills", billed.number, "--reason", "Misread.")
    for url in (admin_url(Bill, "change", billed.bills.latest("id").id), admin_url(Account, "change", billed.id)):
        page = client.get(url).text
        assert "$153.23 by January 22, 2027; $13." in page
        assert "by March 3, 2027" in page
