"""A bill for 1,000 kWh is 96.39 of base, 12.55 ECCR, 1.15 DSM, 38.56 fuel, 4.58 franchise fee and 10.73 tax."""

import pytest

from billing.bills.settlement.operations import waive
from billing.enrollment.fixed_price.leaving import withdraw
from billing.workflows.reports import books
from tariffs.rating.periods import Period
from tests.support import day
from tests.utility import CLERK, staff_login

JANUARY, FEBRUARY = Period(day("2027-01-01"), day("2027-02-01")), Period(day("2027-02-01"), day("2027-03-01"))


@pytest.fixture
def home(utility):
    """Billed $163.96 on January 1 and February 1. It paid $63.96 on time, and so drew a late charge of $1.50."""
    account = utility.account(taxes="4 3")
    utility.read(account, "2026-12-01", 1000, 1000)
    utility.skip_to("2027-01-01")
    utility.pay(account, "63.96")
    utility.skip_to("2027-01-29")
    utility.skip_to("2027-02-01")
    return account


def text(row):
    return " | ".join("" if cell is None else str(cell) for cell in row)


def rows(table):
    return [text(row) for row in table.rows]


def test_the_trial_balance(home):
    [table] = books.trial_balance(FEBRUARY)
    assert rows(table)[:2] == ["Receivables | 101.50 | 163.96 | 265.46 | ", "Cash | 63.96 | 0.00 | 63.96 | "]
    assert "Late payment charges | -1.50 | 0.00 |  | 1.50" in rows(table)
    assert text(table.total) == "Total |  |  | 329.42 | 329.42"


def test_revenue_and_what_is_owed_to_others(utility, home):
    by_schedule, other = books.revenue(JANUARY)
    assert rows(by_schedule) == ["R | 96.39 | 12.55 | 0.00 | 1.15 | 38.56 | 0.00 | 0.00 | 148.65"]
    assert rows(other) == ["All | 1.50 | 0.00 | 0.00 | 0.00 | 1.50"]
    assert rows(*books.owed_to_others(JANUARY)) == ["Atlanta | 4 3 | 10.73 | 4.58 | 15.31"]


def test_prepaid_days_become_revenue_and_tax_with_their_statement(utility):
    utility.on_pay_by_day("300")
    utility.skip_to("2027-02-01")
    by_schedule, other = books.revenue(JANUARY)
    assert (rows(by_schedule), rows(other)) == ([], ["All | 0.00 | 0.00 | 0.00 | 221.65 | 221.65"])
    by_schedule, other = books.revenue(Period(JANUARY.start, FEBRUARY.end))
    assert (by_schedule.rows[0][0], str(by_schedule.total[-1]), rows(other)) == ("PBD", "200.95", [])
    assert rows(*books.owed_to_others(FEBRUARY)) == ["Atlanta | 4 3 | 14.50 | 6.20 | 20.70"]  # 221.65 x 7 / 107


def test_a_cancelled_bill_leaves_no_revenue_tax_or_debt(utility):
    account = utility.on_pay_by_day("100")
    utility.read_days(account, "2027-01-01", 500)
    contract = withdraw(account=account, by=CLERK, today=utility.today)
    utility.skip_to("2027-01-02")
    assert books.aged_receivables(JANUARY)[0].rows[0][-1] > 60
    waive(contract=contract, by=CLERK, today=utility.today)
    utility.run()
    revenue, others = books.revenue(JANUARY)[0].total[-1], books.owed_to_others(JANUARY)[0].total[-1]
    assert (str(revenue + others), books.aged_receivables(JANUARY)[0].rows[0][-1]) == ("7.15", 0)
    assert utility.prepaid(account, "balance", "deferred") == ("92.85", "0.00")


def test_receivables_age_from_their_due_dates(utility, home):
    def aged(on):
        return rows(books.aged_receivables(Period(JANUARY.start, day(on)))[1])

    assert aged("2027-02-22") == ["0001 | 163.96 | 101.50 | 0.00 | 0.00 | 0.00 | 265.46"]
    assert aged("2027-02-23") == ["0001 | 163.96 | 1.50 | 100.00 | 0.00 | 0.00 | 265.46"]
    utility.pay(home, "101")
    assert aged("2027-05-01") == ["0001 | 0.00 | 0.00 | 0.00 | 163.96 | 0.50 | 164.46"]


def test_only_a_dated_report_takes_a_period(home, client):
    def page(name, day):
        return client.get(f"/admin/reports/{name}/", {"first": day, "last": day})

    client.force_login(staff_login("Auditor"))
    assert "between the years" in page("revenue", "9999-12-31").text
    assert page("portfolio", "9999-12-30").status_code == 200
    assert rows(page("receivables", "2030-01-01").context["sections"][0]) == [
        "163.96 | 101.50 | 0.00 | 0.00 | 0.00 | 265.46"
    ]
