import pytest

from billing.enrollment.fixed_price.leaving import withdraw
from billing.enrollment.fixed_price.repricing import RepricingError, preview, reprice
from billing.enrollment.service.stop import move_out
from billing.models import Contract
from tests.support import command, day, nothing_changes, write
from tests.utility import CLERK, CUSTOMER, each_flatbill

ORDER = CLERK._replace(reason="The Commission's order & its rider.")
STEADY = [1000] * 12


def raise_eccr_by_ten_points(tmp_path, month):
    fields = {"name": "ECCR-TEST", "family": "ECCR", "effective": month, "title": "A rider", "source": "Made up"}
    lines = [f'{name} = "{value}"' for name, value in (fields | {"form": "percent_rider", "code": "eccr"}).items()]
    command("load_rate_book", write(tmp_path, "book.toml", "[[version]]", *lines, "percent = 23.0205"))


def certify(account):
    account.senior = True
    account.save(update_fields=["senior"])


def reprice_all(utility, by=ORDER):
    return reprice(contracts=Contract.objects.all(), by=by, today=utility.today)


@each_flatbill
def test_a_rider_changes_only_later_bills_and_only_when_staff_reprice(utility, tmp_path, schedule, plan):
    account = utility.on_plan(schedule, plan, STEADY)
    raise_eccr_by_ten_points(tmp_path, "2027-01")
    utility.skip_to("2027-10-01")
    with nothing_changes():
        [change] = preview(Contract.objects.all(), utility.today)
    assert [reprice_all(utility), reprice_all(utility)] == [1, 0]
    utility.skip_to("2028-01-01")

    # A tenth of (energy x 1.05 + basic) x 1.030843: 82.12 and 14.04 for the home, 138.18 and 36 for the business.
    old, rise = change.old.amount_cents, {"R": 1034, "GS": 1867}[schedule]
    bills = account.bills.filter(schedule=plan).order_by("start_date")
    assert [bill.total_cents for bill in bills] == [old] * 10 + [old + rise] * 2
    assert change.new.amount_cents == old + rise
    assert "The reason: The Commission's order & its rider." in utility.letter(account, "changes on November 1, 2027")


def test_a_rider_that_starts_later_is_spread_over_the_bills_that_are_left(utility, tmp_path):
    utility.on_plan("GS", "FLAT-GS", STEADY)
    raise_eccr_by_ten_points(tmp_path, "2027-12")
    [change] = preview(Contract.objects.all(), day("2027-09-10"))
    assert change.new.amount_cents - change.old.amount_cents == 622  # December's 18.67 over three bills.


def test_a_new_senior_gets_the_discount_from_the_next_period(utility):
    senior, neighbor = utility.on_plan(), utility.on_plan()
    certify(senior)
    utility.today = "2027-01-10"
    assert [reprice_all(utility), reprice_all(utility)] == [1, 0]
    utility.skip_to("2027-03-01")
    assert utility.totals(senior, schedule="FLAT") == ["191.89", "157.36"]
    assert utility.totals(neighbor, schedule="FLAT") == ["191.89", "191.89"]
    assert "$157.36 a month, in place of $191.89" in utility.letter(senior, "price changes")


def test_a_contract_that_has_not_begun_is_repriced_from_its_start(utility):
    certify(account := utility.on_plan())
    reprice_all(utility)
    assert str(utility.statement(account)["contracts"][0]["amount"]) == "157.36"


def test_a_leaver_is_repriced_only_if_whole_periods_are_still_to_come(utility):
    moving, withdrawn = utility.on_plan(), utility.on_plan()
    utility.today = "2027-01-10"
    move_out(account=moving, end=day("2027-06-01"), by=CUSTOMER, today=utility.today)
    withdraw(account=withdrawn, by=CUSTOMER, today=utility.today)
    certify(moving)
    certify(withdrawn)
    assert [change.contract.account for change in preview(Contract.objects.all(), utility.today)] == [moving]


def test_a_tax_change_reaches_a_flat_bill_without_repricing(utility):
    account = utility.on_plan()
    account.premises.taxes = "4"
    account.premises.save()
    assert reprice_all(utility) == 0
    utility.skip_to("2027-02-01")
    assert utility.totals(account, schedule="FLAT") == ["199.57"]


def test_repricing_needs_a_reason(utility):
    certify(utility.on_plan())
    with nothing_changes(), pytest.raises(RepricingError, match="needs a reason"):
        reprice_all(utility, CLERK._replace(reason=" "))
