"""Check the amount and the reference of a payment, a refund or an adjustment."""

from decimal import Decimal

from accounts.models import Account
from billing.core.ledger import queries as ledger_queries
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import CENT, Money, dollars, from_cents, to_cents

MOST_IN_ADVANCE = Decimal(25_000)
"""A payment this far beyond what is owed is taken for a slip of the finger."""
LARGEST = Decimal(1_000_000_000)


class AmountError(RefusalError):
    """A refusal of an amount of money."""

    code = "bad_amount"


def checked_cents(amount: Money) -> int:
    """Return an amount in cents, or refuse one that is not a positive, whole number of them."""
    if not amount.is_finite() or amount <= 0:
        raise AmountError("The amount must be more than zero.")
    if amount > LARGEST:
        raise AmountError("The amount is far too large.")
    if amount != amount.quantize(CENT):
        raise AmountError("The amount has a fraction of a cent.")
    return to_cents(amount)


def payable_cents(account: Account, amount: Money) -> int:
    """Return an amount in cents, or refuse one that is also far beyond what the account owes or has been billed.

    A large bill may be paid twice, or be lowered while its payment is on the way.
    """
    amount_cents = checked_cents(amount)
    owed = from_cents(max(ledger_queries.balance_of(account).owed_cents, 0))
    large_bills = account.bills.filter(total_cents__gte=amount_cents // 2).exclude(issued_date=None)
    if amount > owed + MOST_IN_ADVANCE and not large_bills.exists():
        raise AmountError(f"{dollars(amount)} is far too large: only {dollars(owed)} is owed.")
    return amount_cents


def checked_reference(reference: str) -> str:
    """Return a reference without the spaces around it, or refuse one that is empty, too long or not printable."""
    reference = reference.strip()
    if not 0 < len(reference) <= 100 or not reference.isprintable():
        raise RefusalError("A reference has 1 to 100 printable characters.")
    return reference
