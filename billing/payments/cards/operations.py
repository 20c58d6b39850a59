"""What customers and staff do with cards.

Those that wait for the gateway commit their attempt first, so they cannot be called inside a transaction:
`start_checkout`, `start_card_setup`, `pay_with_saved_card` and `attempts.reconcile`.
"""

from datetime import date
from typing import Any

from django.db import transaction

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.formats import cents as as_dollars
from billing.core.wallet import queries as wallet_queries
from billing.core.wallet.models import Attempt, Wallet
from billing.core.wallet.queries import LEAST_CENTS, MOST_CENTS
from billing.payments import operations as payments
from billing.payments.cards import attempts, booking, sandbox
from billing.payments.cards.gateway import NoAnswerError
from billing.payments.cards.sandbox import DECLINED, SandboxGateway
from billing.payments.models import Payment
from billing.payments.operations import AmountError
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import Money, dollars

Kind, Status = Attempt.Kind, Attempt.Status


class CardError(RefusalError):
    code = "card"


class KeyReusedError(RefusalError):
    code = "key_reused"


class PaymentUnderWayError(RefusalError):
    code = "payment_under_way"


def start_checkout(
    *, account: Account, amount: Money, save_card: bool, return_url: str, key: str, by: Actor, today: date
) -> Attempt:
    """Send the customer to the attempt's `url`. They come back to `return_url`, with `attempt=<token>` added."""
    details = {"kind": Kind.CHECKOUT, "save_card": save_card, "return_url": _checked_url(return_url)}
    return _with_page(_pay(account, amount, key, by, today, details))


def pay_with_saved_card(*, account: Account, amount: Money, key: str, by: Actor, today: date) -> Attempt:
    """The attempt's status tells how it went. One with no outcome yet is followed up without the caller."""
    return _pay(account, amount, key, by, today, {"kind": Kind.SAVED_CARD})


def start_card_setup(*, account: Account, return_url: str, by: Actor, today: date) -> Attempt:
    """Like `start_checkout`, with nothing to pay. The new card takes the place of any other."""
    attempts.gateway()
    with transaction.atomic(durable=True):
        details = {"kind": Kind.SETUP, "save_card": True, "return_url": _checked_url(return_url)}
        attempt = _begin(account_queries.lock(account), by, today, details)
    return _with_page(attempts.reconcile(attempt=attempt, by=by, today=today))


def answer_test_page(*, attempt: Attempt, pay: bool, by: Actor, today: date) -> Attempt:
    """Press Pay or Decline on the test gateway's page. The first answer stands."""
    if not isinstance(attempts.gateway(), SandboxGateway) or attempt.kind not in Attempt.HOSTED:
        raise CardError("Only a page of a sandbox's test gateway can be answered this way.")
    if not attempt.is_settled:
        booking.book_outcome(attempt, sandbox.approved(attempt) if pay else DECLINED, by=by, today=today)
    return attempt


def _pay(account: Account, amount: Money, key: str, by: Actor, today: date, details: dict[str, Any]) -> Attempt:
    attempts.gateway()
    if not 0 < len(key) <= 255 or not key.isprintable():
        raise RefusalError("An idempotency key has 1 to 255 printable characters.")
    details = details | {"cents": payments.checked_cents(amount)}
    if not Attempt.objects.filter(account=account, key=key).exists():
        _settle_earlier_charges(account, key, by, today)
    with transaction.atomic(durable=True):
        account = account_queries.lock(account)
        if attempt := Attempt.objects.filter(account=account, key=key).first():
            if any(getattr(attempt, name) != value for name, value in details.items()):
                raise KeyReusedError(
                    "That idempotency key was used for a payment with another amount or other details."
                )
        else:
            _chargeable_cents(account, amount)
            if earlier := wallet_queries.unsettled().filter(account=account, kind__in=Attempt.CHARGES).first():
                raise PaymentUnderWayError(
                    f"A card payment of {as_dollars(earlier.cents)} is still under way. We will email its outcome."
                )
            card_id = _with_card(account).card_id if details["kind"] == Kind.SAVED_CARD else ""
            attempt = _begin(account, by, today, details | {"key": key, "card_id": card_id})
    return attempts.reconcile(attempt=attempt, by=by, today=today)


def _settle_earlier_charges(account: Account, key: str, by: Actor, today: date) -> None:
    """Someone who saw no outcome and pays again must first hear if the earlier payment went through."""
    for earlier in wallet_queries.unsettled().filter(account=account, kind__in=Attempt.CHARGES).exclude(key=key):
        if attempts.reconcile(attempt=earlier, by=by, today=today).status == Status.SUCCEEDED:
            raise PaymentUnderWayError(
                f"Your card payment of {as_dollars(earlier.cents)} has just gone through, so this one was not made."
            )


