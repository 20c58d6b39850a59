"""Pay by Day at $7.15 from January 1, 2027. A balance of $40 is down to -$2.90 on January 7."""

from datetime import datetime
from decimal import Decimal

import pytest
import time_machine

from billing.bills.settlement.operations import waive
from billing.enrollment.fixed_price.leaving import withdraw
from billing.enrollment.fixed_price.repricing import reprice
from billing.enrollment.service.change import change_schedule, change_terms
from billing.payments.reversals import return_payment
from billing.supply.orders.holds import declare_hold, lift_hold
from billing.tasks import deliver_notices, run_day, start_run
from billing.workflows.runs.operations import work_days
from tariffs.rating.localtime import ZONE
from tariffs.rating.periods import DAY, Period
from tests.prepaid import warn_then_run
from tests.support import command, day, write
from tests.utility import CLERK, CUSTOMER, books_agree, owe, set_policy


@pytest.fixture(autouse=True)
def _every_story_leaves_the_books_in_order(utility):
    yield
    books_agree()


def days_charged(account):
    return [str(each) for each in account.daily_charges.order_by("id").values_list("date", flat=True)]


def test_the_term_starts_with_the_fortieth_dollar_after_the_establishment_charge(utility):
    set_policy(establishment_charge=30)
    home = utility.on_pay_by_day(pay=None)
    utility.night("2027-01-04")
    utility.pay(home, "69.99")
    assert (home.contracts.get().status, utility.prepaid(home, "to_start")) == ("waiting", ("0.01",))
    utility.today = "2027-01-11"
    utility.pay(home, "0.01")
    assert home.contracts.get().period == (day("2027-01-11"), day("2028-01-11"))
    utility.read(home, "2027-01-01", 0, end="2027-01-11")
    utility.night("2027-01-12")
    assert utility.totals(home, schedule="R") == ["5.80"]  # Ten days of the basic charge, with riders and tax.
    assert days_charged(home) == ["2027-01-11"]
    assert utility.prepaid(home, "balance", "bills_to_pay", "deferred") == ("32.85", "5.80", "0.00")
    assert utility.subjects(home, "to start") == ["Pay $70.00 to start Pay by Day"]
    assert "Pay $0.01 more to start" in utility.letter(home, "payment of $69.99")


def test_an_existing_credit_counts(utility):
    home = utility.with_history(billed_through="2027-01-01")
    utility.today = "2027-01-01"
    utility.pay(home, "40")
    assert (utility.enroll(home, "PBD").status, utility.prepaid(home, "balance")) == ("active", ("40.00",))


def test_an_unfunded_acceptance_lapses_and_its_money_stays(utility):
    home = utility.on_pay_by_day(pay="25")
    utility.night("2027-01-30")
    assert home.contracts.get().status == "waiting"
    utility.night("2027-01-31")
    stated = utility.statement(home)
    assert (stated["schedule"], stated["balance"], stated["prepaid"]) == ("R", -25, None)
    assert "not paid in time" in utility.letter(home, "did not start")


def test_a_seniors_credit_is_its_own_entry_and_shows_on_the_statement(utility):
    home = utility.on_pay_by_day("200", senior=True)
    utility.night("2027-02-01")
    assert list(home.entries.filter(date="2027-01-05").values_list("kind", "cents").order_by("id")) == [
        ("daily_charge", 715),
        ("daily_credit", 121),
    ]
    [bill] = utility.statement(home)["bills"]
    assert ([line["amount"] for line in bill["lines"]], bill["due"]) == (["221.65", "-37.51"], None)
    assert utility.prepaid(home, "balance", "daily", "days_left") == ("15.86", "5.94", "3")
    assert "cost $184.14" in utility.letter(home, "Your statement for January 2027")


def test_warnings_count_down_and_exactly_nothing_disconnects(utility):
    home = utility.on_pay_by_day("42.90")
    for date in (3, 4, 4, 5, 6):
        utility.night(f"2027-01-0{date}")
    assert utility.subjects(home, "left") == [f"About {n} of power left" for n in ("3 days", "2 days", "1 day")]
    utility.night("2027-01-07")
    assert utility.prepaid(home, "balance", "service") == ("0.00", "off")


@pytest.mark.parametrize(
    ("kind", "area", "service"),
    [("heat", "", "on"), ("freeze", "atlanta", "on"), ("freeze", "303", "on"), ("heat", "Macon", "off")],
)
def test_a_hold_protects_its_area_on_its_days(utility, kind, area, service):
    home, _ = utility.on_pay_by_day(), utility.account(city="Macon", zip="31201")
    days = Period(day("2027-01-07"), day("2027-01-09"))
    declare_hold(kind=kind, area=area, period=days, by=CLERK, today=utility.today)
    warn_then_run(utility, "2027-01-08")
    assert utility.prepaid(home, "service") == (service,)
    utility.night("2027-01-09")
    assert utility.prepaid(home, "service", "balance") == ("off", "-17.20")


