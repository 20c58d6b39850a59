"""Moving and cancelling a move-out. Most stories compare the account with a twin that got it right the first time."""

from decimal import Decimal

import pytest

from billing.enrollment.fpa.contracts import give_notice
from billing.enrollment.service.stop import MoveOutError, cancel_move_out, move_out
from tests import fpa
from tests.prepaid import has_power, move_in, on_pre_pay, warn_then_run
from tests.support import day, nothing_changes
from tests.utility import CLERK, CUSTOMER, books_agree


@pytest.fixture(autouse=True)
def _every_story_leaves_the_books_in_order(utility):
    yield
    books_agree()


def book(utility, account, end):
    """With no date, cancel the move-out."""
    if end:
        move_out(account=account, end=day(end), by=CLERK, today=utility.today)
    else:
        cancel_move_out(account=account, by=CLERK, today=utility.today)


def outcome(utility, account):
    stated = utility.statement(account)
    live = [bill for bill in stated["bills"] if bill["status"] != "cancelled"]
    return {
        "service": stated["service"],
        "balance": stated["balance"],
        "prepaid": stated["prepaid"],
        "bills": sorted((bill["kind"], bill["start"], bill["end"], bill["total"]) for bill in live),
        "contracts": [(contract["status"], contract["end"]) for contract in stated["contracts"]],
    }


HOMES = {
    "R": lambda utility: utility.with_history(),
    "FlatBill": lambda utility: utility.on_plan(),
    "Pay by Day": lambda utility: utility.on_pay_by_day("900"),
    "Pre-Pay": lambda utility: on_pre_pay(utility, "900"),
}


@pytest.mark.parametrize("tariff", HOMES)
@pytest.mark.parametrize(
    ("booked", "right"),
    [
        (None, "2027-01-20"),
        (None, "2027-02-01"),
        ("2027-01-20", "2027-01-10"),
        ("2027-01-20", "2027-02-03"),
        ("2027-01-20", None),
        ("2027-02-01", None),
        ("2027-02-20", "2027-02-25"),
        ("2027-02-20", None),
    ],
)
def test_a_date_put_right_on_february_5_ends_as_if_it_had_been_right_all_along(utility, tariff, booked, right):
    home, twin = HOMES[tariff](utility), HOMES[tariff](utility)
    for account, end in ((home, booked), (twin, right)):
        if tariff in ("R", "Pre-Pay"):
            utility.read_days(account, "2026-12-01", *[30] * 31)
        utility.read_days(account, "2027-01-01", *[45] * 59)
        if tariff in ("R", "FlatBill"):
            utility.pay(account, "900")
        if end:
            book(utility, account, end)
    for on in ("2027-01-01", "2027-01-20", "2027-02-01", "2027-02-05"):
        utility.night(on)
    book(utility, home, right)
    for on in ("2027-02-06", "2027-03-01"):
        utility.night(on)
        assert outcome(utility, home) == outcome(utility, twin)


def test_a_move_out_reported_after_the_bill_reissues_it_for_the_days_lived_there(utility):
    home = utility.account()
    utility.read_days(home, "2026-12-01", *[30] * 31)
    utility.night("2027-01-01")
    book(utility, home, "2026-12-11")
    old, new = home.bills.order_by("id")
    assert (old.status, new.replaces, new.due_date) == ("cancelled", old, old.due_date)
    assert (new.end_date, new.wh) == (day("2026-12-11"), 300_000)
    assert utility.statement(home)["balance"] == Decimal(new.total_cents) / 100
    utility.night("2027-01-02")
    assert utility.statement(home)["service"] == "closed"


def test_pay_by_day_gives_back_the_days_after_a_move_out_that_is_reported_late(utility):
    home = utility.on_pay_by_day("200")
    utility.read_days(home, "2027-01-01", *[10] * 19)
    utility.night("2027-01-20")
    book(utility, home, "2027-01-11")
    assert (utility.totals(home), utility.statement(home)["balance"]) == (["71.50", "0.00"], Decimal("-128.50"))


def test_cancelling_reopens_an_account_that_was_closed_for_staying_off(utility):
    home = utility.on_pay_by_day()
    utility.read_days(home, "2027-01-01", *[20] * 7, *[0] * 6)
    warn_then_run(utility, "2027-01-07")
    warn_then_run(utility, "2027-01-15")
    utility.pay(home, "50")
    assert utility.open_cases(home) == ["paid_after_closing"]
    book(utility, home, None)
    assert (utility.prepaid(home, "service", "balance"), has_power(home)) == (("on", "39.95"), True)
    assert (home.contracts.get().status, utility.open_cases(home)) == ("active", [])
    utility.night("2027-01-16")
    assert utility.prepaid(home, "service", "balance") == ("on", "32.80")


def test_a_flatbill_renewal_goes_ahead_once_the_move_out_is_cancelled(utility):
    home = utility.on_plan()
    utility.read(home, "2027-01-01", *[1000] * 11)
    utility.pay(home, "5000")
    utility.night("2027-11-17")
    book(utility, home, "2027-12-15")
    book(utility, home, None)
    utility.night("2028-01-01")
    assert [contract.status for contract in home.contracts.order_by("id")] == ["completed", "active"]


@pytest.mark.parametrize("booked", ["2027-01-01", "2027-02-15", "2027-06-01"])
@pytest.mark.parametrize("right", ["2027-03-10", None])
def test_an_fpa_contract_follows_the_move_out(utility, booked, right):
    plant, twin = fpa.on_fpa(utility), fpa.on_fpa(utility)
    for account, end in ((plant, booked), (twin, right)):
        fpa.read(account, "2027-01-01", "2027-04-01")
        if end:
            book(utility, account, end)
    utility.night("2027-03-01")
    book(utility, plant, right)
    utility.night("2027-04-01")
    assert fpa.contract(utility, plant)[0] == ("moved_out" if right else "active")
    for part in ("service", "bills", "contracts"):  # Neither pays, and a bill issued later draws fewer late charges.
        assert outcome(utility, plant)[part] == outcome(utility, twin)[part]


def test_an_fpa_notice_still_stands_when_the_move_out_is_cancelled(utility):
    plant = fpa.on_fpa(utility)
    give_notice(account=plant, by=CUSTOMER, today=utility.today)
    book(utility, plant, "2027-06-01")
    book(utility, plant, None)
    assert fpa.contract(utility, plant)[:2] == ("active", "2028-01-01")


def test_service_cannot_run_into_the_next_customers(utility):
    home = utility.account()
    with nothing_changes(), pytest.raises(MoveOutError, match="no move-out to cancel"):
        book(utility, home, None)
    book(utility, home, "2026-12-20")
    move_in(utility, "M0001", "2026-12-22")
    for end in (None, "2026-12-23"):
        with nothing_changes(), pytest.raises(MoveOutError, match="NEW has service here from December 22, 2026"):
            book(utility, home, end)
    book(utility, home, "2026-12-22")
    with nothing_changes():
        book(utility, home, "2026-12-22")
