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
Kind, Status = Attempt.Kind, Attempt.Status

TOKEN = "evenwatt_attempt"
_CARDS = ["payment_intent.payment_method", "setup_intent.payment_method"]
_REFUND_STATUS = {"succeeded": Status.SUCCEEDED, "failed": Status.FAILED, "canceled": Status.FAILED}

Json = dict[str, Any]


class Refund(NamedTuple):
    token: str
    """Empty where it was made in Stripe's dashboard."""
    cents: int
    outcome: Outcome

    def is_of(self, attempt: Attempt) -> bool:
        return self.token == str(attempt.token) or self.outcome.gateway_id == attempt.gateway_id


class Dispute(NamedTuple):
    id: str
    cents: int
    status: str

    @property
    def took_the_money(self) -> bool:
        """An inquiry, whose status starts with "warning", takes none."""
        return self.status.removeprefix("appeal_") in ("needs_response", "under_review", "lost")


def token_of(thing: Json) -> str:
    return str((thing.get("metadata") or {}).get(TOKEN, ""))


@contextmanager
def _asking() -> Iterator[None]:
    try:
        yield
    except stripe.StripeError as error:
        logger.warning("Stripe gave no usable answer: %s, HTTP status %s", type(error).__name__, error.http_status)
        raise NoAnswerError("The card processor is not answering. Please try again in a few minutes.") from error


class StripeGateway:
    def __init__(self) -> None:
        self.api = stripe.StripeClient(
            settings.STRIPE_SECRET_KEY,
            base_addresses={"api": settings.STRIPE_API_URL},
            http_client=stripe.RequestsClient(timeout=settings.HTTP_TIMEOUT),
            max_network_retries=0,  # We look before we try again.
        ).v1

    @_asking()
    def send(self, attempt: Attempt) -> Outcome:
        once: stripe.RequestOptions = {"idempotency_key": str(attempt.token)}
        tag = {"metadata": {TOKEN: str(attempt.token)}}
        params: Any
        try:
            if attempt.kind in Attempt.HOSTED:
                params = self._for_customer(attempt) | _page(attempt, tag) | tag
                return _session(self.api.checkout.sessions.create(params, once).to_dict())
            if attempt.kind in Attempt.CHARGES:
                params = self._for_customer(attempt) | _charge(attempt) | tag
                return _intent(self.api.payment_intents.create(params, once).to_dict())
            if attempt.kind == Kind.REFUND:
                params = {"payment_intent": attempt.intent_id, "amount": attempt.cents} | tag
                return _refund(self.api.refunds.create(params, once).to_dict())
            self.api.payment_methods.detach(attempt.card_id, options=once)
            return Outcome(Status.SUCCEEDED)
        except stripe.CardError as error:
            return Outcome(Status.FAILED, error=error.user_message or "The card was declined.")
        except stripe.InvalidRequestError as error:
            logger.error("Stripe refused attempt %s: %s", attempt.id, error)
            return Outcome(Status.FAILED, error=f"The card processor refused the request ({error.code or 'invalid'}).")

    @_asking()
    def find(self, attempt: Attempt) -> Outcome | None:
        """It reads lists, because Stripe's search lags behind its writes."""
        token = str(attempt.token)
        if attempt.kind == Kind.REMOVAL:
            return None if self.api.payment_methods.retrieve(attempt.card_id).customer else Outcome(Status.SUCCEEDED)
        if attempt.kind == Kind.REFUND:
            ours = (each for each in self.refunds(attempt.intent_id) if each.is_of(attempt))
            return next((each.outcome for each in ours), None)
        if not (customer := Wallet.objects.get(account=attempt.account_id).customer_id):
            return None
        if attempt.kind in Attempt.CHARGES:
            intent = _tagged(self.api.payment_intents.list({"customer": customer, "limit": 100}), token)
            return _intent(intent) if intent else None
        sessions = self.api.checkout.sessions
        session_id = attempt.gateway_id or _tagged(sessions.list({"customer": customer, "limit": 100}), token).get("id")
        return _session(sessions.retrieve(session_id, {"expand": _CARDS}).to_dict()) if session_id else None

    @_asking()
    def token_behind(self, intent_id: str) -> str:
        return token_of(self.api.payment_intents.retrieve(intent_id).to_dict())

    @_asking()
    def refunds(self, intent_id: str) -> list[Refund]:
        found = _all(self.api.refunds.list({"payment_intent": intent_id, "limit": 100}))
        return [Refund(token_of(each), each["amount"], _refund(each)) for each in found]

    @_asking()
    def disputes(self, intent_id: str) -> list[Dispute]:
        found = _all(self.api.disputes.list({"payment_intent": intent_id, "limit": 100}))
        return [Dispute(each["id"], each["amount"], each["status"]) for each in found]

    def _for_customer(self, attempt: Attempt) -> Json:
        """Stripe's customer is stored before anything is done in its name, so that `find` knows where to look."""
        wallet = Wallet.objects.filter(account=attempt.account_id)
        if not wallet.get().customer_id:
            customer = self.api.customers.create({"description": f"Account {attempt.account.number}"})
            wallet.filter(customer_id="").update(customer_id=customer.id)
        return {"customer": wallet.get().customer_id, "currency": "usd", "allowed_payment_method_types": ["card"]}


