from datetime import date
from math import ceil

import pytest

from accounts.weather.readers import read_weather
from billing.core.cases.operations import CaseClosedError
from billing.enrollment.fixed_price.leaving import withdraw
from billing.enrollment.fixed_price.renewal import decline_renewal
from billing.enrollment.usage_limit.deviation import DeviationError, resolve_deviation
from billing.models import Case, ContractMonth
from billing.tasks import deliver_notices
from tariffs.models import Policy
from tariffs.rating.periods import Period, months_from
from tests.support import day, nothing_changes
from tests.utility import CLERK, CUSTOMER, each_flatbill

STEADY = [1000] * 12


def results(account):
    return [month.test for month in ContractMonth.objects.filter(contract__account=account).order_by("start_date")]


def resolve(utility, account, decision):
    case = account.cases.latest("id")
    resolve_deviation(case=case, decision=decision, by=CLERK, today=utility.today)


@each_flatbill
def test_it_trips_at_50_percent_and_not_under(utility, schedule, plan):
    account = utility.on_plan(schedule, plan, STEADY)
    utility.live(account, 1499, "1499.999", 1500)
    utility.run()
    assert results(account) == ["passed", "passed", "tripped"]
    assert utility.open_cases(account) == ["usage_deviation"]
    letter = utility.letter(account, "March 2027 was far higher")
    assert "Baseline: 1,000.0 kWh" in letter
    assert "Used: 1,500.0 kWh" in letter


@each_flatbill
def test_atlantas_weather_is_allowed_for(utility, shared_data, schedule, plan):
    """January 2013 was mild and January 2014 bitter. Here they stand for 2026 and 2027."""
    [atlanta] = read_weather(shared_data / "weather/atlanta-daily.csv")
    later = date(2026, 1, 1) - date(2013, 1, 1)
    weather = {when + later: mean for when, mean in atlanta.days.items() if 2003 <= when.year <= 2014}
    utility.weather(weather)
    heated = [
        round(sum(30 + 4 * max(60 - weather[when], 0) for when in month.dates()), 3)
        for month in months_from(date(2025, 12, 1), 18)
    ]
    account = utility.with_history(schedule, heated[:12])
    utility.enroll(account, plan)
    december, january, february, march, april, may = heated[12:]
    assert january > 1.5 * heated[1]
    utility.live(account, december, january, february, march, round(april * 1.499, 3), ceil(may * 1.5))
    assert results(account) == ["passed", "passed", "passed", "passed", "tripped"]


def test_the_two_forms_can_disagree(utility):
    """Each used 1,000 kWh last January and declared 500 more, which only the expected kWh include."""
    accounts = {plan: utility.with_history("GS", 1000) for plan in ("FLAT", "FLAT-GS")}
    for plan, account in accounts.items():
        account.usage_changes.create(reason="An oven", kwh_a_month=500, start_date="2027-01-01", end_date="2028-01-01")
        utility.enroll(account, plan)
        utility.read(account, "2026-12-01", 1000, 1600)
    utility.skip_to("2027-02-01")
    assert [results(account) for account in accounts.values()] == [["tripped"], ["passed"]]


def test_an_estimate_never_trips_it_but_the_actual_reading_may(utility):
    account = utility.on_plan(kwh=STEADY)
    utility.live(account, 2500, 2500, estimated=True)
    assert (results(account), utility.open_cases(account)) == (["waiting", "waiting"], [])
    utility.read(account, "2027-01-01", 1700)
    utility.run()
    assert results(account) == ["tripped", "waiting"]
    assert ContractMonth.objects.earliest("start_date").standard_cents == 24873
    withdraw(account=account, by=CUSTOMER, today=utility.today)
    utility.live(account, 1000)
    assert results(account) == ["tripped", "skipped", "passed"]


@each_flatbill
def test_missing_weather_postpones_it(utility, schedule, plan):
    utility.weather(dict.fromkeys(Period.parse("2025-12-01", "2027-01-15").dates(), 65.0))
    account = utility.on_plan(schedule, plan, STEADY)
    utility.live(account, 2000)
    assert (results(account), utility.open_cases(account)) == (["waiting"], [])
    utility.weather(dict.fromkeys(Period.parse("2027-01-15", "2027-02-01").dates(), 65.0))
    utility.run("2027-02-02")
    assert (results(account), utility.open_cases(account)) == (["tripped"], ["usage_deviation"])


