"""Stripe, through its official client. An attempt's token is its idempotency key there, and is in its metadata."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import stripe
from django.conf import settings

from billing.core.wallet.models import Attempt, Wallet
from billing.payments.cards.gateway import Card, NoAnswerError, Outcome

stripe.enable_telemetry = False  # It would write a file in the home folder.
logger = logging.getLogger(__name__)
Kind = Attempt.Kind
Status = Attempt.Status

TOKEN = "evenwatt_attempt"
_CARDS = ["payment_intent.payment_method", "setup_intent.payment_method"]
_REFUND_STATUS = {"succeeded": Status.SUCCEEDED, "failed": Status.FAILED, "canceled": Status.FAILED}

Json = dict[str, Any]


class Refund(NamedTuple):
    """A refund as Stripe holds it."""

    token: str
    """Empty where it was made in Stripe's dashboard."""
    cents: int
    outcome: Outcome

    def is_of(self, attempt: Attempt) -> bool:
        """Say whether this refund is the one that an attempt stands for."""
        return self.token == str(attempt.token) or self.outcome.gateway_id == attempt.gateway_id


class Dispute(NamedTuple):
    """A cardholder's dispute of a payment, as Stripe holds it."""

    id: str
    cents: int
    status: str

    @property
    def took_the_money(self) -> bool:
        """Say whether Stripe has taken the money. An inquiry, whose status starts with "warning", takes none."""
        return self.status.removeprefix("appeal_") in ("needs_response", "under_review", "lost")


def token_of(stripe_object: Json) -> str:
    """Return the attempt's token from a Stripe object's metadata, or "" if it has none."""
    metadata = stripe_object.get("metadata") or {}
    return str(metadata.get(TOKEN, ""))


@contextmanager
def _translate_stripe_errors() -> Iterator[None]:
    """Log any error from Stripe's client, and raise `NoAnswerError` in its place."""
    try:
        yield
    except stripe.StripeError as error:
        logger.warning("Stripe gave no usable answer: %s, HTTP status %s", type(error).__name__, error.http_status)
        raise NoAnswerError("The card processor is not answering. Please try again in a few minutes.") from error


class StripeGateway:
    """The `Gateway` that talks to Stripe."""

    def __init__(self) -> None:
        self.api = stripe.StripeClient(
            settings.STRIPE_SECRET_KEY,
            base_addresses={"api": settings.STRIPE_API_URL},
            http_client=stripe.RequestsClient(timeout=settings.HTTP_TIMEOUT),
            max_network_retries=0,  # We look before we try again.
        ).v1

    @_translate_stripe_errors()
    def send(self, attempt: Attempt) -> Outcome:
        options: stripe.RequestOptions = {"idempotency_key": str(attempt.token)}
        metadata = {"metadata": {TOKEN: str(attempt.token)}}
        params: Any
        try:
            if attempt.kind in Attempt.HOSTED:
                params = self._customer_params(attempt) | _session_params(attempt, metadata) | metadata
                return _session_outcome(self.api.checkout.sessions.create(params, options).to_dict())
            if attempt.kind in Attempt.CHARGES:
                params = self._customer_params(attempt) | _charge_params(attempt) | metadata
                return _intent_outcome(self.api.payment_intents.create(params, options).to_dict())
            if attempt.kind == Kind.REFUND:
                params = {"payment_intent": attempt.intent_id, "amount": attempt.cents} | metadata
                return _refund_outcome(self.api.refunds.create(params, options).to_dict())
            self.api.payment_methods.detach(attempt.card_id, options=options)
            return Outcome(Status.SUCCEEDED)
        except stripe.CardError as error:
            return Outcome(Status.FAILED, error=error.user_message or "The card was declined.")
        except stripe.InvalidRequestError as error:
            logger.error("Stripe refused attempt %s: %s", attempt.id, error)
            return Outcome(Status.FAILED, error=f"The card processor refused the request ({error.code or 'invalid'}).")

    @_translate_stripe_errors()
    def find(self, attempt: Attempt) -> Outcome | None:
        """Return what became of an attempt, or None if Stripe never acted on it.

        It reads lists, because Stripe's search lags behind its writes.
        """
        token = str(attempt.token)
        if attempt.kind == Kind.REMOVAL:
            card = self.api.payment_methods.retrieve(attempt.card_id)
            return None if card.customer else Outcome(Status.SUCCEEDED)
        if attempt.kind == Kind.REFUND:
            refunds = self.refunds(attempt.intent_id)
            return next((refund.outcome for refund in refunds if refund.is_of(attempt)), None)

        customer_id = Wallet.objects.get(account=attempt.account_id).customer_id
        if not customer_id:
            return None
        if attempt.kind in Attempt.CHARGES:
            intents = self.api.payment_intents.list({"customer": customer_id, "limit": 100})
            intent = _object_with_token(intents, token)
            return _intent_outcome(intent) if intent else None

        session_id = attempt.gateway_id
        if not session_id:
            sessions = self.api.checkout.sessions.list({"customer": customer_id, "limit": 100})
            session_id = _object_with_token(sessions, token).get("id", "")
        if not session_id:
            return None
        session = self.api.checkout.sessions.retrieve(session_id, {"expand": _CARDS})
        return _session_outcome(session.to_dict())

    @_translate_stripe_errors()
    def token_behind(self, intent_id: str) -> str:
        """Return the token of the attempt that made a payment intent, or "" if it is not ours."""
        return token_of(self.api.payment_intents.retrieve(intent_id).to_dict())

    @_translate_stripe_errors()
    def refunds(self, intent_id: str) -> list[Refund]:
        """Return every refund of a payment intent."""
        page = self.api.refunds.list({"payment_intent": intent_id, "limit": 100})
        return [Refund(token_of(refund), refund["amount"], _refund_outcome(refund)) for refund in _every_object(page)]

    @_translate_stripe_errors()
    def disputes(self, intent_id: str) -> list[Dispute]:
        """Return every dispute of a payment intent."""
        page = self.api.disputes.list({"payment_intent": intent_id, "limit": 100})
        return [Dispute(dispute["id"], dispute["amount"], dispute["status"]) for dispute in _every_object(page)]

    def _customer_params(self, attempt: Attempt) -> Json:
        """Return the parameters that name the account's Stripe customer, who is created on first use.

        Stripe's customer is stored before anything is done in its name, so that `find` knows where to look.
        """
        wallet = Wallet.objects.filter(account=attempt.account_id)
        if not wallet.get().customer_id:
            customer = self.api.customers.create({"description": f"Account {attempt.account.number}"})
            wallet.filter(customer_id="").update(customer_id=customer.id)
        return {"customer": wallet.get().customer_id, "currency": "usd", "allowed_payment_method_types": ["card"]}


