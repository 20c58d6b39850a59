"""Read an account's FPA facts, offers and contracts, and the offer window."""

from datetime import date
from typing import Any

from accounts.models import Account
from billing.core.contracts.fpa.models import FpaContract, FpaFacts, FpaQuote, FpaWindow


def facts_of(account: Account) -> FpaFacts:
    """Return an account's FPA facts, unsaved and empty where staff have recorded nothing."""
    return FpaFacts.objects.filter(account=account).first() or FpaFacts(account_id=account.id)


def is_business(account: Account) -> bool:
    """Return whether the account is not residential.

    A home is never on FPA, so its pages need not look.
    """
    return account.customer_class != Account.Class.RESIDENTIAL


def live_contract(account: Account) -> FpaContract | None:
    """Return the contract that runs, or is about to."""
    if not is_business(account):
        return None
    return account.fpa_contracts.filter(status=FpaContract.Status.ACTIVE).first()


def open_offer(account: Account, today: date) -> FpaQuote | None:
    """Return the offer that the account can still accept, if any."""
    if not is_business(account):
        return None
    return account.fpa_quotes.filter(status=FpaQuote.Status.OPEN, expires_date__gt=today).first()


def open_window(today: date) -> FpaWindow | None:
    """Return the offer window that is open today. Of several, return the one that closes last."""
    return FpaWindow.objects.filter(start_date__lte=today, end_date__gt=today).order_by("end_date").last()


def contracts_json(account: Account) -> list[dict[str, Any]]:
    """List an account's FPA contracts for its statement. `end` is the next anniversary until one has an end."""
    return [
        contract.summary(
            plan="FPA",
            end=contract.end_date or contract.anniversary,
            amount=contract.off_peak_rate,
            per="off-peak kWh",
            daily_credit=None,
            renewal=_renewal(contract),
        )
        for contract in account.fpa_contracts.order_by("id")
    ]


def _renewal(contract: FpaContract) -> str | None:
    """Return where a contract's renewal stands, in the words used for fixed-price plans."""
    if contract.notice_date:
        return "declined"
    return "offered" if contract.next_quote_id else None
