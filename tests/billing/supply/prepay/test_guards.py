"""Refusals that protect prepaid customers. Pay by Day costs $7.15 from January 1, 2027."""

from decimal import Decimal

import pytest

from accounts.operations import AccountError
from billing.enrollment.service.change import change_schedule, change_terms
from billing.payments.adjustments import adjust
from billing.payments.cards.operations import set_autopay
from billing.payments.reversals import ReversalError, refund
from billing.supply.orders.holds import declare_hold
from tariffs.rating.periods import Period
from tests.prepaid import save_test_card, warn_then_run
from tests.support import day, nothing_changes
from tests.utility import CLERK, CUSTOMER


def test_a_protected_account_is_not_closed_until_its_protection_ends(utility):
    home = utility.on_pay_by_day()
    warn_then_run(utility, "2027-01-07")
    days = Period(day("2027-01-13"), day("2027-01-16"))
    declare_hold(kind="freeze", area="", period=days, by=CLERK, today=utility.today)
    for on, service in (("2027-01-14", "off"), ("2027-01-15", "off"), ("2027-01-16", "closed")):
        utility.night(on)
        assert utility.statement(home)["service"] == service


def test_a_payment_does_not_start_pay_by_day_where_health_depends_on_power(utility):
    home = utility.on_pay_by_day(pay=None)
    change_terms(account=home, changes={"medical": True}, by=CLERK, today=utility.today)
    utility.pay(home, "40")
    assert (home.contracts.get().status, utility.statement(home)["schedule"]) == ("waiting", "R")


def test_an_account_where_health_depends_on_power_cannot_move_to_pre_pay(utility):
    home = utility.account(medical=True)
    with nothing_changes(), pytest.raises(AccountError, match="nobody whose health depends on power"):
        change_schedule(account=home, schedule="PPS", start=day("2027-01-01"), by=CLERK, today=utility.today)


def test_a_refund_leaves_enough_to_cover_deferred_debt(utility):
    home = utility.on_pay_by_day("300")
    adjust(account=home, amount=Decimal(100), credit=False, reference="A1", by=CLERK, today=utility.today)
    utility.night("2027-01-23")
    assert utility.prepaid(home, "balance", "deferred") == ("142.70", "100.00")
    with nothing_changes(), pytest.raises(ReversalError, match=r"the account has \$42\.70"):
        refund(account=home, amount=Decimal("42.71"), reference="R1", by=CLERK, today=utility.today)
    refund(account=home, amount=Decimal("42.70"), reference="R1", by=CLERK, today=utility.today)
    assert utility.prepaid(home, "balance", "deferred") == ("100.00", "100.00")


def test_autopay_leaves_a_prepaid_account_alone(live_utility):
    utility = live_utility
    home = utility.with_history()
    save_test_card(utility, home)
    set_autopay(account=home, on=True, by=CUSTOMER, today=utility.today)
    change_schedule(account=home, schedule="PPS", start=day("2027-01-01"), by=CLERK, today=utility.today)
    utility.pay(home, "50")
    utility.read(home, "2026-12-01", 1000)
    utility.night("2027-01-01")
    utility.night(home.bills.get().due_date)
    assert utility.prepaid(home, "balance", "bills_to_pay") == ("50.00", "153.23")
    assert not home.card_attempts.filter(kind="autopay").exists()
