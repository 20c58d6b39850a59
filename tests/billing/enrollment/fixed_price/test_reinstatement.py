"""A FlatBill plan lapses on January 1, 2028, because the bill of December 1 seems to be unpaid."""

from decimal import Decimal

import pytest

from billing.payments.operations import record_payment
from tests.support import day
from tests.utility import CLERK, YEAR_OF_KWH, books_agree


@pytest.fixture
def home(utility):
    account = utility.on_plan()
    utility.live(account, *YEAR_OF_KWH[:10])
    utility.read(account, "2027-11-01", *YEAR_OF_KWH[10:], 1100)
    for on in ("2027-11-17", "2027-12-01", "2028-01-01"):
        utility.night(on)
    assert (statuses(account), utility.statement(account)["schedule"]) == (["completed"], "R")
    yield account
    books_agree()


def statuses(account):
    return [contract.status for contract in account.contracts.order_by("id")]


def hear_of_check(utility, account, *, received, on):
    utility.night(on)
    details = {"amount": Decimal("191.89"), "reference": "Check 101", "received": day(received)}
    record_payment(account=account, by=CLERK, today=utility.today, **details)
    utility.night(on)


def test_a_check_that_reached_the_bank_in_time_renews_the_plan_after_all(utility, home):
    hear_of_check(utility, home, received="2027-12-22", on="2028-01-04")
    utility.night("2028-01-05")
    renewal = home.contracts.latest("id")
    assert (statuses(home), renewal.start_date) == (["completed", "active"], day("2028-01-01"))
    assert (utility.statement(home)["balance"], home.notices.get(kind="reinstated").status) == (
        Decimal("191.89"),
        "sent",
    )
    utility.night("2028-02-01")
    assert home.bills.get(start_date="2028-01-01").total_cents == home.offers.exclude(renews=None).get().amount_cents


def test_a_reinstated_plan_is_free_to_leave(utility, home):
    hear_of_check(utility, home, received="2027-12-22", on="2028-01-04")
    utility.read(home, "2028-01-01", 1600)
    utility.night("2028-02-01")
    assert utility.statement(home)["cost_of_leaving"] == 0


def test_a_check_that_really_came_after_the_terms_end_changes_nothing(utility, home):
    hear_of_check(utility, home, received="2028-01-02", on="2028-01-04")
    assert (statuses(home), utility.open_cases(home)) == (["completed"], [])


def test_once_the_next_month_is_billed_staff_are_asked_instead(utility, home):
    hear_of_check(utility, home, received="2027-12-22", on="2028-02-02")
    assert (statuses(home), utility.open_cases(home)) == (["completed"], ["wrongly_lapsed"])
