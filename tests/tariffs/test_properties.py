from datetime import date, timedelta
from decimal import Decimal as D
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariffs.books.reading import base_book
from tariffs.rating.fixed_price import RiskAdderError
from tariffs.rating.inputs import Service, Usage
from tariffs.rating.money import rounded, split
from tariffs.rating.periods import Period
from tariffs.rating.standard import price_bill
from tests.tariffs.test_offers import offer


def thousandths(most):
    return st.integers(0, most * 1000).map(lambda whole: D(whole).scaleb(-3))


@st.composite
def cases(draw):
    schedule = draw(st.sampled_from(["R", "GS", "PPS", "PLS", "PLM", "FPA", "TOU-RD"]))
    start = draw(st.dates(date(2026, 6, 1), date(2029, 1, 1)))
    kwh = draw(thousandths(draw(st.sampled_from([50, 2000, 400_000]))))
    usage = Usage(
        Period(start, start + timedelta(days=draw(st.integers(1, 70)))),
        kwh,
        kw=draw(thousandths(300)),
        kvar=draw(st.none() | thousandths(200)),
        on_peak_kwh=rounded(kwh * draw(st.integers(0, 100)) / 100, D("0.001")),
    )
    service = Service(
        customer_class=base_book().newest(schedule).usual_class,
        inside_city=draw(st.booleans()),
        senior=draw(st.booleans()),
        taxes=tuple(draw(st.lists(thousandths(5), max_size=4))),
        contract_capacity_kw=draw(st.none() | thousandths(200)),
        lighting_meters=draw(st.integers(0, 2)),
        off_peak_rate=D("0.031250"),
    )
    return {"book": base_book(), "schedule": schedule, "service": service, "usage": usage}


@given(cases())
def test_printed_lines_add_up_to_the_total_and_each_follows_from_its_parts(case):
    bill = price_bill(**case).as_json()
    assert sum(D(line["amount"]) for line in bill["lines"]) == D(bill["total"]) >= 0
    for line in bill["lines"]:
        by_hand = sum(D(part["quantity"]) * D(part["price"]) for part in line["parts"])
        roundings = len(line["parts"]) if line["code"] == "tax" else 1
        assert abs(by_hand - D(line["amount"])) <= D("0.0051") * roundings


@given(cases())
def test_block_quantities_add_up_to_the_kwh(case):
    usage = case["usage"]._replace(kwh=case["usage"].kwh + 100, on_peak_kwh=case["usage"].on_peak_kwh + 50)
    lines = price_bill(**case | {"usage": usage}).lines
    parts = [part for line in lines if line.code in ("energy", "on_peak", "off_peak") for part in line.parts]
    assert all(part.quantity >= 0 for part in parts)
    assert rounded(sum(part.quantity for part in parts), D("1e-9")) == usage.kwh


@given(cases(), thousandths(3) | thousandths(5000))
def test_more_kwh_at_the_same_demand_never_lowers_a_bill(case, more):
    usage = case["usage"]._replace(kwh=case["usage"].kwh + more)
    assert price_bill(**case | {"usage": usage}).total >= price_bill(**case).total


@given(st.integers(0, 3_000_000), st.integers(1, 70))
def test_scaled_blocks_agree_with_exact_fractions(wh, days):
    start = date(2026, 9, 30) - timedelta(days=days)
    bill = price_bill(
        book=base_book(), schedule="R", service=Service(), usage=Usage(Period(start, date(2026, 9, 30)), D(wh) / 1000)
    )
    kwh, scale = Fraction(wh, 1000), 1 if 25 <= days <= 35 else Fraction(days, 30)
    first, second = min(kwh, 650 * scale), min(kwh, 1000 * scale)
    cents = first * Fraction("8.7738") + (second - first) * Fraction("14.5738") + (kwh - second) * Fraction("15.0828")
    assert sum(line.amount for line in bill.lines if line.code == "energy") * 100 == int(cents + Fraction(1, 2))


@given(
    st.sampled_from(["FLAT", "PBD"]),
    st.lists(st.integers(0, 6000), min_size=12, max_size=12),
    st.integers(-100, 2000).map(lambda hundredths: D(hundredths) / 100),
)
def test_the_adder_never_exceeds_ten_percent(plan, kwh, risk_adder):
    if not 0 <= risk_adder <= 10:
        with pytest.raises(RiskAdderError):
            offer(plan, Service(), kwh, risk_adder)
        return
    price, at_cost = offer(plan, Service(), kwh, risk_adder), offer(plan, Service(), kwh, 0)
    assert at_cost.annual <= price.annual <= at_cost.annual * D("1.10")
    assert all(sum(month.steps.values()) == month.amount for month in price.months)


@given(st.integers(-100_000, 100_000), st.lists(st.integers(1, 10_000), min_size=1, max_size=8))
def test_a_split_adds_up_and_stays_within_a_cent_of_each_share(cents, weights):
    total = D(cents) / 100
    shares = split(total, {str(index): D(weight) for index, weight in enumerate(weights)})
    assert sum(shares.values()) == total
    assert all(abs(shares[str(i)] - total * weight / sum(weights)) < D("0.01") for i, weight in enumerate(weights))