def _session_params(attempt: Attempt, metadata: Json) -> Json:
    """Return the parameters of a Checkout page that saves a card or takes a payment."""
    way_back = {"success_url": attempt.way_back, "cancel_url": attempt.way_back}
    if attempt.kind == Kind.SETUP:
        return way_back | {"mode": "setup"}
    intent_data = dict(metadata)
    if attempt.save_card:
        intent_data["setup_future_usage"] = "off_session"
    price = {"currency": "usd", "unit_amount": attempt.cents, "product_data": {"name": "Electric service"}}
    return way_back | {
        "mode": "payment",
        "line_items": [{"quantity": 1, "price_data": price}],
        "adaptive_pricing": {"enabled": False},
        "payment_intent_data": intent_data,
    }


def _charge_params(attempt: Attempt) -> Json:
    """Return the parameters of a charge to the saved card."""
    return {
        "amount": attempt.cents,
        "payment_method": attempt.card_id,
        "confirm": True,
        "off_session": attempt.kind != Kind.SAVED_CARD,
        "error_on_requires_action": True,  # A card that asks for a code must go through Checkout.
    }


def _every_object(page: "stripe.ListObject[Any]") -> Iterable[Json]:
    """Return the objects of a Stripe list, from this page and all that follow."""
    return (stripe_object.to_dict() for stripe_object in page.auto_paging_iter())


def _object_with_token(page: "stripe.ListObject[Any]", token: str) -> Json:
    """Return the object in a Stripe list that carries this token, or an empty dict."""
    return next((stripe_object for stripe_object in _every_object(page) if token_of(stripe_object) == token), {})


def _session_outcome(session: Json) -> Outcome:
    if session["status"] == "expired":
        return Outcome(Status.CANCELLED, session["id"], error="The payment page expired.")
    intent = session.get("payment_intent") or session.get("setup_intent")
    if session["status"] != "complete" or not isinstance(intent, dict) or intent["status"] != "succeeded":
        return Outcome(Status.OPEN, session["id"], url=session.get("url") or "")
    method = intent["payment_method"]
    card = method.get("card")
    label = f"{card['brand'].title()} ending in {card['last4']}" if card else "Saved card"
    paid_intent_id = intent["id"] if session["mode"] == "payment" else ""
    return Outcome(Status.SUCCEEDED, session["id"], paid_intent_id, card=Card(method["id"], label))


def _intent_outcome(intent: Json) -> Outcome:
    if intent["status"] == "succeeded":
        return Outcome(Status.SUCCEEDED, intent["id"], intent["id"])
    last_error = intent.get("last_payment_error") or {}
    if intent["status"] == "canceled" or (intent["status"] == "requires_payment_method" and last_error):
        return Outcome(Status.FAILED, intent["id"], error=last_error.get("message") or "The charge was cancelled.")
    return Outcome(Status.OPEN, intent["id"])


def _refund_outcome(refund: Json) -> Outcome:
    status = _REFUND_STATUS.get(refund["status"], Status.OPEN)
    error = f"The refund did not reach the card ({refund.get('failure_reason') or refund['status']})."
    return Outcome(status, refund["id"], error=error if status == Status.FAILED else "")
