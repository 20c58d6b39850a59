"""Record money that comes in and money that goes back out. Every way of paying ends in `record_payment`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import IntegrityError, transaction
from django.db.models import Sum

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.formats import cents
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
    """A refusal of an amount that cannot be paid."""

    code = "bad_amount"


class ReferenceReusedError(RefusalError):
    """A refusal of a reference that already belongs to another amount or account."""

    code = "reference_reused"


class ReversalError(RefusalError):
    """A refusal to return or refund money that is not there."""

    code = "reversal"


def checked_cents(amount: Money) -> int:
    """Return an amount in cents. Refuse one that is not positive, is far too large or has a fraction of a cent."""
    if not amount.is_finite() or amount <= 0:
        raise AmountError("The amount must be more than zero.")
    if amount > LARGEST:
        raise AmountError("The amount is far too large.")
    if amount != amount.quantize(CENT):
        raise AmountError("The amount has a fraction of a cent.")
    return to_cents(amount)


def payable_cents(account: Account, amount: Money) -> int:
    """Return a payment's amount in cents. Refuse one that is far beyond what the account owes."""
    amount_cents = checked_cents(amount)
    balance = ledger_queries.balance_of(account)
    owed = from_cents(max(balance.owed_cents, 0))
    if amount > owed + MOST_IN_ADVANCE:
        raise AmountError(f"{dollars(amount)} is far too large: only {dollars(owed)} is owed.")
    return amount_cents


def checked_reference(reference: str) -> str:
    """Return a reference without the spaces around it. Refuse one that is empty, too long or not printable."""
    reference = reference.strip()
    if not 0 < len(reference) <= 100 or not reference.isprintable():
        raise RefusalError("A reference has 1 to 100 printable characters.")
    return reference


@transaction.atomic
def record_payment(
    *, account: Account, amount: Money, reference: str, by: Actor, today: date, method: str = Payment.Method.OTHER
) -> Payment:
    """Record a payment, post it to the ledger and send a receipt.

    A repeated reference changes nothing. A payment that restores power does so now, not in the next run.
    """
    account = account_queries.lock(account)
    paid_cents = checked_cents(amount)
    reference = checked_reference(reference)
    if earlier := Payment.objects.filter(reference=reference).first():
        if earlier.account_id != account.id or earlier.cents != paid_cents:
            raise _reference_reused_error(reference)
        return earlier
    if method != Payment.Method.CARD:  # A card's amount was checked before it was charged, and is now ours to book.
        payable_cents(account, amount)
    try:
        payment = Payment.objects.create(
            account=account, reference=reference, method=method, cents=paid_cents, date=today
        )
    except IntegrityError:
        raise _reference_reused_error(reference) from None

    prepaid_balances.reclassify_balances([account], today=today)
    shares = _allocate(account, paid_cents, today)
    entries = []
    for ledger_account, share_cents in shares.items():
        entries += ledger.build_entries(
            share_cents,
            debit=LedgerAccount.CASH,
            credit=ledger_account,
            account=account,
            kind=Entry.Kind.PAYMENT,
            date=today,
            memo=reference,
        )
    ledger.post(entries)
    timeline.record(account, f"Received {cents(paid_cents)} ({method}, {reference}).", by=by, today=today)

    prepay_start.start_if_funded(account, today=today)
    orders.review_service(account, today=today)
    _send_receipt(account, payment, shares, today)
    return payment


def _allocate(account: Account, paid_cents: int, today: date) -> dict[str, int]:
    """Return the cents of a payment that go to each ledger account.

    If the account prepays, or is waiting to, deferred debt takes its share and the rest buys power.
    """
    if account.prepays_on(today) or prepay_start.waiting_contract(account):
        balance = ledger_queries.balance_of(account)
        policy = tariff_queries.policy()
        to_debt_cents = prepaid_balances.debt_share(paid_cents, balance, policy)
        return {LedgerAccount.DEFERRED: to_debt_cents, LedgerAccount.PREPAID: paid_cents - to_debt_cents}
    return {LedgerAccount.RECEIVABLE: paid_cents}


def _send_receipt(account: Account, payment: Payment, shares: dict[str, int], today: date) -> None:
    """Tell the customer where a payment went, and what is still needed to restore power or start a plan."""
    balance = ledger_queries.balance_of(account)
    waiting_contract = prepay_start.waiting_contract(account)
    reconnect_cents: int = False  # The notice stores false for an account that is not off.
    if account.service == Account.State.OFF:
        reconnect_cents = order_queries.cents_to_reconnect(account, today)
    start_cents = None
    if waiting_contract:
        start_cents = prepay_start.cents_to_start(account, waiting_contract, today)
    notices.notify(
        account,
        "payment",
        payment.id,
        paid_cents=payment.cents,
        to_debt_cents=shares.get(LedgerAccount.DEFERRED),
        reconnect_cents=reconnect_cents,
        start_cents=start_cents,
        owed_cents=balance.owed_cents,
        prepaid_cents=balance.prepaid_cents,
        prepaid=LedgerAccount.PREPAID in shares,
    )