def test_a_lifted_hold_protects_nobody(utility):
    home, days = utility.on_pay_by_day(), Period(day("2027-01-07"), day("2027-01-09"))
    hold = declare_hold(kind="freeze", area="", period=days, by=CLERK, today=utility.today)
    warn_then_run(utility, "2027-01-07")
    assert "because of the freezing weather" in utility.letter(home, "has run out")
    lift_hold(hold=hold, by=CLERK, today=utility.today)
    utility.night("2027-01-08")
    assert utility.prepaid(home, "service") == ("off",)


def test_a_certified_illness_restores_power_for_thirty_days(utility):
    home = utility.on_pay_by_day()
    warn_then_run(utility, "2027-01-07")
    assert utility.prepaid(home, "service") == ("off",)
    change_terms(account=home, changes={"illness_certified_date": utility.today}, by=CLERK, today=utility.today)
    assert utility.prepaid(home, "service") == ("on",)
    for on, service in (("2027-02-06", "on"), ("2027-02-07", "off")):
        utility.night(on)
        assert utility.prepaid(home, "service") == (service,)


def test_a_health_risk_is_never_disconnected_and_staff_move_the_account(utility):
    home = utility.on_pay_by_day()
    change_terms(account=home, changes={"medical": True}, by=CLERK, today=utility.today)
    utility.read_days(home, "2027-01-01", *[10] * 20)
    warn_then_run(utility, "2027-01-20")
    assert utility.open_cases(home) == ["health_risk"]
    end = withdraw(account=home, by=CLERK, today=utility.today).end_date
    change_schedule(account=home, schedule="R", start=end, by=CLERK, today=utility.today)
    utility.night("2027-01-20")
    utility.night("2027-01-21")
    stated = utility.statement(home)
    assert (stated["schedule"], stated["balance"], stated["past_due"]) == ("R", 103, 0)  # 20 x 7.15 - 40
    assert (utility.open_cases(home), home.meter_orders.count()) == ([], 0)
    assert "due on February 11, 2027" in utility.letter(home, "closed: $103.00 to pay")


@pytest.mark.parametrize("paid_on", ["2027-01-07", "2027-01-08", "2027-01-13"])
@pytest.mark.parametrize(("debt", "asked"), [(0, "15.05"), (200, "17.05"), (10_000, "20.07")])
def test_the_amount_asked_reconnects(utility, debt, asked, paid_on):
    """2.90 behind, 7.15 for the last day with power and 5.00, and then the debt's quarter of it all."""
    home = utility.on_pay_by_day()
    if debt:
        owe(home, debt)
    warn_then_run(utility, "2027-01-07")
    assert utility.subjects(home, "power is off") == [f"Your power is off: pay ${asked} to have it back"]
    utility.night(paid_on)
    assert utility.prepaid(home, "to_reconnect", "service") == (asked, "off")
    utility.pay(home, asked)
    assert utility.prepaid(home, "service") == ("on",)


def test_a_cent_less_does_not_reconnect_and_the_receipt_says_so(utility):
    home = utility.on_pay_by_day()
    warn_then_run(utility, "2027-01-07")
    utility.night("2027-01-08")
    utility.pay(home, "15.04")
    deliver_notices()
    assert utility.prepaid(home, "service", "balance") == ("off", "4.99")
    assert "still off: pay $0.01 more" in utility.letter(home, "payment of $15.04")


def test_the_amount_asked_stands_when_an_old_bill_arrives_after_it(utility):
    home = utility.on_pay_by_day()
    warn_then_run(utility, "2027-01-07")
    owe(home, 10_000)
    utility.night("2027-01-08")
    utility.pay(home, "15.05")
    assert utility.prepaid(home, "service", "balance", "deferred") == ("on", "1.24", "96.24")


def test_a_returned_top_up_comes_out_of_the_balances_that_it_went_to(utility):
    home = utility.on_pay_by_day()
    owe(home, 10_000)
    utility.pay(home, "80")
    assert utility.prepaid(home, "balance", "deferred") == ("100.00", "80.00")
    return_payment(payment=home.payments.get(cents=8000), by=CLERK, today=utility.today)
    assert utility.prepaid(home, "balance", "deferred") == ("40.00", "100.00")


def test_seven_days_off_close_the_account_and_the_customer_is_told_what_is_owed(utility):
    home = utility.on_pay_by_day()
    utility.read_days(home, "2027-01-01", *[20] * 7, *[0] * 6)
    utility.night("2027-01-06")
    for on, service in (("2027-01-07", "off"), ("2027-01-13", "off"), ("2027-01-14", "closed")):
        utility.night(on)
        assert utility.statement(home)["service"] == service
    utility.night("2027-01-15")
    assert (utility.totals(home), utility.statement(home)["balance"]) == (["50.05", "0.00"], Decimal("10.05"))
    assert "off for 7 days" in utility.letter(home, "Your service ends")
    assert "due on February 5, 2027" in utility.letter(home, "closed: $10.05 to pay")
    utility.pay(home, "50")
    assert (utility.statement(home)["service"], home.meter_orders.count()) == ("closed", 1)