def _begin(account: Account, by: Actor, today: date, details: dict[str, Any]) -> Attempt:
    Wallet.objects.get_or_create(account=account)
    attempt = Attempt.objects.create(account=account, date=today, **details)
    amount = f" for {as_dollars(attempt.cents)}" if attempt.cents else ""
    timeline.record(account, f"{attempt}{amount} began.", by=by, today=today)
    return attempt


def _with_page(attempt: Attempt) -> Attempt:
    if not attempt.url and attempt.status != Status.SUCCEEDED:
        if attempt.is_settled:
            raise CardError(attempt.error)
        raise NoAnswerError("The card processor is not answering. Nothing was charged; please try again.")
    return attempt


def _checked_url(url: str) -> str:
    if not url.startswith(("https://", "http://")) or len(url) > 2000 or " " in url or not url.isprintable():
        raise RefusalError("The return address must be a full http or https address, of at most 2,000 characters.")
    return url


def _chargeable_cents(account: Account, amount: Money) -> int:
    if not LEAST_CENTS <= (cents := payments.payable_cents(account, amount)) <= MOST_CENTS:
        raise AmountError(f"A card payment must be from {as_dollars(LEAST_CENTS)} to {as_dollars(MOST_CENTS)}.")
    return cents


def _with_card(account: Account) -> Wallet:
    if not (wallet := wallet_queries.wallet_of(account)).card_id:
        raise CardError("This account has no saved card.")
    return wallet


@transaction.atomic
def remove_card(*, account: Account, by: Actor, today: date) -> None:
    """Autopay and automatic top-up end with it."""
    wallet = _with_card(account := account_queries.lock(account))
    timeline.record(
        account, f"Removed the saved card ({wallet}), and any autopay or top-up with it.", by=by, today=today
    )
    booking.discard_card(account, wallet.card_id, today=today)
    Wallet(account=account, customer_id=wallet.customer_id).save()


@transaction.atomic
def set_autopay(*, account: Account, on: bool, by: Actor, today: date) -> None:
    """It first pays on the next due date, which may be today."""
    if on == wallet_queries.wallet_of(account := account_queries.lock(account)).autopay:
        return
    if on:
        attempts.gateway()
        if account.prepays_on(today):
            raise CardError("A prepaid account has no bills to pay. Use automatic top-up instead.")
    wallet = _with_card(account)
    wallet.autopay_from = today if on else None
    wallet.save(update_fields=["autopay_from"])
    timeline.record(account, f"Turned autopay {'on' if on else 'off'}.", by=by, today=today)


@transaction.atomic
def set_top_up(*, account: Account, threshold: Money | None, amount: Money | None, by: Actor, today: date) -> None:
    """Charge `amount` on each day that the balance is at or below `threshold`. With neither, turn it off."""
    account = account_queries.lock(account)
    if threshold is None and amount is None:
        if Wallet.objects.filter(account=account, top_up_cents__gt=0).update(threshold_cents=None, top_up_cents=None):
            timeline.record(account, "Turned automatic top-up off.", by=by, today=today)
        return
    if threshold is None or amount is None:
        raise CardError("Automatic top-up needs both a threshold and an amount.")
    attempts.gateway()
    if not account.prepays_on(today):
        raise CardError("Automatic top-up is for prepaid accounts. Use autopay instead.")
    wallet = _with_card(account)
    try:
        wallet.threshold_cents = 0 if threshold.is_zero() else payments.payable_cents(account, threshold)
    except AmountError as refusal:
        raise AmountError(f"The threshold cannot be {threshold}. {refusal}") from None
    wallet.top_up_cents = _chargeable_cents(account, amount)
    wallet.save(update_fields=["threshold_cents", "top_up_cents"])
    timeline.record(account, f"Set automatic top-up to {dollars(amount)} at {dollars(threshold)}.", by=by, today=today)


@transaction.atomic
def refund_to_card(*, payment: Payment, amount: Money, by: Actor, today: date) -> Attempt:
    """The credit leaves the account now, and the gateway is asked after the commit."""
    attempts.gateway()
    account, cents = account_queries.lock(payment.account), payments.checked_cents(amount)
    if (paid := Attempt.objects.filter(payment=payment).first()) is None:
        raise CardError(f"{payment} was not taken through the card gateway, so it cannot go back to a card.")
    attempt = Attempt.objects.create(
        account=account, kind=Kind.REFUND, cents=cents, intent_id=paid.intent_id, date=today
    )
    payments.refund(
        account=account, amount=amount, reference=f"card refund {attempt.id}", payment=payment, by=by, today=today
    )
    booking.dispatch(attempt, today=today)
    return attempt
