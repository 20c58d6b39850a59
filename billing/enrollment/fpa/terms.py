"""The length of an FPA contract, and its terms in words for the customer."""

from datetime import date
from typing import NamedTuple

from billing.core.contracts.fpa.models import FpaFacts, FpaQuote
from billing.core.formats import dollars, long_date
from tariffs.rating.book import RateBook
from tariffs.rating.errors import RefusalError
from tariffs.rating.fpa import fpa_version
from tariffs.rating.periods import DAY, add_months, months_from
from tariffs.rating.versions import TimeOfUseSchedule


class FpaError(RefusalError):
    """A refusal of something asked of an FPA quote or contract."""

    code = "fpa"


class Sheet(NamedTuple):
    """A version of the FPA tariff, with the contract lengths that it is known to state."""

    version: TimeOfUseSchedule
    rtp_years: int
    term_months: int
    notice_days: int


def sheet_from(book: RateBook, start: date) -> Sheet:
    """Return the version on which a term from this day begins, or refuse one that cannot carry a contract."""
    version = fpa_version(book, months_from(start, 1)[0].billing_month)
    if not (version.rtp_years and version.term_months and version.notice_days):
        raise FpaError(f"{version.name} lacks rtp_years, term_months or notice_days, so it cannot carry a contract.")
    return Sheet(version, version.rtp_years, version.term_months, version.notice_days)


def first_anniversary(sheet: Sheet, facts: FpaFacts, start: date) -> date:
    """Return the end of the first term: a full term, or the rest of an RTP contract if that is longer."""
    return max(add_months(start, sheet.term_months), facts.rtp_contract_end or start)


def price_terms(quote: FpaQuote, sheet: Sheet) -> list[str]:
    """Return the sentences that tell the customer a quote's prices."""
    version = sheet.version
    hours = sheet.version.peak_hours
    months = ", ".join(f"{date(2000, month, 1):%B}" for month in hours.months)
    holidays = " and ".join(holiday.replace("_", " ").title() for holiday in hours.holidays)
    exceptions = f", except the observed {holidays}" if holidays else ""
    terms = [
        f"You pay ${quote.off_peak_rate} for each off-peak kWh, {version.on_peak_cents}¢ for each on-peak kWh, "
        f"and a basic service charge of {dollars(version.basic_charge)} a {version.basic_per}.",
        f"On-peak is {hours.from_hour}:00 to {hours.to_hour}:00, Monday to Friday, in {months}"
        f"{exceptions}. Every other hour is off-peak.",
    ]
    if version.excess_kvar_price:
        terms.append(
            f"Where reactive demand is metered, you pay {dollars(version.excess_kvar_price)} for each kVAR "
            f"beyond one for every {version.kw_per_free_kvar} kW of the month's demand."
        )
    return [
        *terms,
        "Fuel, riders, the franchise fee and sales tax are added to each bill. "
        "The Public Service Commission may change them, and the tariff.",
    ]


def offer_terms(quote: FpaQuote, sheet: Sheet, facts: FpaFacts, *, start: date) -> list[str]:
    """Return an offer's sentences: the prices, then the contract's length, renewal and end."""
    length = f"{sheet.term_months} months"
    end = first_anniversary(sheet, facts, start)
    if end > add_months(start, sheet.term_months):
        length = f"through {long_date(end - DAY)}, the rest of your RTP contract, and for at least {length}"
    return [
        *price_terms(quote, sheet),
        f"The contract starts on your first read date after you accept, and runs {length}.",
        f"It then renews for {sheet.term_months} months at a time, unless we have your written notice at least "
        f"{sheet.notice_days} days before it is due to renew. Later notice counts for the renewal after that.",
        "It renews at the same off-peak rate, unless we send you a new one in time for you to give notice.",
        f"When it ends, you move to {quote.firm_schedule}, or to the next schedule if you have outgrown that one.",
        "You cannot take the Demand Plus Energy Credit (DPEC) while you are on this tariff.",
    ]
