from decimal import Decimal

import pytest

from billing.enrollment.fpa.contracts import give_notice, reprice
from billing.tasks import deliver_notices
from tests import fpa
from tests.support import command
from tests.utility import CLERK, CUSTOMER, books_agree


def test_a_year_on_the_expected_load_gives_back_the_quotes_total_charges(utility):
    account = fpa.on_fpa(utility)
    fpa.read(account, "2027-01-01", "2028-01-01")
    utility.skip_to("2028-01-01")
    bills, quote = account.bills.all(), account.fpa_quotes.get().calculation
    assert [bill.version for bill in bills] == ["FPA-UNDATED"] * 12
    assert (quote["total_charges"], quote["off_peak_rate"]) == ("146916.24", "0.030062")
    # Half a millionth of a dollar on each off-peak kWh, and half a cent on each line.
    rounding = Decimal("0.0000005") * 3_727_000 + Decimal("0.005") * 16
    assert abs(Decimal(sum(bill.base_cents for bill in bills)) / 100 - Decimal("146916.24")) <= rounding
    assert fpa.contract(utility, account) == ("active", "2029-01-01", "0.030062")
    books_agree()


@pytest.mark.parametrize(
    ("on", "status", "end", "january"),
    [("2027-12-02", "completed", "2028-01-01", "PLM-19"), ("2027-12-03", "active", "2029-01-01", "FPA-UNDATED")],
    ids=["30 days", "29 days"],
)
def test_notice(utility, on, status, end, january):
    account = fpa.on_fpa(utility)
    fpa.read(account, "2027-01-01", "2028-02-01")
    utility.today = on
    for _ in range(2):
        give_notice(account=account, by=CUSTOMER, today=utility.today)
    utility.night("2028-02-01")
    assert fpa.contract(utility, account)[:2] == (status, end)
    assert [bill.version for bill in account.bills.order_by("end_date")][-2:] == ["FPA-UNDATED", january]
    assert ("renews once more" in utility.letter(account, "your notice")) == (status == "active")
    utility.night("2029-01-01")
    assert utility.statement(account)["schedule"] == "PLM"
    assert len(utility.subjects(account, "has renewed")) == (status == "active")
    assert len(utility.subjects(account, "has ended")) == 1
    books_agree()


@pytest.mark.parametrize(("kvar", "charged"), [(200, ["12.00"]), (160, []), (None, [])])
def test_reactive_demand_comes_from_interval_data(utility, kvar, charged):
    """A third of 500 kW is free, and (200 − 166⅔) × $0.36 is $12.00."""
    account = fpa.on_fpa(utility)
    fpa.read(account, "2027-01-01", "2027-02-01", kvar)
    utility.skip_to("2027-02-01")
    [bill] = utility.statement(account)["bills"]
    amounts = [str(line["amount"]) for line in bill["lines"] if line["code"] == "reactive"]
    assert [amount for amount in amounts if amount != "0.00"] == charged
    books_agree()


def test_a_new_rate_starts_on_the_anniversary(utility):
    account = fpa.on_fpa(utility)
    fpa.read(account, "2027-01-01", "2028-02-01")
    utility.today = "2027-11-17"
    new = fpa.quote(utility, account, off_peak_price="0.07")
    reprice(quote=new, by=CLERK, today=utility.today)
    deliver_notices()
    assert "notice by December 2, 2027" in utility.letter(account, "rate changes on January 1, 2028")
    utility.night("2028-02-01")
    december, january = (bill.base_cents for bill in account.bills.order_by("end_date")[11:])
    assert (december, january) == tuple(
        24100 + round(334_800 * rate * 100) for rate in (Decimal("0.030062"), new.off_peak_rate)
    )
    assert fpa.contract(utility, account) == ("active", "2029-01-01", "0.032181")
    books_agree()


def test_the_successors_book_changes_later_bills_and_offers(utility):
    account = fpa.on_fpa(utility)
    fpa.read(account, "2027-01-01", "2027-03-01")
    utility.skip_to("2027-02-01")
    command("load_rate_book", "successors")
    utility.skip_to("2027-03-01")
    assert [bill.version for bill in account.bills.order_by("end_date")] == ["FPA-UNDATED", "FPA-17"]
    assert "17.7544¢" in fpa.offer(utility, fpa.plant(utility)).terms[0]
