"""A FlatBill contract from enrollment to its end, for a home and for a business on either plan."""

from collections import Counter
from decimal import Decimal

import pytest
from django.core import mail

from billing.enrollment.fixed_price.leaving import withdraw
from billing.enrollment.fixed_price.renewal import decline_renewal
from billing.enrollment.service.stop import move_out
from tests.support import day
from tests.utility import CUSTOMER, YEAR_OF_KWH, each_flatbill

pytestmark = each_flatbill

PRICE = {"R": "191.89", "GS": "271.12"}
JANUARY_AT_1700_KWH = {"R": "248.73", "GS": "389.67"}


def statuses(utility, account):
    return [contract["status"] for contract in utility.statement(account)["contracts"]]


def test_two_full_terms(utility, schedule, plan):
    account = utility.on_plan(schedule, plan)
    a_fifth_more = [kwh * 6 // 5 for kwh in YEAR_OF_KWH]
    utility.live(account, *a_fifth_more)
    assert utility.statement(account)["cost_of_leaving"] == 0
    utility.live(account, *a_fifth_more)

    first, second, third = utility.statement(account)["contracts"]
    assert [each["start"] for each in (first, second, third)] == [day(f"{year}-01-01") for year in (2027, 2028, 2029)]
    assert statuses(utility, account) == ["completed", "completed", "active"]
    assert Decimal("1.1") < second["amount"] / first["amount"] < Decimal("1.2")
    assert utility.totals(account)[1:] == [PRICE[schedule]] * 12 + [str(second["amount"])] * 12
    assert f"${second['amount']} a month" in utility.letter(account, "price from January 1, 2028")
    assert utility.statement(account)["cases"] == []
    assert set(
        Counter((each.subject, each.body) for each in mail.outbox if "payment" not in each.subject).values()
    ) == {1}


def test_a_declined_renewal(utility, schedule, plan):
    account = utility.on_plan(schedule, plan)
    utility.live(account, *[kwh + 300 for kwh in YEAR_OF_KWH[:11]])
    assert utility.statement(account)["cost_of_leaving"] > 0
    decline_renewal(account=account, by=CUSTOMER, today=utility.today)
    utility.live(account, 1350, 1700)

    assert statuses(utility, account) == ["completed"]
    assert utility.totals(account)[1:] == [PRICE[schedule]] * 12 + [JANUARY_AT_1700_KWH[schedule]]
    assert "You chose not to renew." in utility.letter(account, "has ended")


def test_a_customer_who_no_longer_qualifies(utility, schedule, plan):
    account = utility.on_plan(schedule, plan)
    utility.live(account, *YEAR_OF_KWH[:10])
    utility.read(account, "2027-11-01", 850, 1050, 1700)
    for read_date in ("2027-12-01", "2028-01-01", "2028-02-01"):  # November's bill is never paid.
        utility.run(read_date)

    assert statuses(utility, account) == ["completed"]
    assert utility.totals(account)[1:] == [PRICE[schedule]] * 12 + [JANUARY_AT_1700_KWH[schedule]]
    with_late_charge = round(Decimal(PRICE[schedule]) * Decimal("1.015"), 2)
    assert f"${with_late_charge} is past due." in utility.letter(account, "has ended")


@pytest.mark.parametrize(
    ("kwh", "figures"),
    [
        # Three bills are 575.67 for the home and 813.36 for the business.
        ((1700, 1500, 900), {"R": ([24873, 21983, 13959], "32.48"), "GS": ([38967, 34833, 22428], "148.92")}),
        ((1700, 900, 700), {"R": ([24873, 13796, 11230], "0.00"), "GS": ([38967, 22428, 18294], "0.00")}),
    ],
)
def test_leaving_early(utility, schedule, plan, kwh, figures):
    standard_cents, owed = figures[schedule]
    account = utility.on_plan(schedule, plan)
    utility.live(account, *kwh[:2])
    contract = withdraw(account=account, by=CUSTOMER, today=day("2027-03-10"))
    utility.live(account, kwh[2], 1700)

    assert (contract.status, contract.end_date) == ("withdrawn", day("2027-04-01"))
    assert [month.standard_cents for month in contract.months.order_by("start_date")] == standard_cents
    assert utility.totals(account, schedule=plan) == [PRICE[schedule]] * 3 + [owed]
    assert utility.statement(account)["bills"][-1]["schedule"] == schedule


def test_a_move_out_in_mid_period(utility, schedule, plan):
    # 15 days are half a month. Home: 248.73 + 219.83 + 69.51 - 479.73. Business: 389.67 + 348.33 + 112.15 - 677.80.
    half, owed = {"R": ("95.95", "58.34"), "GS": ("135.56", "172.35")}[schedule]
    account = utility.on_plan(schedule, plan)
    utility.live(account, 1700, 1500)
    move_out(account=account, end=day("2027-03-16"), by=CUSTOMER, today=utility.today)
    utility.read(account, "2027-03-01", 450, end="2027-03-16")
    utility.run("2027-03-16")
    utility.skip_to("2027-06-01")

    assert utility.totals(account)[1:] == [PRICE[schedule], PRICE[schedule], half, owed]
    assert (utility.statement(account)["service"], statuses(utility, account)) == ("closed", ["moved_out"])
    assert "plan ends early" in utility.letter(account, "service ends after March 15, 2027")
