from dataclasses import replace
from datetime import date, timedelta

import pytest
from django.core.management import CommandError

from accounts.operations import put_on_schedule
from accounts.queries import account_numbered
from billing.core.contracts.agreements import NotEligibleError
from billing.enrollment.eligibility import facts as eligibility_facts
from billing.enrollment.eligibility.queries import assessments
from billing.enrollment.eligibility.rules import good_standing
from billing.enrollment.eligibility.standing import Standing
from billing.enrollment.fixed_price.leaving import remove
from billing.enrollment.fixed_price.offers import OverrideError, override_rule
from tariffs.queries import rate_book
from tariffs.rating.errors import RefusalError
from tariffs.rating.periods import DAY, Period, between
from tests.support import command, day, nothing_changes, printed
from tests.utility import CLERK, each_flatbill

each_plan = pytest.mark.parametrize(
    ("schedule", "plan"), [("R", "FLAT"), ("GS", "FLAT"), ("GS", "FLAT-GS"), ("R", "PBD")]
)
each_business_plan = pytest.mark.parametrize("plan", ["FLAT", "FLAT-GS"])


def assessed(account, plan, on="2026-12-10"):
    every = assessments(account_numbered(account.number), day(on), staff=True)
    return next(each for each in every if each.plan.family == plan)


def failed(account, plan, on="2026-12-10"):
    return {finding.rule: finding.verdict.passes_on for finding in assessed(account, plan, on).failures}


def assert_first_passes(account, plan, rule, on, asked="2026-12-10"):
    assert failed(account, plan, asked)[rule] == failed(account, plan, day(on) - DAY)[rule] == day(on)
    assert rule not in failed(account, plan, on)


def override(utility, account, plan, rule, expires="2026-12-20", by=CLERK):
    override_rule(account=account, plan=plan, rule=rule, expires=day(expires), by=by, today=utility.today)


@each_plan
def test_twelve_months_at_the_premises(utility, schedule, plan):
    account = utility.with_history(schedule, since="2025-12-15")
    assert_first_passes(account, plan, "tenure", "2026-12-15")
    assert assessed(account, plan).eligible_on == date(2026, 12, 15)
    assert assessed(account, plan, "2026-12-15").eligible


@pytest.mark.parametrize(
    ("before", "schedule", "plan"),
    [("TOU-RD", "R", "FLAT"), ("PLS", "GS", "FLAT"), ("PLS", "GS", "FLAT-GS"), ("PLS", "R", "PBD")],
)
def test_twelve_months_on_a_qualifying_tariff(utility, before, schedule, plan):
    account = utility.with_history(before, customer_class="commercial" if schedule == "GS" else "residential")
    assert failed(account, plan) == {"tariff_history": None}
    put_on_schedule(account=account, schedule=schedule, start=date(2026, 1, 1))
    assert_first_passes(account, plan, "tariff_history", "2027-01-01")


def test_pay_by_day_takes_any_residential_tariff(utility):
    assert [failed(utility.with_history(schedule), "PBD") for schedule in ("R", "PPS", "TOU-RD")] == [{}] * 3


@each_business_plan
def test_every_month_under_3000_kwh(utility, plan):
    assert failed(utility.with_history("GS", [1000, "2999.999", *[1000] * 10]), plan) == {}
    account = utility.with_history("GS", [1000, 3000, *[1000] * 10])
    assert "You used 3,000 kWh in January 2026." in assessed(account, plan).reasons
    assert_first_passes(account, plan, "small_usage", "2027-02-01")


@each_business_plan
def test_demand_under_30_kw(utility, plan):
    assert failed(utility.with_history("GS", kw=[5, "29.999", *[5] * 10]), plan) == {}
    assert_first_passes(utility.with_history("GS", kw=[5, 30, *[5] * 10]), plan, "small_demand", "2027-02-01")


def test_a_home_has_no_limit_of_usage_or_demand(utility):
    account = utility.with_history("R", 4000, kw=35)
    assert failed(account, "FLAT") == failed(account, "PBD") == {}


def test_daily_readings_count_toward_the_month_under_way(utility):
    account = utility.with_history("GS")
    for start in Period.parse("2026-12-01", "2026-12-04").dates():
        utility.read(account, start, 1000, end=start + DAY)
    assert_first_passes(account, "FLAT-GS", "small_usage", "2028-01-01")


def test_a_leap_day_does_not_shorten_the_wait(utility):
    account = utility.with_history("GS")
    utility.read(account, "2027-02-01", 3000)
    assert_first_passes(account, "FLAT-GS", "small_usage", "2028-03-01", asked="2027-03-01")


