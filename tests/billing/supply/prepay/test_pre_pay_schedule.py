"""Pre-Pay (PPS). December's 930 kWh are 20.46 + 79.96 + 14.28 of riders + 35.86 of fuel + 4.64 = $155.20."""

from decimal import Decimal

import pytest

from accounts.operations import AccountError
from billing.enrollment.fixed_price.leaving import withdraw
from billing.enrollment.fixed_price.offers import override_rule
from billing.enrollment.service.change import change_schedule
from tariffs.rating.periods import DAY
from tests.prepaid import warn_then_run
from tests.support import day, nothing_changes
from tests.utility import CLERK, books_agree


@pytest.fixture
def home(utility):
    account = utility.with_history("PPS")
    utility.today = "2026-12-01"
    utility.pay(account, "200")
    yield account
    books_agree()


def move(utility, account, schedule, start):
    change_schedule(account=account, schedule=schedule, start=day(start), by=CLERK, today=utility.today)


def stated(utility, account):
    return utility.totals(account), *utility.prepaid(account, "balance")


def test_the_days_add_up_to_the_standard_bill_even_after_a_correction(utility, home):
    utility.read_days(home, "2026-12-01", 300, *[30] * 30)
    utility.night("2026-12-03")
    utility.read_days(home, "2026-12-01", 30)
    utility.night("2026-12-11")
    assert utility.prepaid(home, "balance") == ("149.93",)  # 6.60 + 25.79 + 4.61 + 11.57 + 1.50 are gone.
    utility.night("2026-12-20")
    assert utility.prepaid(home, "daily", "days_left") == ("5.00", "21")
    utility.night("2027-01-01")
    assert (stated(utility, home), home.bills.get().prepaid_cents) == ((["155.20"], "44.80"), 15520)


def test_a_day_waits_for_its_reading(utility, home):
    utility.read_days(home, "2026-12-01", 30, 30)
    utility.night("2026-12-06")
    assert home.daily_charges.count() == 2
    utility.read_days(home, "2026-12-03", *[30] * 27)
    utility.night("2027-01-01")
    assert (home.daily_charges.count(), utility.open_cases(home)) == (29, ["missing_read"])
    utility.read_days(home, "2026-12-30", 30, 30)
    utility.night("2027-01-02")
    assert stated(utility, home) == (["155.20"], "44.80")


@pytest.mark.parametrize("read_on", ["2027-01-01", "2027-01-04"])
def test_a_monthly_reading_comes_to_the_same(utility, home, read_on):
    utility.night(day(read_on) - DAY)
    utility.read(home, "2026-12-01", 930)
    utility.night(read_on)
    assert stated(utility, home) == (["155.20"], "44.80")


def test_the_amount_asked_stands_when_the_last_day_was_heavier_than_usual(utility, home):
    utility.read_days(home, "2026-12-01", *[210] * 7, 230)
    warn_then_run(utility, "2026-12-08")
    [asked] = utility.prepaid(home, "to_reconnect")
    utility.night("2026-12-09")
    assert utility.prepaid(home, "service", "to_reconnect") == ("off", asked)
    utility.pay(home, asked)
    assert utility.prepaid(home, "service") == ("on",)
    assert 0 < Decimal(*utility.prepaid(home, "balance")) < 5  # Less than would otherwise restore power.


def test_leaving_for_r_keeps_what_is_unspent_and_ends_the_switch(utility, home):
    utility.read_days(home, "2026-12-01", *[30] * 31)
    move(utility, home, "R", "2027-01-01")
    with nothing_changes(), pytest.raises(AccountError, match="about to stop prepaying"):
        move(utility, home, "PPS", "2027-02-01")
    utility.read(home, "2027-01-01", 1000)
    utility.night("2027-02-01")
    assert (utility.totals(home), utility.statement(home)["balance"]) == (["155.20", "153.23"], Decimal("108.43"))
    assert (utility.statement(home)["prepaid"], home.meter_orders.count()) == (None, 0)


def test_leaving_for_r_restores_power_at_once(utility, home):
    utility.read_days(home, "2026-12-01", *[240] * 6)
    warn_then_run(utility, "2026-12-07")
    assert utility.statement(home)["service"] == "off"
    move(utility, home, "R", "2026-12-07")
    assert utility.statement(home)["service"] == "on"


def test_credit_put_by_for_the_first_day_is_not_taken_by_the_last_bill(utility):
    account = utility.account()
    move(utility, account, "PPS", "2027-01-01")
    utility.pay(account, "50")
    utility.read(account, "2026-12-01", 1000)
    utility.night("2027-01-01")
    assert utility.prepaid(account, "service", "balance", "bills_to_pay", "deferred") == (
        "on",
        "50.00",
        "153.23",
        "0.00",
    )
    assert "have a credit on your account before that day" in utility.letter(account, "Your tariff changes")


def test_flatbill_ends_prepaying_for_good(utility, home):
    about_to = utility.with_history()
    move(utility, about_to, "PPS", "2027-01-01")
    override_rule(
        account=home, plan="FLAT", rule="tariff_history", expires=day("2027-01-01"), by=CLERK, today=utility.today
    )
    for account in (home, about_to):
        utility.enroll(account)
        utility.read(account, "2026-12-01", 930, 930)
    utility.night("2027-01-01")
    for account in (home, about_to):
        withdraw(account=account, by=CLERK, today=utility.today)
    utility.night("2027-02-01")
    for account in (home, about_to):
        assert (utility.statement(account)["schedule"], account.meter_orders.count()) == ("R", 0)
