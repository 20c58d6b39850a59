from decimal import Decimal

import pytest

from accounts.models import Account, Premises
from billing.bills.corrections import Basis, flag_for_rates, rebill
from billing.core.open_items.queries import dues
from billing.enrollment.fixed_price.leaving import withdraw
from billing.models import Bill, Case, ContractMonth, Run
from billing.web.admin.common.links import admin_url
from tests.support import command, day, nothing_changes
from tests.utility import CLERK, staff_login

CONFIRM = {"reason": "The meter was misread.", "confirm": "1"}


@pytest.fixture
def clerk(client, utility):
    client.force_login(staff_login("Billing"))
    return client


def correct(utility, account, **basis):
    return rebill(account=account, basis=Basis(**basis), by=CLERK, today=utility.today)


def statuses(utility, account):
    return [bill["status"] for bill in utility.statement(account)["bills"]]


@pytest.fixture
def billed(utility):
    """Three winter bills of $139.59 or so."""
    account = utility.account()
    utility.read(account, "2026-12-01", 900, 900, 900)
    utility.skip_to("2027-03-01")
    utility.pay(account)
    return account


@pytest.mark.parametrize(("kwh", "held"), [(2500, False), (3500, True)])
def test_a_bill_far_above_the_usual_is_held(utility, billed, kwh, held):
    utility.live(billed, kwh)
    assert statuses(utility, billed)[-1] == ("held" if held else "issued")
    assert len(utility.subjects(billed, "Your bill")) == 4 - held


def test_a_large_account_that_reads_nothing_is_held(utility):
    account = utility.account("GS")
    utility.read(account, "2026-12-01", 2500, 2500, 2500)
    utility.skip_to("2027-03-01")
    utility.live(account, 0)
    assert statuses(utility, account)[-1] == "held"


def test_a_first_bill_is_held_against_the_imported_readings(utility):
    account = utility.with_history(kwh=1000)
    utility.live(account, 10_000)
    assert (statuses(utility, account), utility.statement(account)["balance"]) == (["held"], 0)
    assert command("verify_books")["ok"]


def test_staff_release_a_held_bill_once(utility, billed, clerk):
    utility.live(billed, 9000)
    utility.today = "2027-04-10"
    [release, _] = clerk.get(admin_url(Case, "change", Case.objects.get().id)).context["tools"]
    for _ in range(2):
        clerk.post(release.url, CONFIRM)
    shown = utility.statement(billed)
    assert (shown["bills"][-1]["due"], shown["balance"]) == (day("2027-05-01"), shown["bills"][-1]["total"])
    assert utility.open_cases(billed) == []
    assert command("verify_books")["ok"]


def test_the_customer_never_sees_a_held_bill_that_is_corrected(utility, billed):
    utility.live(billed, 9000)
    utility.read(billed, "2027-03-01", 900)
    correct(utility, billed)
    utility.run()
    assert statuses(utility, billed)[-2:] == ["cancelled", "issued"]
    assert utility.subjects(billed)[-1] == "Your bill for March 2027: $139.59"
    assert utility.open_cases(billed) == []


def test_staff_see_old_beside_new_and_confirm_what_they_saw(utility, billed, clerk):
    utility.read(billed, "2027-01-01", 1700)
    url = admin_url(Account, "rebill", billed.id)
    with nothing_changes():
        page = clerk.post(url, {"reason": CONFIRM["reason"], "preview": "1"})
    assert ("Total", Decimal("139.59"), Decimal("248.73"), Decimal("109.14")) == page.context["sections"][2].total
    confirmation = CONFIRM | {"shown": page.context["form"]["shown"].value()}
    utility.read(billed, "2027-01-01", 1800)
    with nothing_changes():
        assert "changed since the preview" in clerk.post(url, confirmation).text
    utility.read(billed, "2027-01-01", 1700)
    clerk.post(url, confirmation)
    assert utility.statement(billed)["balance"] == Decimal("109.14")
    assert Bill.objects.latest("id").replaces.cancellation.reason == "The meter was misread."


def test_the_balance_falls_due_with_the_oldest_bill_that_is_still_owed(utility):
    def next_due():
        return str(dues(account, utility.today).next_date)

    account = utility.account()
    utility.read(account, "2026-12-01", 1000, 1000)
    utility.skip_to("2027-01-01")
    utility.today = "2027-01-15"
    utility.read(account, "2026-12-01", 900)
    correct(utility, account)
    assert next_due() == "2027-01-22"  # A lowered bill keeps its due date.
    utility.read(account, "2026-12-01", 1000)
    correct(utility, account)
    assert next_due() == "2027-01-22"
    utility.pay(account, "139.59")
    assert next_due() == "2027-02-05"  # Only the increase has a new one.
    utility.skip_to("2027-02-01")
    assert next_due() == "2027-02-05"
    utility.pay(account, "13.64")
    assert next_due() == "2027-02-22"


