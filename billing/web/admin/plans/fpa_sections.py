"""The tables of the FPA pages, and FPA's part of the account page."""

from collections.abc import Iterator, Sequence
from datetime import date

from accounts.models import Account
from billing.core.contracts.fpa.models import FpaContract, FpaFacts, FpaQuote, FpaWindow
from billing.core.display.tables import Table, Tag, facts
from billing.enrollment.fpa import contracts as fpa_contracts
from billing.enrollment.fpa import eligibility as fpa_eligibility
from billing.enrollment.fpa import queries as fpa_queries
from billing.web.admin.common import sections
from billing.web.admin.common.links import link, status
from tariffs.rating.errors import RefusalError


def account_sections(account: Account, today: date, *, quotes: bool = True) -> Iterator[Table]:
    """Yield FPA's part of the account page. Eligibility appears once staff have recorded facts or made a quote."""
    recent_quotes = list(account.fpa_quotes.order_by("-id")[:5])
    if contract := fpa_queries.live_contract(account):
        yield contract_facts(contract)
    elif not account.service_end and (recent_quotes or FpaFacts.objects.filter(account=account).exists()):
        yield eligibility_table(account, today)
    if quotes and recent_quotes:
        rows = [(link(quote), _quote_status(quote, today), quote.off_peak_rate) for quote in recent_quotes]
        yield Table("FPA quotes", ["Quote", "Status", ">Off-peak $ a kWh"], rows)


def eligibility_table(account: Account, today: date, quote: FpaQuote | None = None) -> Table:
    """Return a table of FPA's rules with the account's result on each, or why FPA is not available."""
    try:
        rules = fpa_eligibility.findings(account, today, quote)
    except RefusalError as refusal:
        return Table("FPA: not available", [], [], empty=str(refusal))
    rows = [
        (title, Tag("Passes", "good") if verdict.passed else Tag("Fails", "bad"), verdict.evidence)
        for title, verdict in rules.items()
    ]
    eligible = all(verdict.passed for verdict in rules.values())
    return Table(f"FPA: {'eligible' if eligible else 'not eligible'}", ["Rule", "Result", "Evidence"], rows)


def _quote_status(quote: FpaQuote, today: date) -> Tag:
    return Tag("Expired") if quote.status == FpaQuote.Status.OPEN and not quote.holds_on(today) else status(quote)


def quote_facts(quote: FpaQuote, today: date) -> Table:
    """Return a table of a quote's rate, status and dates."""
    figures = {
        "Off-peak rate": f"${quote.off_peak_rate} a kWh",
        "Status": _quote_status(quote, today),
        "Version": quote.version,
        "Firm schedule": quote.firm_schedule,
        "Made": quote.made_date,
        "Sent": quote.offered_date,
        "Expires": quote.expires_date,
    }
    return facts("Quote", sections.who(quote.account) | figures)


def sources_table(quote: FpaQuote) -> Table:
    """Return a table of the files from which a quote was worked out, with any warnings about them."""
    rows = [(source["role"], source["name"], source["sha256"][:12]) for source in quote.calculation["sources"]]
    return Table(
        "Worked out from", ["Input", "File", "SHA-256 begins"], rows, note=" ".join(quote.calculation["warnings"])
    )


def terms_table(title: str, terms: Sequence[str]) -> Table:
    """Return the terms as the customer read them."""
    return Table(title, ["As the customer read them"], [(term,) for term in terms], wide=True)


def contract_facts(contract: FpaContract, *, with_account: bool = False) -> Table:
    """Return a table of a contract's rate, renewal and notice."""
    next_quote = contract.next_quote
    renewal = {
        "Renews on": contract.anniversary,
        "Notice is due by": None if contract.end_date else contract.last_notice_date,
        "Rate from then": link(next_quote, f"${next_quote.off_peak_rate} a kWh") if next_quote else "The same",
        "Send a new rate by": fpa_contracts.last_repricing_date(contract),
    }
    figures = {
        "Contract": link(contract),
        "Status": status(contract),
        "Off-peak rate": f"${contract.off_peak_rate} a kWh",
        **(renewal if contract.renews else {}),
        "Notice received": contract.notice_date,
        "Ends": contract.end_date,
        "Firm schedule": contract.firm_schedule,
    }
    account_rows = sections.who(contract.account) if with_account else {}
    return facts("FPA contract", account_rows | figures)


def acceptance_facts(contract: FpaContract) -> Table:
    """Return a table of which quote was accepted, by whom and when."""
    return facts("Acceptance", {"Quote": link(contract.quote), **sections.acceptance(contract)})


def window_facts(window: FpaWindow, note: str = "") -> Table:
    """Return a table of an offer window's first and last days."""
    last = window.period.last_day if window.period.days else "Closed before it opened"
    return facts("Offer window", {"First day": window.start_date, "Last day": last}, note)
