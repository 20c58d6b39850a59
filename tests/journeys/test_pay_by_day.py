"""Whole terms of Pay by Day."""

from decimal import Decimal

from billing.core.contracts.history import tariff_history
from billing.supply.orders.holds import declare_hold
from tariffs.rating.periods import DAY, Period, add_months
from tests.support import day
from tests.utility import CLERK, books_agree, owe


def charged(account):
    return list(account.daily_charges.order_by("id").values_list("date", flat=True))


def test_a_year_with_a_hold_a_disconnection_old_debt_and_a_renewal(utility):
    """From June 11, 2027: the clocks change on November 7 and March 12, and February has 29 days."""
    home = utility.with_history(billed_through="2027-06-01", taxes="4 3")
    utility.today = "2027-06-11"
    utility.read(home, "2027-06-01", 300, end="2027-06-11")
    contract = utility.enroll(home, "PBD")
    utility.pay(home, "40")
    utility.night("2027-06-11")
    price = Decimal(contract.offer.amount_cents) / 100
    assert (contract.offer.calculation["days"], str(price)) == (366, "6.54")
    [last_bill] = utility.totals(home, schedule="R")
    assert utility.prepaid(home, "balance", "bills_to_pay", "deferred") == ("40.00", last_bill, "0.00")
    utility.pay(home, last_bill)
    debt = "60.00"
    owe(home, 6000)

    # The money runs out on June 18, in a heat advisory that keeps the power on for two more days.
    declare_hold(
        kind="heat", area="Atlanta", period=Period(day("2027-06-18"), day("2027-06-20")), by=CLERK, today=utility.today
    )
    for date in range(12, 23):
        utility.night(f"2027-06-{date}")
        assert utility.prepaid(home, "service") == ("on" if date < 20 else "off",)
    assert utility.prepaid(home, "balance", "to_reconnect") == ("-25.40", "40.53")  # (25.40 + 5) / 75%
    utility.pay(home, "40.53")
    assert utility.prepaid(home, "service", "balance", "deferred") == (
        "on",
        "5.00",
        str(Decimal(debt) - Decimal("10.13")),
    )

    utility.read(home, "2027-06-11", 600, end="2027-07-01")
    utility.pay(home, "2700")
    days_of_note = {"2027-11": (7, 8, 8), "2028-02": (28, 29), "2028-03": (12, 13), "2028-06": (10, 11, 11)}
    for month in range(13):
        first = add_months(day("2027-07-01"), month)
        if month:
            utility.read(home, add_months(first, -1), 1000)
        utility.night(first)
        for date in days_of_note.get(f"{first:%Y-%m}", ()):
            utility.night(first.replace(day=date))

    old, new = home.contracts.order_by("id")
    assert (old.status, old.end_date, new.status, new.start_date) == (
        "completed",
        day("2028-06-11"),
        "active",
        old.end_date,
    )
    assert "you need do nothing" in utility.letter(home, "price from June 11, 2028")
    assert charged(home) == [
        each for each in Period(old.start_date, utility.today).dates() if each != day("2027-06-21")
    ]
    year = sum(bill.total_cents for bill in old.bills.all())
    assert (old.bills.count(), year, utility.totals(home, kind="settlement")) == (13, 365 * 654, [])
    spent = Decimal(debt) + 365 * price + Decimal(20 * new.offer.amount_cents) / 100
    assert utility.prepaid(home, "balance", "deferred") == (str(Decimal("2780.53") - spent), "0.00")
    books_agree()


def test_a_term_from_february_29(utility):
    home = utility.with_history(billed_through="2028-02-01")
    utility.today = "2028-02-29"
    utility.read(home, "2028-02-01", *[1000] * 13)
    utility.pay(home, "3000")
    utility.enroll(home, "PBD")
    for on in ("2029-01-20", "2029-02-28", "2029-03-01", "2029-03-03"):
        utility.night(on)
    first, second = tariff_history(home).contracts
    assert (first.end_date, first.period.days) == (day("2029-03-01"), 366)
    assert second.period == (day("2029-03-01"), day("2030-03-01"))
    assert charged(home) == [day("2028-02-29") + each * DAY for each in range(368)]
    books_agree()