def test_a_corrected_reading_drags_in_neither_new_rates_nor_new_terms(utility):
    account = utility.account("PLS")
    utility.read(account, "2026-12-01", 900, 900, kw=5)
    utility.skip_to("2027-02-01")
    command("load_rate_book", "successors")
    Premises.objects.update(taxes="4")
    assert correct(utility, account) == []
    [taxed] = correct(utility, account, terms_from=day("2027-01-01"))
    assert (taxed.new.version, taxed.new.lines[-1]["code"]) == ("PLS-12", "tax")
    flag_for_rates([account.id], by=CLERK, today=utility.today)
    utility.run()
    assert utility.open_cases(account) == ["correction"]
    assert [change.new.version for change in correct(utility, account, new_rates=True)] == ["PLS-19", "PLS-19"]
    assert command("verify_books")["ok"]


def test_a_correction_reaches_a_settlement_and_leaves_flatbill_alone(utility):
    account = utility.on_plan()
    utility.read(account, "2027-01-01", 1700, 1500, 900)
    utility.today = "2027-03-10"
    withdraw(account=account, by=CLERK, today=utility.today)
    utility.skip_to("2027-04-01")
    assert utility.totals(account, kind="settlement") == ["32.48"]
    utility.read(account, "2027-02-01", 900, 700)
    [change] = correct(utility, account)
    assert (change.new.kind, change.new.total_cents) == ("settlement", 0)
    assert command("verify_books")["ok"]


def test_a_corrected_month_takes_the_usage_test_again(utility):
    account = utility.on_plan()
    utility.live(account, 11_000)
    assert utility.open_cases(account) == ["usage_deviation"]
    utility.read(account, "2027-01-01", 1100)
    utility.run()
    assert (ContractMonth.objects.get().test, utility.open_cases(account)) == ("passed", [])
    assert utility.statement(account)["cost_of_leaving"] == 0


def test_an_adjustment_is_posted_once_with_its_reason(utility, billed, clerk):
    for way, once in (("credit", "a"), ("credit", "a"), ("charge", "b"), ("credit", "c")):
        clerk.post(admin_url(Account, "adjust", billed.id), CONFIRM | {"way": way, "amount": "10.00", "once": once})
    assert utility.statement(billed)["balance"] == -10
    assert billed.entries.filter(kind="adjustment", memo__startswith="The meter was misread.").count() == 3


def test_a_run_is_previewed_and_then_started_from_admin(live_utility, client):
    read, unread = live_utility.account(), live_utility.account()
    live_utility.read(read, "2026-12-01", 900)
    live_utility.today = "2027-01-01"
    client.force_login(staff_login("Billing"))
    with nothing_changes():
        *_, bills, exceptions = client.post(admin_url(Run, "start"), {"reason": "Month end", "preview": "1"}).context[
            "sections"
        ]
    assert bills.rows == [("R-31", 1, Decimal("139.59"))]
    assert [row[:2] for row in exceptions.rows] == [("Missing readings", unread)]
    totals, exceptions = client.post(admin_url(Run, "start"), CONFIRM, follow=True).context["sections"]
    assert (dict(totals.rows)["Billed"], len(exceptions.rows)) == (Decimal("139.59"), 1)


def test_starting_service_switches_on_a_meter_that_was_left_off(live_utility, client):
    utility = live_utility
    client.force_login(staff_login("Billing"))
    before = utility.account("PPS")
    for on in ("2026-12-10", "2026-12-11", "2026-12-18"):  # Warned, disconnected and closed.
        utility.run(on)
    assert utility.statement(before)["service"] == "closed"
    form = {
        "name": "New",
        "address": "x",
        "city": "x",
        "zip": "30303",
        "voltage": "secondary",
        "number": "NEW",
        "points": 0,
    }
    form |= {"customer_class": "residential", "service_start": "2026-12-18", "cycle_day": 1, "schedule": "R"}
    client.post(admin_url(Account, "open"), CONFIRM | form | {"meter": "M0001", "station": before.premises.station_id})
    account = Account.objects.get(number="NEW")
    assert account.premises == before.premises
    assert list(account.meter_orders.values_list("action", "status")) == [("reconnect", "confirmed")]
