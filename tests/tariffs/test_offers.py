from datetime import date
from decimal import Decimal as D

import pytest

from tariffs.books.reading import base_book
from tariffs.rating.fixed_price import BelowMinimumError, price_plan, require_minimum
from tariffs.rating.inputs import Service, Usage
from tariffs.rating.periods import Month, months_from

EXPECTED = [1100, 950, 850, 750, 950, 1300, 1550, 1500, 1200, 850, 850, 1050]
SHOP = Service(customer_class="commercial")
TAXED = Service(taxes=(D(4), D(3)))


def offer(plan, service, kwh=EXPECTED, risk_adder=5, start=date(2027, 1, 1)):
    expected = [Usage(period, D(each)) for period, each in zip(months_from(start), kwh, strict=True)]
    version = base_book().plan(plan, Month.of(start))
    return price_plan(book=base_book(), plan=version, service=service, expected=expected, risk_adder=D(risk_adder))


@pytest.mark.parametrize(
    ("plan", "service", "figures"),
    [
        ("FLAT", Service(), "174.38 316.79 2302.72 191.89 0.00"),
        ("FLAT", TAXED, "174.38 316.79 2302.72 191.89 0.00"),
        ("FLAT", Service(senior=True), "139.85 282.26 1888.31 157.36 0.00"),
        ("FLAT-GS", SHOP, "276.79 373.64 3253.45 271.12 0.00"),
        ("FLAT", SHOP, "276.79 373.64 3253.45 271.12 0.00"),
        ("PBD", TAXED, "200.01 344.50 2608.92 7.15 0.00"),
        ("PBD", TAXED._replace(senior=True), "200.01 344.50 2608.92 7.15 1.21"),
    ],
)
def test_worked_offer(plan, service, figures):
    price = offer(plan, service)
    january, july = price.months[0].amount, price.months[6].amount
    assert f"{january} {july} {price.annual} {price.amount} {price.daily_credit}" == figures


@pytest.mark.parametrize(("plan", "service", "amount"), [("FLAT", Service(), "22.30"), ("FLAT-GS", SHOP, "46.70")])
def test_no_offer_under_the_floor(plan, service, amount):
    with pytest.raises(BelowMinimumError, match=amount):
        require_minimum(offer(plan, service, [40] * 12))


def test_flat_5_offers_a_business_what_flat_gs_will_not():
    price = offer("FLAT", SHOP, [40] * 12)
    require_minimum(price)
    assert price.amount == D("46.70")


def test_a_term_from_february_29_has_366_days_and_ends_on_march_1():
    term = offer("PBD", Service(), start=date(2028, 2, 29)).term
    assert (term.end, term.days) == (date(2029, 3, 1), 366)


def test_each_month_uses_the_versions_of_its_own_billing_month():
    months = offer("FLAT", Service(), start=date(2025, 8, 1)).months
    assert [month.versions[0] for month in months] == ["R-30"] * 10 + ["R-31"] * 2
