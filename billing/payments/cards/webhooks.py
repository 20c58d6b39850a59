"""An event only says where to look. What is booked is what Stripe holds now, so order and repeats do not matter."""

from datetime import date
from uuid import UUID

import stripe
from django.conf import settings

from accounts.timeline.operations import Actor
from billing.core.wallet.models import Attempt
from billing.payments.cards import attempts, booking
from billing.payments.cards import reversals as card_reversals
from billing.payments.cards.stripe_gateway import StripeGateway, token_of
from tariffs.rating.errors import RefusalError

STRIPE = Actor("Stripe", "automatic")


class WebhookError(RefusalError):
    code = "bad_webhook"


def receive(*, body: bytes, signature: str, today: date) -> None:
    """Events about anything but our own attempts are ignored: the Stripe account may have other uses."""
    if not isinstance(processor := attempts.gateway(), StripeGateway):
        raise WebhookError("Stripe is not set up here.")
    try:
        event = stripe.Webhook.construct_event(body, signature, settings.STRIPE_WEBHOOK_SECRET).to_dict()
        thing, live = event["data"]["object"], event["livemode"]
    except stripe.SignatureVerificationError:
        raise WebhookError("The signature is missing, wrong, or more than five minutes old.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise WebhookError("The request is not a signed Stripe snapshot event.") from None
    if live == settings.SANDBOX:
        raise WebhookError("A sandbox takes no live events." if live else "Production takes no test-mode events.")

    if thing.get("object") in ("checkout.session", "payment_intent"):
        _look_again(processor, token_of(thing), today)
    elif thing.get("object") in ("refund", "dispute") and (intent_id := thing.get("payment_intent")):
        # This may have overtaken the news of the payment itself.
        paid = _look_again(processor, processor.token_behind(intent_id), today)
        if paid and paid.intent_id == intent_id:
            refunds, disputes = processor.refunds(intent_id), processor.disputes(intent_id)
            card_reversals.book_reversals(paid, refunds, disputes, by=STRIPE, today=today)


def _look_again(processor: StripeGateway, token: str, today: date) -> Attempt | None:
    try:
        attempt = Attempt.objects.get(token=UUID(token))
    except (ValueError, Attempt.DoesNotExist):
        return None
    if attempt.status != Attempt.Status.SUCCEEDED and (outcome := processor.find(attempt)):
        booking.book_outcome(attempt, outcome, by=STRIPE, today=today)
    return attempt
