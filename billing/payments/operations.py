"""Money in, and money back out. Every way of paying ends in `record_payment`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Sum

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.formats import cents as as_dollars
from billing.core.ledger import operations as ledger
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Entry, LedgerAccount
from billing.core.notices import operations as notices
from billing.payments.models import Payment, Reversal
from billing.supply.orders import operations as orders
from billing.supply.orders import queries as order_queries
from billing.supply.prepay import balances as prepaid_balances
from billing.supply.prepay import starting as prepay_start
from tariffs import queries as tariff_queries
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import CENT, Money, dollars, from_cents, to_cents

MOST_IN_ADVANCE = Decimal(25_000)
"""A payment this far beyond what is owed is taken for a slip of the finger."""
LARGEST = Decimal(1_000_000_000)


class AmountError(RefusalError):
    code = "bad_amount"


class ReferenceReusedError(RefusalError):
    code = "reference_reused"


class ReversalError(RefusalError):
    code = "reversal"


def checked_cents(amount: Money) -> int:
    if not amount.is_finite() or amount <= 0:
        raise AmountError("The amount must be more than zero.")
    if amount > LARGEST:
        raise AmountError("The amount is far too large.")
    if amount != amount.quantize(CENT):
        raise AmountError("The amount has a fraction of a cent.")
    return to_cents(amount)


def payable_cents(account: Account, amount: Money) -> int:
    cents, owed = checked_cents(amount), from_cents(max(ledger_queries.balance_of(account).owed_cents, 0))
    if amount > owed + MOST_IN_ADVANCE:
        raise AmountError(f"{dollars(amount)} is far too large: only {dollars(owed)} is owed.")
    return cents


def checked_reference(reference: str) -> str:
    if not 0 < len(reference := reference.strip()) <= 100 or not reference.isprintable():
        raise RefusalError("A reference has 1 to 100 printable characters.")
    return reference


@transaction.atomic
def record_payment(
    *, account: Account, amount: Money, reference: str, by: Actor, today: date, method: str = Payment.Method.OTHER
) -> Payment:
    """A repeated reference changes nothing. A payment that restores power does so now, not in the next run."""
    account, cents, reference = account_queries.lock(account), checked_cents(amount), checked_reference(reference)
    if earlier := Payment.objects.filter(reference=reference).first():
        if (earlier.account_id, earlier.cents) != (account.id, cents):
            raise _reused(reference)
        return earlier
    if method != Payment.Method.CARD:  # A card's amount was checked before it was charged, and is now ours to book.
        payable_cents(account, amount)
    try:
        payment = Payment.objects.create(account=account, reference=reference, method=method, cents=cents, date=today)
    except IntegrityError:
        raise _reused(reference) from None

    prepaid_balances.reclassify_balances([account], today=today)
    shares: dict[str, int] = {LedgerAccount.RECEIVABLE: cents}
    if account.prepays_on(today) or prepay_start.waiting_contract(account):
        to_debt = prepaid_balances.debt_share(cents, ledger_queries.balance_of(account), tariff_queries.policy())
        shares = {LedgerAccount.DEFERRED: to_debt, LedgerAccount.PREPAID: cents - to_debt}
    details: dict[str, Any] = {"account": account, "kind": Entry.Kind.PAYMENT, "date": today, "memo": reference}
    ledger.post(
        entry
        for book, share in shares.items()
        for entry in ledger.build_entries(share, debit=LedgerAccount.CASH, credit=book, **details)
    )
    timeline.record(account, f"Received {as_dollars(cents)} ({method}, {reference}).", by=by, today=today)
    prepay_start.start_if_funded(account, today=today)
    orders.review_service(account, today=today)
    balance, waiting = ledger_queries.balance_of(account), prepay_start.waiting_contract(account)
    standing = {
        "reconnect_cents": account.service == Account.State.OFF and order_queries.cents_to_reconnect(account, today),
        "start_cents": waiting and prepay_start.cents_to_start(account, waiting, today),
        "owed_cents": balance.owed_cents,
        "prepaid_cents": balance.prepaid_cents,
        "prepaid": LedgerAccount.PREPAID in shares,
    }
    notices.notify(
        account, "payment", payment.id, paid_cents=cents, to_debt_cents=shares.get(LedgerAccount.DEFERRED), **standing
    )
    return payment


def _reused(reference: str) -> ReferenceReusedError:
    return ReferenceReusedError(f"The reference {reference} is already that of another amount or account.")


def unreversed_cents(payment: Payment) -> int:
    return payment.cents - int(payment.reversals.aggregate(cents=Sum("cents", default=0))["cents"])


@transaction.atomic
def return_payment(*, payment: Payment, by: Actor, today: date) -> Reversal:
    """The bank took it back, so what it paid is owed again. Returning it twice changes nothing."""
    account = account_queries.lock(payment.account)
    if earlier := payment.reversals.filter(kind=Reversal.Kind.RETURNED).first():
        return earlier
    if not (cents := unreversed_cents(payment)):
        raise ReversalError(f"{payment} has been refunded in full.")
    paid = account.entries.filter(kind=Entry.Kind.PAYMENT, memo=payment.reference).order_by("id")
    shares = [(entry.credit, entry.cents) for entry in paid]
    reversal = _reverse(
        account, Reversal.Kind.RETURNED, cents, shares, f"return of {payment.reference}", payment, today
    )
    timeline.record(account, f"{payment} for {as_dollars(cents)} was returned unpaid.", by=by, today=today)
    notices.notify(account, "payment_returned", reversal.id, returned_cents=cents, paid=payment.date)
    return reversal


@transaction.atomic
def refund(
    *, account: Account, amount: Money, reference: str, by: Actor, today: date, payment: Payment | None = None
) -> Reversal:
    """Give back credit, and no more than there is. Name the payment where the money goes back the way it came."""
    account, cents, reference = account_queries.lock(account), checked_cents(amount), checked_reference(reference)
    if earlier := Reversal.objects.filter(reference=reference).first():
        asked = (account.id, cents, Reversal.Kind.REFUND, payment and payment.id)
        if (earlier.account_id, earlier.cents, earlier.kind, earlier.payment_id) != asked:
            raise _reused(reference)
        return earlier
    prepaid_balances.reclassify_balances([account], today=today)
    balance = ledger_queries.balance_of(account)
    if cents > -balance.owed_cents:
        raise ReversalError(
            f"Only credit can be refunded, and the account has {as_dollars(max(-balance.owed_cents, 0))}."
        )
    if payment and (payment.account_id != account.id or cents > unreversed_cents(payment)):
        raise ReversalError(f"{payment} does not have {dollars(amount)} of this account's money left to refund.")
    shares: list[tuple[str, int]] = [
        (LedgerAccount.RECEIVABLE, max(-balance.receivable_cents, 0)),
        (LedgerAccount.PREPAID, cents),
    ]
    reversal = _reverse(account, Reversal.Kind.REFUND, cents, shares, reference, payment, today)
    timeline.record(account, f"Refunded {dollars(amount)} ({reference}).", by=by, today=today)
    notices.notify(account, "refund", reversal.id, refund_cents=cents)
    return reversal


def _reverse(
    account: Account,
    kind: str,
    cents: int,
    shares: Sequence[tuple[str, int]],
    reference: str,
    payment: Payment | None,
    today: date,
) -> Reversal:
    """Take `cents` out of the books in `shares`, in order, up to each one's share."""
    entries, left = [], cents
    for book, share in shares:
        taken = min(share, left)
        entries += ledger.build_entries(
            taken, debit=book, credit=LedgerAccount.CASH, account=account, kind=kind, date=today, memo=reference
        )
        left -= taken
    ledger.post(entries)
    prepaid_balances.reclassify_balances([account], today=today)
    try:
        return Reversal.objects.create(
            account=account, payment=payment, kind=kind, reference=reference, cents=cents, date=today
        )
    except IntegrityError:
        raise _reused(reference) from None
