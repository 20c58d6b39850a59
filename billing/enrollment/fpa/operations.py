"""The way onto FPA: staff record the facts, open a window, quote and offer, and the customer accepts."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from accounts import operations as account_operations
from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from accounts.usage.fpa import quote_fpa
from accounts.usage.pricing import usages_of
from billing.core.contracts import schedules
from billing.core.contracts.fpa.models import FpaContract, FpaQuote, FpaWindow
from billing.core.formats import long_date
from billing.core.notices import operations as notices
from billing.enrollment.fpa import contracts as fpa_contracts
from billing.enrollment.fpa import eligibility as fpa_eligibility
from billing.enrollment.fpa import queries as fpa_queries
from billing.enrollment.fpa import terms as fpa_terms
from billing.enrollment.fpa.inputs import QuoteInputs
from billing.enrollment.fpa.terms import FpaError
from tariffs import queries as tariff_queries
from tariffs.rating import snapshots
from tariffs.rating.errors import RefusalError
from tariffs.rating.fpa import FPA, rider_names
from tariffs.rating.periods import DAY, months_from

FACTS = ["on_fpa3", "rtp_start", "rtp_end", "rtp_contract_end", "dpec"]
LARGEST_RATE = Decimal(100)


@transaction.atomic
def record_facts(*, account: Account, changes: Mapping[str, Any], by: Actor, today: date) -> None:
    """Record what staff know of an account's FPA-3, RTP and DPEC history.

    An open offer states the first term, so a new end of the RTP contract withdraws it.
    """
    account = account_queries.lock(account)
    facts = fpa_queries.facts_of(account)
    changed = {name: value for name, value in changes.items() if getattr(facts, name) != value}
    for name, value in changed.items():
        label = getattr(facts._meta.get_field(name), "verbose_name", name)
        timeline.record(account, f"Changed “{label}” from {getattr(facts, name)} to {value}.", by=by, today=today)
        setattr(facts, name, value)
    for end in filter(None, (facts.rtp_end, facts.rtp_contract_end)):
        if not facts.rtp_start or end <= facts.rtp_start:
            raise FpaError("RTP needs a first day, and neither it nor its contract can end until after that day.")
    if facts.dpec and account.schedule_terms.filter(schedule=FPA).exclude(end_date__lte=today).exists():
        raise FpaError("An account that is on FPA, or has accepted it, cannot take DPEC.")
    facts.save()
    if "rtp_contract_end" in changed:
        fpa_contracts.close_offers(account)


@transaction.atomic
def add_window(*, first: date, last: date, by: Actor, today: date) -> FpaWindow:
    """Put FPA on offer from `first` through `last`."""
    if not max(first, today) <= last < date.max:
        raise FpaError("A window's last day cannot be in the past, or before its first day.")
    timeline.record(None, f"FPA is on offer from {long_date(first)} through {long_date(last)}.", by=by, today=today)
    window, _ = FpaWindow.objects.get_or_create(start_date=first, end_date=last + DAY)
    return window


@transaction.atomic
def close_window(*, window: FpaWindow, by: Actor, today: date) -> None:
    """Close an offer window from today. One that has already ended is left alone."""
    unfinished = FpaWindow.objects.filter(id=window.id, end_date__gt=today)
    closed = unfinished.update(end_date=max(today, window.start_date))
    if closed:
        timeline.record(None, f"Closed the {window}.", by=by, today=today)


@transaction.atomic
def make_quote(
    *, account: Account, inputs: QuoteInputs, firm_schedule: str, cbl_riders: Sequence[str] = (), by: Actor, today: date
) -> FpaQuote:
    """Work out an off-peak rate and store it as a draft, which the customer does not see.

    Staff then offer it, or send it as a running contract's next rate.
    """
    book = tariff_queries.rate_book()
    service = account.terms_of_service()
    if firm_schedule == FPA:
        raise FpaError("The firm schedule is the one that the customer would be on without FPA.")
    account_operations.check_schedule(book, account, firm_schedule, None)
    try:
        figures = quote_fpa(
            book=book,
            cbl=inputs.cbl,
            expected=inputs.expected,
            prices=inputs.prices,
            firm_schedule=firm_schedule,
            service=service,
            cbl_riders=rider_names(cbl_riders),
        )
        rate = Decimal(figures["off_peak_rate"])
        if rate >= LARGEST_RATE:
            raise FpaError(f"The off-peak rate comes to ${rate} a kWh, which is not plausible.")
    except RefusalError as refusal:
        files = "; ".join(f"{source.role}: {source.name}" for source in inputs.sources)
        raise FpaError(f"{refusal} ({files})") from None
    start = date.fromisoformat(figures["start"])
    sheet = fpa_terms.sheet_from(book, start)
    months = usages_of(inputs.expected, months_from(start), sheet.version)
    calculation = figures | {
        "peak_kw": str(max(month.kw or 0 for month in months)),
        "warnings": [*figures["warnings"], *inputs.warnings],
        "sources": [source._asdict() for source in inputs.sources],
        "inputs": {"edition": book.edition, "service": snapshots.serialize(service)},
    }
    quote = account.fpa_quotes.create(
        version=figures["version"],
        firm_schedule=firm_schedule,
        off_peak_rate=rate,
        made_date=today,
        calculation=calculation,
    )
    timeline.record(account, f"Made {quote}: ${rate} an off-peak kWh.", by=by, today=today)
    return quote


@transaction.atomic
def offer_quote(*, quote: FpaQuote, by: Actor, today: date) -> FpaQuote:
    """Offer a draft quote to an eligible customer.

    It replaces any earlier offer, and holds for the usual days or until the window closes.
    """
    account = account_queries.lock(quote.account)
    quote.refresh_from_db()
    if quote.holds_on(today):
        return quote
    fpa_eligibility.require_eligible(account, today, quote)
    start = fpa_eligibility.first_day(account, today)
    window = fpa_queries.open_window(today)
    sheet = fpa_terms.sheet_from(tariff_queries.rate_book(), start)
    fpa_contracts.require_quoted_on(quote, sheet)
    fpa_contracts.close_offers(account)
    expires = min(tariff_queries.policy().offer_expiry(today), window.end_date if window else today)
    quote.status = FpaQuote.Status.OPEN
    quote.offered_date = today
    quote.expires_date = expires
    quote.terms = fpa_terms.offer_terms(quote, sheet, fpa_queries.facts_of(account), start=start)
    quote.save(update_fields=["status", "offered_date", "expires_date", "terms"])
    timeline.record(account, f"Offered {quote} through {long_date(expires - DAY)}.", by=by, today=today)
    notices.notify(account, "fpa_offer", quote.id, expires=expires, terms=quote.terms)
    return quote


@transaction.atomic
def accept_quote(*, quote: FpaQuote, by: Actor, today: date) -> FpaContract:
    """Accept an offer, and put the account on FPA from its next read date.

    Accepting twice gives the same contract.
    """
    account = account_queries.lock(quote.account)
    quote.refresh_from_db()
    if accepted := FpaContract.objects.filter(quote=quote).first():
        return accepted
    quote.require_holds_on(today)
    fpa_eligibility.require_eligible(account, today, quote)
    start = fpa_eligibility.first_day(account, today)
    sheet = fpa_terms.sheet_from(tariff_queries.rate_book(quote.calculation["inputs"]["edition"]), start)
    anniversary = fpa_terms.first_anniversary(sheet, fpa_queries.facts_of(account), start)
    contract = account.fpa_contracts.create(
        quote=quote,
        version=sheet.version.name,
        firm_schedule=quote.firm_schedule,
        off_peak_rate=quote.off_peak_rate,
        term_months=sheet.term_months,
        notice_days=sheet.notice_days,
        start_date=start,
        first_anniversary=anniversary,
        anniversary=anniversary,
        terms=quote.terms,
        accepted_date=today,
        accepted_by=by.name,
        accepted_through=by.channel,
    )
    quote.status = FpaQuote.Status.ACCEPTED
    quote.save(update_fields=["status"])
    schedules.switch_schedule(account=account, schedule=FPA, start=start, off_peak_rate=quote.off_peak_rate)
    timeline.record(account, f"Accepted {quote}. FPA starts on {long_date(start)}.", by=by, today=today)
    notices.notify(
        account,
        "fpa_accepted",
        contract.id,
        terms=contract.terms,
        start=start,
        anniversary=anniversary,
        notice_by=contract.last_notice_date,
    )
    return contract
