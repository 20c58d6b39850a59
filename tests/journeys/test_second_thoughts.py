"""Stories in which a fact is taken back or arrives twice, and a prepaid home could pay for it."""

from decimal import Decimal

import pytest

from billing.bills.corrections import Basis, rebill
from billing.core.notices.operations import compose
from billing.enrollment.fixed_price.leaving import withdraw
from billing.enrollment.service.stop import cancel_move_out, move_out
from billing.models import Case, Wallet
from tests.prepaid import has_power, live_days, on_pre_pay
from tests.support import command, day, write
from tests.utility import CLERK, YEAR_OF_KWH, books_agree, owe


@pytest.fixture(autouse=True)
def the_books_agree_afterwards(utility):
    yield
    books_agree()


def letter(account, kind):
    return compose(account.notices.filter(kind=kind).latest("id")).body


def test_a_move_out_entered_by_mistake_does_not_spend_power_money_on_debt(utility):
    home, twin = utility.on_pay_by_day("300"), utility.on_pay_by_day("300")
    for account in (home, twin):
        owe(account, 8000)
    utility.night("2027-01-10")
    move_out(account=home, end=day("2027-01-05"), by=CLERK, today=utility.today)
    utility.night("2027-01-12")
    assert utility.statement(home)["past_due"] == 0
    cancel_move_out(account=home, by=CLERK, today=utility.today)
    utility.night("2027-01-13")
    assert utility.prepaid(home, "deferred") == ("80.00",)
    assert utility.statement(home)["prepaid"] == utility.statement(twin)["prepaid"]


def test_days_without_readings_do_not_make_a_day_look_cheap(utility):
    home = on_pre_pay(utility, "200")
    live_days(utility, home, *[30] * 5, *[None] * 10, 30)
    [daily] = utility.prepaid(home, "daily")
    assert Decimal(daily) == pytest.approx(Decimal("5.01"), abs=Decimal("0.02"))


def test_a_home_closed_after_a_misread_gets_an_urgent_case_when_it_is_corrected(utility):
    home = on_pre_pay(utility, "25")
    live_days(utility, home, 200, 2, *[0] * 10)
    assert (utility.statement(home)["service"], has_power(home)) == ("closed", False)
    utility.read_days(home, "2026-12-01", 20)
    utility.night("2026-12-14")
    assert home.cases.get(kind=Case.Kind.PAID_AFTER_CLOSING, status="open").urgent
    cancel_move_out(account=home, by=CLERK, today=utility.today)
    assert has_power(home)


def test_letters_about_a_backdated_move_out_promise_no_bill_and_no_plan_that_has_ended(utility):
    home = utility.on_plan()
    utility.read(home, "2026-12-01", 1000, 1000, 1000)
    utility.skip_to("2027-01-15")
    withdraw(account=home, by=CLERK, today=utility.today)
    utility.skip_to("2027-03-01")
    move_out(account=home, end=day("2027-01-20"), by=CLERK, today=utility.today)
    assert "final bill" not in letter(home, "move_out")
    cancel_move_out(account=home, by=CLERK, today=utility.today)
    assert "plan goes on" not in letter(home, "move_out_cancelled")


def test_an_undated_row_that_follows_its_own_return_is_a_case_and_not_a_repeat(utility, tmp_path):
    home = utility.with_history()
    header = "account_number,amount,reference"
    command("import_payments", write(tmp_path, "first.csv", header, f"{home.number},50,R2"))
    rows = [f"{home.number},-50,R2", f"{home.number},50,R2"]
    outcome = command("import_payments", write(tmp_path, "second.csv", header, *rows))
    assert (outcome["returned"], outcome["unmatched"], outcome["unchanged"]) == (1, 1, 0)


@pytest.fixture
def newly_prepaid(utility):
    """It joined Pay by Day on January 1 with $60, and owes December's $153.23 by January 22."""
    account = utility.with_history()
    utility.read(account, "2026-12-01", 1000)
    utility.skip_to("2027-01-01")
    utility.enroll(account, "PBD")
    utility.pay(account, "60", purpose="power")
    return account


def december_unpaid(utility, account):
    return next(bill["unpaid"] for bill in utility.statement(account)["bills"] if bill["status"] == "issued")


def test_the_amount_of_a_bill_that_has_since_been_lowered_still_pays_it(utility, newly_prepaid):
    utility.night("2027-01-08")
    utility.read(newly_prepaid, "2026-12-01", 990)
    rebill(account=newly_prepaid, basis=Basis(), by=CLERK._replace(reason="Misread."), today=utility.today)
    assert utility.statement(newly_prepaid)["prepaid"]["days_left"] <= 3
    utility.pay(newly_prepaid, "153.23")
    assert december_unpaid(utility, newly_prepaid) == 0


def test_a_payment_heard_of_late_goes_where_it_would_have_gone_on_its_day(utility, newly_prepaid):
    utility.night("2027-01-08")
    utility.pay(newly_prepaid, "155", received=day("2027-01-02"))
    assert december_unpaid(utility, newly_prepaid) == 0


def test_the_last_letters_of_a_prepaid_account_say_what_is_owed_and_that_autopay_resumes(utility, newly_prepaid):
    Wallet.objects.create(account=newly_prepaid, card_id="card", autopay_from=utility.today)
    move_out(account=newly_prepaid, end=day("2027-01-05"), by=CLERK, today=utility.today)
    utility.night("2027-01-05")
    owed = utility.statement(newly_prepaid)["balance"]
    assert 0 < owed < Decimal("153.23")
    assert f"In all, ${owed} is to be paid" in letter(newly_prepaid, "statement")
    utility.night("2027-01-06")
    assert "Autopay is at work again" in letter(newly_prepaid, "prepay_ended")


def test_a_plan_that_a_move_out_kept_from_renewing_renews_when_that_is_cancelled(utility):
    home = utility.on_plan()
    utility.live(home, *YEAR_OF_KWH[:11])
    move_out(account=home, end=day("2028-01-20"), by=CLERK, today=utility.today)
    utility.live(home, YEAR_OF_KWH[11])
    assert utility.statement(home)["schedule"] == "R"
    cancel_move_out(account=home, by=CLERK, today=utility.today)
    utility.night("2028-01-10")
    assert utility.statement(home)["schedule"] == "FLAT"


def test_a_timely_top_up_that_is_heard_of_after_the_closing_leaves_no_mark(utility):
    home = on_pre_pay(utility, "8")
    live_days(utility, home, 30, 30, *[0] * 9)
    assert utility.statement(home)["service"] == "closed"
    utility.pay(home, "100", received=day("2026-12-02"))
    assert home.meter_orders.get(action="disconnect").excused
    assert home.cases.get(kind=Case.Kind.PAID_AFTER_CLOSING, status="open").urgent