def test_twelve_bills_that_span_367_days_all_count(utility):
    utility.weather()
    account = utility.account("GS", since="2025-11-29")
    read_dates = [date(2025, 11, 29) + timedelta(days=367 * month // 12) for month in range(13)]
    for start, end in between(read_dates):
        utility.read(account, start, 1000, end=end)
    assessment = assessed(account, "FLAT-GS", "2026-12-01")
    assert assessment.eligible
    assert (assessment.outlook.learned.period.days, assessment.outlook.learned.kwh) == (367, 12000)
    utility.read(account, read_dates[0], 3000, end=read_dates[1])
    assert list(failed(account, "FLAT-GS", "2026-12-01")) == ["small_usage"]


@each_plan
def test_nothing_past_due(utility, schedule, plan):
    account = utility.with_history(schedule)
    utility.read(account, "2026-12-01", 1000)
    utility.run("2027-01-01")
    utility.pay(account, (utility.statement(account)["balance"] * 100 - 1) / 100)
    assert failed(account, plan, "2027-01-22") == {}
    assert assessed(account, plan, "2027-01-23").reasons == ("" if plan == "PBD" else "$0.01 is past due.")
    utility.pay(account)
    assert failed(account, plan, "2027-01-23") == {}


@pytest.mark.parametrize("mark", ["last_returned_payment", "last_disconnection"])
def test_a_mark_against_good_standing_lasts_twelve_months(utility, mark):
    dossier = replace(
        eligibility_facts.for_account(utility.account(), utility.today),
        standing=Standing(0, **{mark: date(2026, 3, 5)}),
    )
    before, after = (good_standing(replace(dossier, day=date(2027, 3, n)), rate_book().named("FLAT-5")) for n in (4, 5))
    assert (before.passed, before.passes_on, after.passed) == (False, date(2027, 3, 5), True)
    assert "March 5, 2026" in before.evidence


@pytest.mark.parametrize(
    ("fact", "rule", "barred"),
    [
        ({"separately_metered": False}, "separately_metered", {"FLAT", "FLAT-GS", "PBD"}),
        ({"resold": True}, "not_resold", {"FLAT", "FLAT-GS"}),
        ({"ami": False}, "ami", {"PBD"}),
        ({"single_phase": False}, "single_phase", {"PBD"}),
        ({"medical": True}, "no_health_risk", {"PBD"}),
    ],
)
def test_facts_about_the_premises(utility, fact, rule, barred):
    home, business = utility.with_history("R", **fact), utility.with_history("GS", **fact)
    for account, plan in ((home, "FLAT"), (home, "PBD"), (business, "FLAT"), (business, "FLAT-GS")):
        assert failed(account, plan) == ({rule: None} if plan in barred else {})


@pytest.mark.parametrize(("schedule", "plan", "floor", "kwh"), [("R", "FLAT", 25, 58), ("GS", "FLAT-GS", 50, 55)])
def test_the_least_amount(utility, schedule, plan, floor, kwh):
    under, over = (assessed(utility.with_history(schedule, used), plan) for used in (kwh - 2, kwh + 2))
    assert floor - 1 < under.price.amount < floor <= over.price.amount < floor + 1
    assert f"no offer under ${floor}.00" in under.reasons
    assert over.eligible


def test_a_small_business_may_have_flat_5_but_not_flat_gs(utility):
    account = utility.with_history("GS", 40)
    assert (failed(account, "FLAT"), failed(account, "FLAT-GS")) == ({}, {"minimum_amount": None})


@each_flatbill
def test_a_removal_lasts_for_the_rest_of_the_term(utility, schedule, plan):
    account = utility.on_plan(schedule, plan)
    remove(account=account, by=CLERK, today=day("2027-01-10"))
    assert_first_passes(account, plan, "not_removed", "2027-12-01", asked="2027-01-10")
    utility.today = "2027-01-10"
    override(utility, account, plan, "not_removed", expires="2027-01-11")
    assert utility.enroll(account, plan).start_date == date(2027, 2, 1)


def test_an_override_lifts_one_rule_of_one_plan_until_it_expires(utility):
    account = utility.with_history("GS", resold=True)
    with nothing_changes(), pytest.raises(NotEligibleError, match="resold"):
        utility.enroll(account, "FLAT-GS")
    override(utility, account, "FLAT-GS", "not_resold")
    assert failed(account, "FLAT-GS", "2026-12-19") == {}
    assert failed(account, "FLAT-GS", "2026-12-20") == failed(account, "FLAT") == {"not_resold": None}
    assert utility.enroll(account, "FLAT-GS").status == "active"


def test_overrides_that_are_refused(utility):
    account = utility.account(ami=False, medical=True)
    with nothing_changes():
        for rule in ("ami", "no_health_risk", "risk_adder", "price", "no_other_plan", "offered"):
            with pytest.raises(OverrideError, match="cannot be overridden"):
                override(utility, account, "PBD", rule)
        with pytest.raises(OverrideError, match="expire after today"):
            override(utility, account, "PBD", "tenure", expires=utility.today)
        with pytest.raises(OverrideError, match="needs a reason"):
            override(utility, account, "PBD", "tenure", by=CLERK._replace(reason=" "))
        with pytest.raises(RefusalError, match="R is not a fixed-price plan"):
            override(utility, account, "R", "tenure")


def test_the_eligibility_command(utility):
    account = utility.with_history(since="2025-12-15", resold=True)
    override(utility, account, "FLAT", "not_resold")
    flat, by_day = command("eligibility", account.number)["plans"]
    assert (flat["version"], by_day["version"]) == ("FLAT-5", "PBD-1")
    assert (flat["eligible"], flat["eligible_on"], flat["amount"]) == (False, "2026-12-15", None)
    assert [rule["rule"] for rule in flat["rules"] if not rule["passed"]] == ["tenure", "tariff_history"]
    table = printed("eligibility", account.number)
    for words in ("FlatBill (FLAT-5): not eligible", "overridden until 2026-12-20", "failed", "2026-12-15"):
        assert words in table
    utility.today = "2026-12-15"
    amount = command("eligibility", account.number)["plans"][0]["amount"]
    assert f"eligible, at ${amount} a month" in printed("eligibility", account.number)
    with pytest.raises(CommandError, match="No account has the number 9"):
        command("eligibility", 9)
