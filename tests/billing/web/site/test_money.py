"""What the site says is to be paid, and the ways in which it can be paid."""

from decimal import Decimal
from uuid import uuid4

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from billing.bills.corrections import Basis, rebill
from billing.core.wallet.models import Wallet
from billing.enrollment.service.stop import move_out
from tests.billing.web.stories import billed_home, prepaid_with_a_bill, prepaid_with_estimates
from tests.support import day
from tests.utility import CLERK, books_agree


@pytest.fixture
def read(client, utility):
    """The words of a page, as an account's customer sees it."""

    def read(account, name, *args):
        client.force_login(account.logins.first() or utility.login(account))
        response = client.get(reverse(name, args=args or [account.number]))
        assert response.status_code == 200
        return " ".join(strip_tags(response.text.replace("<", " <")).split())

    return read


def save_card(account, **settings):
    Wallet.objects.create(account=account, card_id="test-card", card_label="Test card", **settings)


def test_a_bill_shows_what_is_unpaid_until_it_is_paid(utility, read):
    account = billed_home(utility)
    bill = account.bills.get()
    utility.pay(account, "50")
    for page in ("bills", "account"):
        assert "December 2026 1,000 $153.23 $103.23 unpaid" in read(account, page)
    assert "$103.23 is unpaid. It is due on January 22, 2027." in read(account, "bill", bill.id)
    utility.today = "2027-01-23"
    assert "$103.23 is unpaid. It was due on January 22, 2027." in read(account, "bill", bill.id)
    utility.pay(account)
    assert "December 2026 1,000 $153.23 Paid" in read(account, "bills")
    words = read(account, "bill", bill.id)
    assert "$153.23 paid" in words
    assert "January 22" not in words


def test_a_raised_bill_shows_each_due_date(utility, read):
    account = billed_home(utility)
    old = account.bills.get()
    utility.today = "2027-01-10"
    utility.read(account, "2026-12-01", 1100)
    rebill(account=account, basis=Basis(), by=CLERK, today=utility.today)
    new = account.bills.get(replaces=old)
    words = read(account, "bill", new.id)
    assert "$153.23 is unpaid. It is due on January 22, 2027." in words
    assert f"${Decimal(new.total_cents - 15323) / 100:.2f} is unpaid. It is due on January 31, 2027." in words
    assert "$153.23 cancelled" in read(account, "bill", old.id)


def test_a_statements_deferred_part_is_not_called_paid(utility, read):
    account = prepaid_with_estimates(utility)
    statement = account.bills.get()
    words = read(account, "bill", statement.id)
    assert f"${Decimal(statement.deferred_cents) / 100:.2f} is unpaid. It is deferred debt" in words
    assert "already paid" not in words


def test_history_has_a_running_balance(utility, read):
    account = billed_home(utility)
    utility.pay(account, "200")
    rows = "Payment January 1, 2027 -$200.00 -$46.77 Bill for December 2026 January 1, 2027 $153.23 $153.23"
    assert rows in read(account, "history")


def test_autopay_is_promised_only_where_it_will_pay(utility, read):
    billed = billed_home(utility)
    save_card(billed, autopay_from=day("2027-01-01"))
    assert "Due on January 22, 2027. Autopay will pay it." in read(billed, "account")
    utility.enroll(billed, "PBD")
    assert "Autopay pays only what falls due before your plan starts." in read(billed, "account")
    utility.pay(billed, "100")
    words = read(billed, "account")
    assert "You also have $153.23 of bills to pay, and the next due date is January 22, 2027." in words
    assert "Autopay will not pay it." in words
    assert "Autopay will pay" not in words


@pytest.mark.parametrize(
    ("purpose", "figures"),
    [
        ("power", ("130.00", "153.23", "50.00")),
        ("bills", ("100.00", "113.23", "60.00")),
        ("deferred", ("100.00", "153.23", "20.00")),
    ],
)
def test_a_prepaid_customer_chooses_what_to_pay(utility, client, read, purpose, figures):
    account = prepaid_with_a_bill(utility, overdue_cents=6000)
    save_card(account)
    words = read(account, "pay")
    assert "Unpaid bills ($153.23) Deferred debt ($60.00)" in words
    form = {"amount": "40", "purpose": purpose, "key": uuid4(), "saved": ""}
    for _ in range(2):
        assert client.post(reverse("pay", args=[account.number]), form).status_code == 302
    assert utility.prepaid(account, "balance", "bills_to_pay", "deferred") == figures
    books_agree()


def test_a_billed_customer_has_no_choice_to_make(utility, read):
    assert "What is this payment for?" not in read(billed_home(utility), "pay")


def test_a_closed_account_is_not_offered_a_top_up(utility, read):
    account = utility.on_pay_by_day()
    save_card(account)
    assert "Top up" in read(account, "pay")
    move_out(account=account, end=day("2027-01-06"), by=CLERK, today=utility.today)
    utility.night("2027-01-06")
    for page in ("account", "pay"):
        words = read(account, page).lower()
        assert not any(each in words for each in ("top up", "top-up", "power left"))
    assert "This account is closed." in read(account, "pay")
