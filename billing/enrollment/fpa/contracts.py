"""What changes a running FPA contract: notice, a new rate and a move-out. Imported accounts get theirs here too."""

from collections.abc import Iterable
from datetime import date, timedelta

from django.db import transaction

from accounts import queries as account_queries
from accounts.models import Account, ScheduleTerm
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.contracts.fpa.models import FpaContract, FpaQuote
from billing.core.formats import long_date
from billing.core.notices import operations as notices
from billing.enrollment.fpa import queries as fpa_queries
from billing.enrollment.fpa import terms as fpa_terms
from billing.enrollment.fpa.terms import FpaError, Sheet
from tariffs import queries as tariff_queries
from tariffs.rating.fpa import FPA
from tariffs.rating.periods import DAY, add_months

IMPORTED_FIRM_SCHEDULE = "PLS"
"""An imported contract has no quote to name its firm schedule. The account's demand leads on from this one."""


def _running(account: Account) -> FpaContract:
    """Return the account's running contract, or refuse if it has none."""
    contract = fpa_queries.live_contract(account)
    if contract is None:
        raise FpaError("This account has no running FPA contract.")
    return contract


@transaction.atomic
def give_notice(*, account: Account, by: Actor, today: date, received: date | None = None) -> FpaContract:
    """Record the customer's written notice, and set the day on which the contract ends.

    Only staff say when it was `received`. Of two notices the earlier counts, and nothing billed is undone.
    """
    account = account_queries.lock(account)
    contract = _running(account)
    if received and not by.is_staff:
        raise FpaError("Only staff can record the day on which a notice was received.")
    received = received or today
    if not min(contract.accepted_date, today) <= received <= today:
        raise FpaError(f"Notice must have been received between {long_date(contract.accepted_date)} and today.")
    if contract.notice_date and contract.notice_date <= received:
        return contract
    earliest_end = max(contract.end_for_notice(received), account.billed_through)
    end = min(earliest_end, contract.end_date or date.max)
    contract.notice_date = received
    contract.end_date = end
    contract.save(update_fields=["notice_date", "end_date"])
    text = f"Written notice received on {long_date(received)}. FPA ends on {long_date(end)}."
    timeline.record(account, text, by=by, today=today)
    renews = contract.anniversary if contract.renews else None
    notices.notify(
        account,
        "fpa_notice",
        f"{contract.id} {end}",
        renews=renews,
        received=received,
        end=end,
        days=contract.notice_days,
    )
    return contract


def last_repricing_date(contract: FpaContract) -> date:
    """Return the last day on which a new rate can be sent and still leave the customer time to give notice."""
    return min(
        contract.anniversary - timedelta(days=tariff_queries.policy().renewal_notice_days),
        contract.last_notice_date - DAY,
    )


@transaction.atomic
def reprice(*, quote: FpaQuote, by: Actor, today: date) -> FpaContract:
    """Send a quote as the rate from the next anniversary. It needs no offer window and no acceptance."""
    account = account_queries.lock(quote.account)
    quote.refresh_from_db()
    contract = _running(account)
    if contract.next_quote_id == quote.id:
        return contract
    if not contract.renews:
        raise FpaError(f"The contract ends on {long_date(contract.end_date)}, so it has no renewal to reprice.")
    last = last_repricing_date(contract)
    if today > last:
        raise FpaError(
            f"A new rate from {long_date(contract.anniversary)} had to be sent by {long_date(last)}, "
            "to leave the customer time to give notice."
        )
    sheet = fpa_terms.sheet_from(tariff_queries.rate_book(), contract.anniversary)
    require_quoted_on(quote, sheet)
    FpaQuote.objects.filter(id=contract.next_quote_id or 0).update(status=FpaQuote.Status.CLOSED)
    quote.status = FpaQuote.Status.RENEWAL
    quote.offered_date = today
    quote.terms = fpa_terms.price_terms(quote, sheet)
    quote.save(update_fields=["status", "offered_date", "terms"])
    contract.next_quote = quote
    contract.save(update_fields=["next_quote"])
    timeline.record(account, f"Sent {quote} as the rate from {long_date(contract.anniversary)}.", by=by, today=today)
    notices.notify(
        account,
        "fpa_repriced",
        quote.id,
        start=contract.anniversary,
        notice_by=contract.last_notice_date,
        old=contract.off_peak_rate,
        new=quote.off_peak_rate,
        terms=quote.terms,
    )
    return contract


def require_quoted_on(quote: FpaQuote, sheet: Sheet) -> None:
    """Refuse a quote that was sent before, or was made on another version than the sheet's.

    A quote goes to the customer once, and only for the version whose prices its formula used.
    """
    if quote.status != FpaQuote.Status.DRAFT:
        raise FpaError(f"{quote} has been sent before. Make a new quote.")
    if quote.version != sheet.version.name:
        raise FpaError(f"{quote} is on {quote.version}, but the term would be on {sheet.version.name}. Quote again.")


def require_free_to_change(account: Account, schedule: str, start: date) -> None:
    """Refuse a change of schedule that would join FPA or break its contract.

    Staff may choose another schedule only from the day on which notice ends the contract.
    """
    if schedule == FPA:
        raise FpaError("An account joins FPA by accepting an offer.")
    contract = fpa_queries.live_contract(account)
    if contract and start != contract.end_date:
        if contract.end_date:
            raise FpaError(f"The FPA contract ends on {long_date(contract.end_date)}. Change from that day.")
        raise FpaError("The account has an FPA contract, which ends only on an anniversary, after written notice.")


def close_offers(account: Account) -> None:
    """Close the account's open FPA offers."""
    account.fpa_quotes.filter(status=FpaQuote.Status.OPEN).update(status=FpaQuote.Status.CLOSED)


def end_with_service(account: Account, end: date, *, by: Actor, today: date) -> None:
    """End the FPA contract of a locked account that moves out.

    A contract with an anniversary before that day lives on until it.
    """
    close_offers(account)
    contract = fpa_queries.live_contract(account)
    if contract is None or end > (contract.end_date or date.max):
        return
    contract.remember_before_move_out()
    contract.end_date = max(end, contract.start_date)
    if end <= contract.start_date:
        contract.status = FpaContract.Status.CANCELLED
    elif not contract.renews:
        contract.status = FpaContract.Status.MOVED_OUT
    contract.save(update_fields=["end_date", "status", "before_move_out"])
    timeline.record(account, f"{contract} ends with the service.", by=by, today=today)


def resume_with_service(account: Account) -> None:
    """Put back the FPA contract that a locked account's move-out ended."""
    for contract in account.fpa_contracts.exclude(before_move_out=None):
        contract.undo_move_out()
        contract.save(update_fields=["end_date", "status", "before_move_out"])


def adopt_imported(terms: Iterable[ScheduleTerm], *, today: date) -> None:
    """Create contracts for new accounts that are on FPA, with anniversaries counted from the start of service."""
    for term in terms:
        if term.schedule == FPA:
            sheet = fpa_terms.sheet_from(tariff_queries.rate_book(), term.account.billed_through)
            contract = FpaContract(
                account=term.account,
                version=sheet.version.name,
                firm_schedule=IMPORTED_FIRM_SCHEDULE,
                off_peak_rate=term.off_peak_rate or 0,
                term_months=sheet.term_months,
                notice_days=sheet.notice_days,
                start_date=term.start_date,
                first_anniversary=add_months(term.start_date, sheet.term_months),
                accepted_date=term.start_date,
                accepted_through="import",
            )
            contract.anniversary = contract.anniversary_from(today + DAY)
            contract.save()
