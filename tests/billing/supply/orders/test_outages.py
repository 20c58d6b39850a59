"""The company's own outages. On Pre-Pay, December costs $155.20 at 30 kWh a day, or $112.91 with ten days dark."""

import pytest

from billing.supply.orders.models import Outage
from billing.supply.orders.outages import OutageError, record_outage, withdraw_outage
from tariffs.rating.periods import Period
from tests.prepaid import on_pre_pay, warn_then_run
from tests.support import day, nothing_changes
from tests.utility import CLERK, books_agree, orders


@pytest.fixture(autouse=True)
def _every_story_leaves_the_books_in_order(utility):
    yield
    books_agree()


def record(utility, start="2026-12-11", end="2026-12-21", area="Atlanta"):
    return record_outage(area=area, period=Period(day(start), day(end)), by=CLERK, today=utility.today)


@pytest.fixture
def home(utility):
    """On January 1, before the run. Its meter reported nothing from December 11 through 20."""
    account = on_pre_pay(utility, "200")
    utility.read_days(account, "2026-12-01", *[30] * 10)
    utility.read_days(account, "2026-12-21", *[30] * 11)
    utility.today = "2027-01-01"
    return account


def december(utility, account):
    [total] = utility.totals(account, status="issued")
    return total, *utility.prepaid(account, "balance", "deferred")


@pytest.mark.parametrize(
    ("area", "total", "deferred"), [("atlanta", "112.91", "0.00"), ("", "112.91", "0.00"), ("312", "155.20", "42.29")]
)
def test_nothing_is_estimated_for_an_outage_in_the_homes_area(utility, home, area, total, deferred):
    utility.account(city="Macon", zip="31201")
    record(utility, area=area)
    utility.night("2027-01-01")
    assert december(utility, home) == (total, "87.09", deferred)


def test_an_outage_recorded_after_the_statement_takes_its_estimate_back(utility, home):
    utility.night("2027-01-01")
    record(utility)
    utility.night("2027-01-01")
    assert december(utility, home) == ("112.91", "87.09", "0.00")


def test_the_days_of_a_withdrawn_outage_are_estimated_and_staff_review_the_increase(utility, home):
    outage = record(utility)
    utility.night("2027-01-01")
    withdraw_outage(outage=outage, by=CLERK, today=utility.today)
    with nothing_changes():
        withdraw_outage(outage=outage, by=CLERK, today=utility.today)
    utility.night("2027-01-01")
    assert home.cases.get(status="open").summary == "New readings change 1 bill, by $42.29 in all."
    assert december(utility, home) == ("112.91", "87.09", "0.00")


def test_nobody_is_disconnected_during_an_outage_and_pay_by_day_is_still_charged(utility):
    home = utility.on_pay_by_day()
    utility.night("2027-01-06")
    record(utility, "2027-01-06", "2027-01-09")
    warn_then_run(utility, "2027-01-08")
    assert utility.prepaid(home, "service", "balance", "protection") == ("on", "-10.05", "of the outage in your area")
    utility.night("2027-01-09")
    assert utility.prepaid(home, "service") == ("off",)


def test_an_outage_stops_a_disconnection_that_is_already_ordered(utility, settings):
    home = utility.on_pay_by_day()
    settings.SANDBOX = False
    warn_then_run(utility, "2027-01-07")
    record(utility, "2027-01-07", "2027-01-08")
    assert orders(home) == ["disconnect cancelled"]


def test_an_outage_is_recorded_once_and_a_senseless_one_is_refused(utility, home):
    first = record(utility)
    with nothing_changes():
        assert record(utility) == first == Outage.objects.get()
    for fault, words in [
        ({"end": "2026-12-11"}, "1 to 92 days"),
        ({"end": "2027-03-14"}, "1 to 92 days"),
        ({"start": "2027-01-02", "end": "2027-01-03"}, "must have begun"),
        ({"area": "Atlnta"}, "No premises is in “Atlnta”"),
    ]:
        with nothing_changes(), pytest.raises(OutageError, match=words):
            record(utility, **fault)