def _reference_reused_error(reference: str) -> ReferenceReusedError:
    return ReferenceReusedError(f"The reference {reference} is already that of another amount or account.")


def unreversed_cents(payment: Payment) -> int:
    """Return how much of a payment has been neither returned nor refunded."""
    reversed_cents = payment.reversals.aggregate(cents=Sum("cents", default=0))["cents"]
    return payment.cents - int(reversed_cents)


@transaction.atomic
def return_payment(*, payment: Payment, by: Actor, today: date) -> Reversal:
    """Record that the bank took a payment back, so that what it paid is owed again.

    Returning it twice changes nothing. A payment that has been refunded in full is refused.
    """
    account = account_queries.lock(payment.account)
    if earlier := payment.reversals.filter(kind=Reversal.Kind.RETURNED).first():
        return earlier
    returned_cents = unreversed_cents(payment)
    if not returned_cents:
        raise ReversalError(f"{payment} has been refunded in full.")

    payment_entries = account.entries.filter(kind=Entry.Kind.PAYMENT, memo=payment.reference).order_by("id")
    shares = [(entry.credit, entry.cents) for entry in payment_entries]
    reference = f"return of {payment.reference}"
    reversal = _reverse(account, Reversal.Kind.RETURNED, returned_cents, shares, reference, payment, today)
    timeline.record(account, f"{payment} for {cents(returned_cents)} was returned unpaid.", by=by, today=today)
    notices.notify(account, "payment_returned", reversal.id, returned_cents=returned_cents, paid=payment.date)
    return reversal


@transaction.atomic
def refund(
    *, account: Account, amount: Money, reference: str, by: Actor, today: date, payment: Payment | None = None
) -> Reversal:
    """Give back credit, and no more than there is. Name the payment where the money goes back the way it came."""
    account = account_queries.lock(account)
    refund_cents = checked_cents(amount)
    reference = checked_reference(reference)
    if earlier := Reversal.objects.filter(reference=reference).first():
        payment_id = payment.id if payment else None
        requested = (account.id, refund_cents, Reversal.Kind.REFUND, payment_id)
        if (earlier.account_id, earlier.cents, earlier.kind, earlier.payment_id) != requested:
            raise _reference_reused_error(reference)
        return earlier

    prepaid_balances.reclassify_balances([account], today=today)
    balance = ledger_queries.balance_of(account)
    credit_cents = max(-balance.owed_cents, 0)
    if refund_cents > credit_cents:
        raise ReversalError(f"Only credit can be refunded, and the account has {cents(credit_cents)}.")
    if payment and (payment.account_id != account.id or refund_cents > unreversed_cents(payment)):
        raise ReversalError(f"{payment} does not have {dollars(amount)} of this account's money left to refund.")

    shares: list[tuple[str, int]] = [
        (LedgerAccount.RECEIVABLE, max(-balance.receivable_cents, 0)),
        (LedgerAccount.PREPAID, refund_cents),
    ]
    reversal = _reverse(account, Reversal.Kind.REFUND, refund_cents, shares, reference, payment, today)
    timeline.record(account, f"Refunded {dollars(amount)} ({reference}).", by=by, today=today)
    notices.notify(account, "refund", reversal.id, refund_cents=refund_cents)
    return reversal


def _reverse(
    account: Account,
    kind: str,
    amount_cents: int,
    shares: Sequence[tuple[str, int]],
    reference: str,
    payment: Payment | None,
    today: date,
) -> Reversal:
    """Take an amount out of the ledger accounts in `shares`, in order and up to each one's share, and record it.

    For example, $30 against shares of $10 in deferred debt and $30 in prepaid money takes $10 and then $20.
    """
    entries = []
    remaining_cents = amount_cents
    for ledger_account, share_cents in shares:
        taken_cents = min(share_cents, remaining_cents)
        entries += ledger.build_entries(
            taken_cents,
            debit=ledger_account,
            credit=LedgerAccount.CASH,
            account=account,
            kind=kind,
            date=today,
            memo=reference,
        )
        remaining_cents -= taken_cents
    ledger.post(entries)
    prepaid_balances.reclassify_balances([account], today=today)
    try:
        return Reversal.objects.create(
            account=account, payment=payment, kind=kind, reference=reference, cents=amount_cents, date=today
        )
    except IntegrityError:
        raise _reference_reused_error(reference) from None
