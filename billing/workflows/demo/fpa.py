"""The FPA samples' stories, on made-up loads and made-up prices."""

from datetime import date, timedelta
from decimal import Decimal

from accounts.models import Account
from accounts.timeline.operations import Actor
from accounts.usage.readings import MeterData
from accounts.weather.sample import sample_temperatures
from billing.core.contracts.fpa.models import FpaQuote
from billing.enrollment.fpa import eligibility as fpa_eligibility
from billing.enrollment.fpa import operations as fpa_operations
from billing.enrollment.fpa.inputs import QuoteInputs, Source
from billing.workflows.demo.loads import SHOP, hourly_readings
from tariffs.rating.localtime import local
from tariffs.rating.periods import Period, add_months

PLANT = SHOP.times(40)
ANALYST = Actor("sample analyst", "command")
MARGINAL_FUEL = Decimal("0.03")


def _made_up_price(hour: int) -> Decimal:
    time = local(hour)
    return Decimal("0.12" if 6 <= time.month <= 9 and 14 <= time.hour < 19 else "0.05")


def _inputs(start: date) -> QuoteInputs:
    year = Period(start, add_months(start, 12))
    temperatures = sample_temperatures(year)
    cbl = hourly_readings(PLANT.times(0.8), year, temperatures, seed=1)
    expected = hourly_readings(PLANT, year, temperatures, seed=1)
    prices = {hour: (_made_up_price(hour), MARGINAL_FUEL) for hour in expected.starts.tolist()}
    sources = [Source(role, "Made-up sample") for role in ("CBL", "Expected load", "Price forecast")]
    return QuoteInputs(MeterData(intervals=cbl), MeterData(intervals=expected), prices, sources)


def is_offered_fpa(account: Account, day: date) -> FpaQuote:
    """Make the account eligible for FPA, quote it, and send it the offer."""
    fpa_operations.record_facts(account=account, changes={"rtp_start": add_months(day, -48)}, by=ANALYST, today=day)
    fpa_operations.add_window(first=day, last=day + timedelta(days=45), by=ANALYST, today=day)
    inputs = _inputs(fpa_eligibility.first_day(account, day))
    quote = fpa_operations.make_quote(account=account, inputs=inputs, firm_schedule="PLM", by=ANALYST, today=day)
    return fpa_operations.offer_quote(quote=quote, by=ANALYST, today=day)


def takes_fpa(account: Account, day: date) -> None:
    """Offer FPA to the account, and accept for the customer."""
    quote = is_offered_fpa(account, day)
    fpa_operations.accept_quote(quote=quote, by=Actor("sample customer", "site"), today=day)