def test_by_default_no_number_of_trips_removes(utility):
    account = utility.on_plan(kwh=STEADY)
    utility.live(account, 2000, 2000, 2000)
    assert (account.contracts.get().status, len(utility.open_cases(account))) == ("active", 3)


def test_the_policy_removes_after_so_many_trips_not_dismissed(utility):
    Policy.objects.update(remove_after_trips=2)
    account = utility.on_plan(kwh=STEADY)
    utility.live(account, 2000)
    resolve(utility, account, "dismiss")
    utility.live(account, 2000)
    assert account.contracts.get().status == "active"
    utility.live(account, 2000)
    assert (account.contracts.get().status, account.contracts.get().end_date) == ("removed", day("2027-05-01"))
    assert (results(account), utility.open_cases(account)) == (["dismissed", "tripped", "tripped"], [])
    assert "we are returning you" in utility.letter(account, "March 2027 was far higher")
    assert "after April 30, 2027" in utility.letter(account, "We are ending")


@pytest.mark.parametrize(
    ("decision", "subject", "status"),
    [
        ("dismiss", "Your FlatBill plan goes on as before", "active"),
        ("warn", "Warning: your FlatBill plan may end", "active"),
        ("remove", "We are ending your FlatBill plan", "removed"),
    ],
)
def test_staff_decide_once(utility, decision, subject, status):
    account = utility.on_plan()
    utility.live(account, 1700)
    resolve(utility, account, decision)
    with nothing_changes(), pytest.raises(CaseClosedError):
        resolve(utility, account, "remove")
    utility.live(account, 950)
    assert (account.contracts.get().status, utility.open_cases(account)) == (status, [])
    assert utility.subjects(account, subject) == [subject]
    # 248.73 + 144.79 on R, less two bills of 191.89.
    assert utility.totals(account, kind="settlement") == (["9.74"] if decision == "remove" else [])


@pytest.mark.parametrize(
    ("kwh", "kw", "schedule"),
    [(2999, 29, "GS"), (3000, 10, "PLS"), (2000, 49, "PLS"), (2000, 50, "PLM")],  # 60% of a winter's 50 kW is 30.
)
def test_a_removed_business_goes_to_the_schedule_that_it_fits(utility, kwh, kw, schedule):
    account = utility.on_plan("GS", "FLAT-GS", kw=5)
    utility.live(account, kwh, kw=kw)
    resolve(utility, account, "remove")
    utility.live(account, 1000, 1000, kw=5)
    *_, settlement, march = utility.statement(account)["bills"]
    assert " on GS, less $542.24 billed" in settlement["lines"][0]["parts"][0]["label"]
    assert march["schedule"] == schedule


def test_a_customer_who_leaves_is_not_pursued(utility):
    account = utility.on_plan(kwh=STEADY)
    utility.live(account, 2000)
    withdraw(account=account, by=CUSTOMER, today=utility.today)
    utility.live(account, 2000)
    assert (utility.open_cases(account), len(utility.subjects(account, "far higher"))) == ([], 1)


def test_a_case_that_outlives_the_plan_can_only_be_dismissed(utility):
    account = utility.on_plan(kwh=STEADY)
    utility.live(account, 2000)
    decline_renewal(account=account, by=CUSTOMER, today=utility.today)
    utility.skip_to("2028-01-01")
    with nothing_changes(), pytest.raises(DeviationError, match="has left its plan"):
        resolve(utility, account, "warn")
    resolve(utility, account, "dismiss")
    deliver_notices()
    assert (utility.open_cases(account), utility.subjects(account, "goes on")) == ([], [])


def test_another_kind_of_case_is_refused(db):
    with pytest.raises(DeviationError, match="not about usage"):
        resolve_deviation(case=Case(kind="missing_read"), decision="remove", by=CLERK, today=day("2027-01-01"))
