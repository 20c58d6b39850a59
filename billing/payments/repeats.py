"""Tell a new payment from one that we have already recorded.

A reference alone is not enough. A standing order keeps its reference from month to month, and a returned check keeps
its number when it is presented again.
"""

from datetime import date, timedelta
from typing import NamedTuple

from accounts.models import Account
from billing.core.formats import cents, long_date
from billing.payments.models import Payment, Reversal
from tariffs.rating.errors import RefusalError

CLEARING = timedelta(days=3)
"""How long after we hear of a payment its bank may date it, and how long an undated file may be sent again."""


class ReferenceReusedError(RefusalError):
    """A refusal of a reference that already names other money."""

    code = "reference_reused"

    def __init__(self, reference: str) -> None:
        super().__init__(f"The reference {reference} is already that of another amount or account.")


class Repeat(NamedTuple):
    """An earlier payment that a new one seems to repeat."""

    payment: Payment
    certain: bool
    """If not, the dates do not tell whether the new one is more money."""


def find(
    *, account: Account | None, amount_cents: int, reference: str, received: date | None, today: date
) -> Repeat | None:
    """Return the payment that this one repeats, or None if it is new. `received` is the bank's date, if it gave one.

    It refuses a reference that has the same date, or no date, but another amount or account.
    """
    for payment in Payment.objects.filter(reference=reference).order_by("-occurrence"):
        certain = _is_same_day(payment, received, today)
        if certain is None:
            continue
        if (payment.account_id, payment.cents) != (account.id if account else None, amount_cents):
            raise ReferenceReusedError(reference)
        return Repeat(payment, certain)
    return None


def _is_same_day(payment: Payment, received: date | None, today: date) -> bool | None:
    """Return True if the dates make this the same payment, False if they might, and None if they rule it out."""
    if received is None:
        return today <= payment.date + CLEARING and not was_returned(payment)
    if payment.bank_date:
        return True if received == payment.bank_date else None
    # With no date from its bank, the earlier payment has the day on which we recorded it, which cannot be too early.
    if received <= payment.date:
        return True
    if received <= payment.date + CLEARING and not was_returned(payment):
        return False
    return None


def was_returned(payment: Payment) -> bool:
    """Say whether the bank took a payment back."""
    return payment.reversals.filter(kind=Reversal.Kind.RETURNED).exists()


def describe(payment: Payment) -> str:
    """Tell a clerk that what they entered was taken for this earlier payment."""
    return (
        f"{cents(payment.cents)} with the reference {payment.reference} is already recorded for "
        f"{long_date(payment.date)}, so it was not recorded again."
    )