def _page(attempt: Attempt, tag: Json) -> Json:
    way_back = {"success_url": attempt.way_back, "cancel_url": attempt.way_back}
    if attempt.kind == Kind.SETUP:
        return way_back | {"mode": "setup"}
    price = {"currency": "usd", "unit_amount": attempt.cents, "product_data": {"name": "Electric service"}}
    return way_back | {
        "mode": "payment",
        "line_items": [{"quantity": 1, "price_data": price}],
        "adaptive_pricing": {"enabled": False},
        "payment_intent_data": tag | ({"setup_future_usage": "off_session"} if attempt.save_card else {}),
    }


def _charge(attempt: Attempt) -> Json:
    return {
        "amount": attempt.cents,
        "payment_method": attempt.card_id,
        "confirm": True,
        "off_session": attempt.kind != Kind.SAVED_CARD,
        "error_on_requires_action": True,  # A card that asks for a code must go through Checkout.
    }


def _all(page: "stripe.ListObject[Any]") -> Iterable[Json]:
    return (each.to_dict() for each in page.auto_paging_iter())


def _tagged(page: "stripe.ListObject[Any]", token: str) -> Json:
    return next((each for each in _all(page) if token_of(each) == token), {})


def _session(session: Json) -> Outcome:
    if session["status"] == "expired":
        return Outcome(Status.CANCELLED, session["id"], error="The payment page expired.")
    intent = session.get("payment_intent") or session.get("setup_intent")
    if session["status"] != "complete" or not isinstance(intent, dict) or intent["status"] != "succeeded":
        return Outcome(Status.OPEN, session["id"], url=session.get("url") or "")
    method = intent["payment_method"]
    card = method.get("card")
    label = f"{card['brand'].title()} ending in {card['last4']}" if card else "Saved card"
    paid = intent["id"] if session["mode"] == "payment" else ""
    return Outcome(Status.SUCCEEDED, session["id"], paid, card=Card(method["id"], label))


def _intent(intent: Json) -> Outcome:
    if intent["status"] == "succeeded":
        return Outcome(Status.SUCCEEDED, intent["id"], intent["id"])
    fault = intent.get("last_payment_error") or {}
    if intent["status"] == "canceled" or (intent["status"] == "requires_payment_method" and fault):
        return Outcome(Status.FAILED, intent["id"], error=fault.get("message") or "The charge was cancelled.")
    return Outcome(Status.OPEN, intent["id"])


def _refund(refund: Json) -> Outcome:
    status = _REFUND_STATUS.get(refund["status"], Status.OPEN)
    error = f"The refund did not reach the card ({refund.get('failure_reason') or refund['status']})."
    return Outcome(status, refund["id"], error=error if status == Status.FAILED else "")
