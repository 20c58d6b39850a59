"""Power and Light Small in service."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError

from accounts.models import Account, Customer, Meter, Premises, ScheduleTerm
from accounts.operations import AccountError, NewAccount
from billing.bills.corrections import Basis, rebill
from billing.enrollment.service.change import change_schedule, change_terms
from billing.enrollment.service.start import start_service
from billing.tasks import deliver_notices
from tariffs.models import Policy
from tests.support import command, day, nothing_changes, write
from tests.tariffs.test_bills import RATCHET, ratchet_usages
from tests.utility import CLERK


@pytest.fixture
def may_riders(utility, tmp_path):
    """The example starts in May 2026, a month before the commercial DSM rider is on file."""
    rider = 'name = "DSM-C-TEST"', 'family = "DSM-C"', 'effective = "2026-05"', 'title = "DSM"', 'source = "Made up"'
    command(
        "load_rate_book",
        write(tmp_path, "b.toml", "[[version]]", *rider, 'form = "percent_rider"', 'code = "dsm"', "percent = 1"),
    )


def issued(utility, account):
    return {bill["billing_month"]: bill for bill in utility.statement(account)["bills"] if bill["status"] == "issued"}


def move(utility, account, schedule, start, **options):
    change_schedule(account=account, schedule=schedule, start=day(start), by=CLERK, today=utility.today, **options)


def test_sixteen_months_of_ratchet_and_a_corrected_july(utility, may_riders):
    account = utility.account("PLS", since="2026-05-01", billed_through="2026-05-01")
    for usage in ratchet_usages():
        utility.read(account, usage.period.start, usage.kwh, kw=usage.kw)
        utility.skip_to(usage.period.end)
        utility.pay(account)
    before = issued(utility, account)
    assert len(before) == 16
    for month, _, billing_demand, base in RATCHET:
        assert (Decimal(before[month]["billing_demand_kw"]), before[month]["base"]) == (
            Decimal(billing_demand),
            Decimal(base),
        )
    assert before["2027-06"]["billing_demand_basis"] == "95% of 28 kW, measured in July 2026"

    utility.read(account, "2026-07-01", 3000, kw=8)
    utility.run()
    assert utility.open_cases(account) == ["correction"]
    assert issued(utility, account) == before
    changes = rebill(account=account, basis=Basis(), by=CLERK, today=utility.today)

    after = issued(utility, account)
    reissued = [month for month in after if after[month]["id"] != before[month]["id"]]
    assert (
        reissued == list(before)[2:14] == [str(change.new.period.billing_month) for change in changes]
    )  # July to June
    assert [after[month]["billing_demand_kw"] for month in ("2026-07", "2026-12", "2027-06")] == ["8", "7.6", "12"]
    assert utility.statement(account)["balance"] == sum(after[m]["total"] - before[m]["total"] for m in after) < 0
    deliver_notices()
    assert "July 2026: was $" in utility.letter(account, "corrected your bills")
    assert utility.open_cases(account) == []
    assert command("verify_books")["ok"]
    assert rebill(account=account, basis=Basis(), by=CLERK, today=utility.today) == []


def test_months_billed_by_another_system_count_in_the_ratchet(utility):
    account = utility.account("PLS")
    utility.read(account, "2026-08-01", 3000, 3000, 3000, 3000, 3000, kw=[20, 6, 6, 6, 6])
    utility.run("2027-01-01")
    assert issued(utility, account)["2026-12"]["billing_demand_basis"] == "95% of 20 kW, measured in August 2026"


def test_contract_capacity_and_outdoor_lighting(utility):
    plain, lighting = (utility.account("PLS", contract_capacity_kw=90, lighting_meters=meters) for meters in (0, 1))
    for account in (plain, lighting):
        utility.read(account, "2026-12-01", 25, kw=3)
    utility.run("2027-01-01")
    assert [str(issued(utility, each)["2026-12"]["base"]) for each in (plain, lighting)] == ["155.00", "39.18"]


@pytest.mark.parametrize(
    ("start", "kw", "rider", "outgrown"),
    [
        ("2026-07-01", "31.5", {}, False),
        ("2026-07-01", "31.6", {}, True),
        ("2026-12-01", "49.9", {}, False),
        ("2026-12-01", "50", {}, True),
        ("2026-12-01", "50", {"rider_winter_percent": 40}, False),
        ("2026-07-01", "30", {"rider_summer_percent": 100}, True),
    ],
)
def test_a_calculated_demand_of_30_kw_opens_a_case(utility, start, kw, rider, outgrown):
    account = utility.account("PLS", billed_through=start, **rider)
    utility.read(account, start, 3000, kw=kw)
    utility.run("2027-01-01")
    assert ("schedule_limit" in utility.open_cases(account)) == outgrown


def test_the_term_is_a_year_unless_the_account_outgrows_it(utility):
    small, large = (utility.account("PLS", since="2026-11-01", billed_through="2026-11-01") for _ in range(2))
    utility.read(small, "2026-11-01", 2000, kw=10)
    utility.read(large, "2026-11-01", 9000, 9000, 9000, kw=60)
    utility.run()
    with nothing_changes(), pytest.raises(AccountError, match="runs until November 1, 2027"):
        move(utility, small, "GS", "2027-10-31")
    move(utility, small, "GS", "2027-11-01")
    move(utility, large, "PLM", "2027-01-01")
    assert utility.open_cases(large) == []
    utility.run("2027-02-01")
    assert [bill["version"] for bill in issued(utility, large).values()] == ["PLS-12", "PLS-12", "PLM-19"]
    with pytest.raises(AccountError, match="Demand is 36 kW"):
        move(utility, large, "PLS", "2028-03-01")


def test_a_former_time_of_use_customer_brings_averages_and_not_peaks(utility, tmp_path):
    account = utility.account("TOU-RD")
    # 28 kW at night is off-peak. On-peak, July has 10 kW and August 20.
    peaks = {("07", 2): 28, ("07", 15): 10, ("08", 15): 20, ("11", 15): 9}
    rows = [
        f"2026-{m}-{d} {h:02}:00,{peaks.get((m, h), 1)}"
        for m, d in (("07", 15), ("08", 12), ("11", 10))
        for h in range(24)
    ]
    command("import_usage", write(tmp_path, "u.csv", "start,kwh", *rows), "--account", account.number)
    utility.today = "2026-12-01"
    move(utility, account, "PLS", "2026-12-01")
    utility.read(account, "2026-12-01", *[500] * 12, kw=3)
    utility.skip_to("2027-12-01")
    assert [bill["billing_demand_kw"] for bill in issued(utility, account).values()] == ["14.25"] * 11 + ["5"]


UNMETERED = {"since": "2019-12-31", "unmetered_since": date(2019, 12, 31), "unmetered_kwh": 1500, "unmetered_kw": 10}


def test_unmetered_service_is_billed_on_estimates(utility):
    account = utility.account("PLS", billed_through="2026-09-01", **UNMETERED)
    utility.run("2026-10-01")
    change_terms(account=account, changes={"unmetered_kwh": Decimal(1000)}, by=CLERK, today=utility.today)
    utility.run("2026-11-01")
    bills = [(bill["kwh"], bill["billing_demand_kw"], bill["estimated"]) for bill in issued(utility, account).values()]
    assert bills == [("1500", "10", True), ("1000", "9.5", True)]


@pytest.mark.parametrize(
    "late", [{"since": "2020-01-01"}, {"unmetered_since": date(2020, 1, 1)}, {"unmetered_since": None}]
)
def test_unmetered_service_is_closed_to_anyone_since_2019(utility, late):
    with pytest.raises(AccountError, match="only for customers who have had it since 2019-12-31"):
        utility.account("PLS", **UNMETERED | late)


def test_construction_service_needs_the_advance_for_each_metering_point(utility):
    def start(advance):
        new = NewAccount(
            account=Account(number="SITE", customer_class="commercial", service_start=utility.today, cycle_day=1),
            customer=Customer(name="Builder"),
            premises=Premises(address="Lot 1", city="Atlanta", zip="30303"),
            meter=Meter(number="M"),
            term=ScheduleTerm(schedule="PLS"),
            station="TEST",
        )
        return start_service(new=new, construction_points=2, advance=Decimal(advance), by=CLERK, today=utility.today)

    with nothing_changes(), pytest.raises(AccountError, match="No construction advance is on file"):
        start("500")
    Policy.objects.update(construction_advance=100)
    with nothing_changes(), pytest.raises(AccountError, match=r"2 × \$100.00"):
        start("199.99")
    with pytest.raises(CommandError, match="No account"):
        command("statement", "SITE")
    assert utility.statement(start("200.00"))["balance"] == -200