@pytest.mark.parametrize(("kwh", "cases"), [(1649, []), (1650, ["usage_deviation"])])
def test_the_fifty_percent_test_compares_with_last_january(utility, kwh, cases):
    home = utility.on_pay_by_day("300")
    utility.read(home, "2027-01-01", kwh)
    utility.night("2027-02-01")
    assert utility.open_cases(home) == cases


def test_repricing_changes_only_later_days(utility):
    home = utility.on_pay_by_day("300")
    utility.night("2027-01-10")
    change_terms(account=home, changes={"senior": True}, by=CLERK, today=utility.today)
    reprice(contracts=home.contracts.all(), by=CLERK, today=utility.today)
    utility.night("2027-02-01")
    assert [line["amount"] for line in home.bills.get().lines] == ["221.65", "-25.41"]  # 21 days x 1.21


def test_withdrawal_leads_to_pre_pay_and_its_settlement_is_deferred(utility):
    """On PPS, 600 kWh in ten days are 6.60 + 51.59 + 8.28 of riders + 23.14 of fuel + 2.76 + 6.46 of tax = 98.83."""
    home = utility.on_pay_by_day("200")
    utility.read_days(home, "2027-01-01", *[60] * 11)
    utility.night("2027-01-10")
    withdraw(account=home, by=CUSTOMER, today=utility.today)
    utility.night("2027-01-12")
    assert (utility.statement(home)["schedule"], utility.totals(home)) == ("PPS", ["71.50", "27.33"])
    # The balance is 200 - 71.50 - a metered 9.89. The settlement is an ordinary bill until it is overdue.
    for on, to_pay, deferred in (("2027-02-01", "27.33", "0.00"), ("2027-02-03", "0.00", "27.33")):
        assert utility.prepaid(home, "balance") == ("118.61",)
        utility.today = on
        start_run(utility.today, ["balances"])
        assert utility.prepaid(home, "bills_to_pay", "deferred") == (to_pay, deferred)


def test_what_was_paid_toward_a_waived_settlement_buys_power_at_once(utility):
    home = utility.on_pay_by_day("80")
    utility.read_days(home, "2027-01-01", *[60] * 11)
    utility.night("2027-01-10")
    contract = withdraw(account=home, by=CUSTOMER, today=utility.today)
    utility.night("2027-01-12")
    utility.pay(home, "6")
    utility.pay(home, "2", purpose="bills")
    assert utility.prepaid(home, "service", "balance", "bills_to_pay") == ("off", "4.61", "25.33")
    waive(contract=contract, by=CLERK, today=utility.today)
    assert utility.prepaid(home, "service", "balance", "bills_to_pay") == ("on", "6.61", "0.00")


def test_no_day_after_a_term_is_charged_until_its_renewal_is_decided(utility):
    home = utility.on_pay_by_day("3000")
    utility.read_days(home, "2028-01-01", 30, 30)
    for today in map(day, ("2028-01-02", "2028-01-03")):
        work_days([home.id], Period(today, today + DAY), today=today, jobs=["daily_charges", "bills"])
    assert days_charged(home)[-1] == "2027-12-31"


def test_runs_follow_the_local_date_and_catch_up_in_order(utility, settings):
    home = utility.on_pay_by_day()
    settings.TODAY = None
    for date, hour, charged in ((2, 19, 1), (2, 21, 1), (5, 0, 4), (5, 23, 4)):  # At 19:00 it is tomorrow in UTC.
        with time_machine.travel(datetime(2027, 1, date, hour, tzinfo=ZONE)):
            run_day()
        assert days_charged(home) == [f"2027-01-0{each + 1}" for each in range(charged)]
    with time_machine.travel(datetime(2027, 1, 5, 23, 59, tzinfo=ZONE)):
        assert command("run_day")["date"] == "2027-01-05"
    assert home.balance.prepaid_cents == 4000 - 4 * 715


def test_a_day_of_25_hours_is_one_charge(utility, tmp_path):
    """0.66 + 2.15 + 0.40 of riders + 0.96 of fuel + 0.13 of franchise fee."""
    home = utility.account("PPS", billed_through="2026-11-01")
    hours = [f"{hour:02}:00-04:00" for hour in (0, 1)] + [f"{hour:02}:00-05:00" for hour in range(1, 24)]
    command(
        "import_usage",
        write(tmp_path, "day.csv", "start,kwh", *(f"2026-11-01T{h},1" for h in hours)),
        "--account",
        home.number,
    )
    utility.pay(home, "40")
    utility.night("2026-11-02")
    utility.night("2026-11-02")
    assert home.premises.meters.get().readings.get().wh == 25_000
    assert (days_charged(home), utility.prepaid(home, "balance")) == (["2026-11-01"], ("35.70",))
