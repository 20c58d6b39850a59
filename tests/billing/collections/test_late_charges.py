"""A month of 1,000 kWh costs $153.23. December's bill is due on January 22, and is late from January 29."""

from decimal import Decimal

import pytest

from billing.bills.corrections import Basis, rebill
from billing.models import Wallet
from tests.utility import CLERK, books_agree, set_policy


@pytest.fixture
def home(utility):
    account = utility.account()
    utility.read(account, "2026-12-01", 1000, 1000)
    utility.skip_to("2027-01-01")
    return account


def charges(account):
    return [(str(each.date), each.cents) for each in account.entries.filter(kind="late_charge").order_by("id")]


def test_it_comes_once_a_bill_on_all_that_is_past_due(utility, home):
    utility.run("2027-01-28")
    assert charges(home) == []
    for on in ("2027-01-29", "2027-01-29", "2027-02-01", "2027-03-01"):
        utility.skip_to(on)
    assert charges(home) == [("2027-01-29", 230), ("2027-03-01", 463)]
    assert "1.5% of $308.76 past due" in utility.letter(home, "late payment charge of $4.63")  # 2 x 153.23 + 2.30
    books_agree()


@pytest.mark.parametrize(("paid", "cents"), [("153.23", []), ("153.00", []), ("53.23", [150])])
def test_a_payment_in_the_days_of_grace_counts(utility, home, paid, cents):
    utility.today = "2027-01-28"
    utility.pay(home, paid)
    utility.skip_to("2027-01-29")
    assert [charged for _, charged in charges(home)] == cents


def test_bills_caught_up_together_have_the_full_time_to_pay_and_bring_one_charge(utility):
    set_policy(late_charge_percent=Decimal(1))
    account = utility.account()
    utility.read(account, "2026-12-01", 1000, 1000)
    utility.skip_to("2027-02-10")
    utility.skip_to("2027-03-09")
    assert charges(account) == []
    utility.skip_to("2027-03-10")
    assert charges(account) == [("2027-03-10", 306)]


def test_a_lowered_bill_keeps_its_due_date_and_lowers_its_charge(utility, home):
    utility.skip_to("2027-01-29")
    utility.read(home, "2026-12-01", 900)
    rebill(account=home, basis=Basis(), by=CLERK, today=utility.today)
    stated = utility.statement(home)
    assert (stated["balance"], stated["past_due"]) == (Decimal("139.59") + Decimal("2.09"), Decimal("139.59"))


def test_only_the_increase_of_a_raised_bill_has_a_new_due_date(utility, home):
    utility.skip_to("2027-01-29")
    utility.read(home, "2026-12-01", 1700)
    rebill(account=home, basis=Basis(), by=CLERK, today=utility.today)
    stated = utility.statement(home)
    assert (stated["balance"], stated["past_due"]) == (Decimal("248.73") + Decimal("2.30"), Decimal("153.23"))
    assert str(stated["bills"][-1]["due"]) == "2027-02-19"


@pytest.mark.parametrize("autopay", [False, True])
def test_deferred_debt_draws_a_charge_with_each_statement_and_never_takes_the_power(utility, home, autopay):
    """Autopay that was left on never pays deferred debt, so it spares nobody."""
    Wallet.objects.create(account=home, card_id="card", autopay_from=utility.today if autopay else None)
    utility.weather()
    utility.read(home, "2025-12-01", *[1000] * 12)
    utility.enroll(home, "PBD")
    utility.pay(home, "1000", purpose="power")
    for on in ("2027-01-29", "2027-02-01", "2027-03-01"):
        utility.night(on)
    assert [cents for _, cents in charges(home)] == [230, 233]  # The second is 1.5% of 155.53.
    assert utility.prepaid(home, "deferred", "bills_to_pay") == ("155.53", "2.33")  # It is overdue from tomorrow.
    utility.night("2027-03-02")
    balance, daily, deferred = map(Decimal, utility.prepaid(home, "balance", "daily", "deferred"))
    assert (balance, deferred) == (1000 - 60 * daily, Decimal("157.86"))
    books_agree()
