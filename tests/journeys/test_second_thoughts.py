"""Stories in which a fact is taken back or arrives twice, and a prepaid home could pay for it."""

from decimal import Decimal

import pytest

from billing.core.notices.operations import compose
from billing.enrollment.fixed_price.leaving import withdraw
from billing.enrollment.service.stop import cancel_move_out, move_out
from billing.models import Case
from tests.prepaid import has_power, live_days, on_pre_pay
from tests.support import command, day, write
from tests.utility import CLERK, books_agree, owe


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
