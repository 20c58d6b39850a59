"""Carry a recorded attempt to its outcome. No lock is held while the gateway is asked."""

from contextlib import suppress
from datetime import date, datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline.operations import Actor
from billing.core.wallet import queries as wallet_queries
from billing.core.wallet.models import Attempt
from billing.core.wallet.queries import LEAST_CENTS
from billing.payments.cards import booking
from billing.payments.cards.gateway import Gateway, NoAnswerError, Outcome
from billing.payments.cards.sandbox import SandboxGateway
from billing.payments.cards.stripe_gateway import StripeGateway
from config.installation import require_same_mode
from config.models import Installation
from tariffs.rating.errors import RefusalError

Kind = Attempt.Kind
Status = Attempt.Status
MINUTE = timedelta(minutes=1)
HOUR = timedelta(hours=1)

QUIET = 10 * MINUTE
"""A request that left this long ago, and that the gateway does not know, is taken never to have arrived."""
PATIENCE = {Kind.CHECKOUT: HOUR, Kind.SETUP: HOUR, Kind.SAVED_CARD: HOUR}
"""A customer who was waiting has gone by then. Anything else is tried for three days."""


class CardsUnavailableError(RefusalError):
    """A refusal because no card gateway is set up."""

    code = "cards_unavailable"


def gateway() -> Gateway:
    """Return the gateway in use, or refuse if cards are not accepted.

    The settings match the key to the mode, and this matches the mode to the database.
    """
    if not wallet_queries.cards_available():
        raise CardsUnavailableError("Cards are not accepted at present.")
    require_same_mode(Installation.objects.first())
    return StripeGateway() if settings.STRIPE_SECRET_KEY else SandboxGateway()


def reconcile(*, attempt: Attempt, by: Actor, today: date) -> Attempt:
    """Learn what became of an attempt and book it, sending it only if the gateway has never acted on it.

    Where the gateway does not answer, it stays unsettled for the sweep.
    """
    attempt.refresh_from_db()
    if not attempt.is_settled:
        processor = gateway()
        with suppress(NoAnswerError):
            outcome = None
            if attempt.status != Status.PENDING:
                outcome = processor.find(attempt)
            if outcome is None and _mark_sent(attempt, by, today):
                outcome = processor.send(attempt)
            if outcome:
                booking.book_outcome(attempt, outcome, by=by, today=today)
    return attempt


@transaction.atomic(durable=True)
def _mark_sent(attempt: Attempt, by: Actor, today: date) -> bool:
    """Review an attempt one last time, mark it as sent, and say whether its request should leave.

    From here on it counts as sent, whatever becomes of the request.
    """
    account = account_queries.lock(attempt.account)
    now = timezone.now()
    attempt.refresh_from_db()
    if attempt.status not in (Status.PENDING, Status.UNKNOWN):
        return False
    if attempt.kind == Kind.AUTOPAY and not attempt.sent_at:
        due_cents = wallet_queries.autopay_cents([account], today)[account.id]
        if LEAST_CENTS <= due_cents < attempt.cents:  # Part of it has been paid another way since.
            attempt.cents = due_cents
            attempt.save(update_fields=["cents"])
    if final_outcome := _reason_to_stop(account, attempt, today, now):
        if not attempt.sent_at or attempt.sent_at <= now - QUIET:
            booking.book_outcome(attempt, final_outcome, by=by, today=today)
        return False
    charges_in_flight = Attempt.objects.filter(account=account, kind__in=Attempt.CHARGES, status__in=Attempt.IN_FLIGHT)
    if attempt.kind in Attempt.CHARGES and charges_in_flight.exclude(id=attempt.id).exists():
        return False
    attempt.status = Status.UNKNOWN
    attempt.sent_at = now
    attempt.save(update_fields=["status", "sent_at"])
    return True


def _reason_to_stop(account: Account, attempt: Attempt, today: date, now: datetime) -> Outcome | None:
    """Return the outcome that ends an attempt which should no longer be sent, or None if it should be."""
    wallet = wallet_queries.wallet_of(account)
    if attempt.kind in Attempt.CHARGES and attempt.card_id != wallet.card_id:
        return Outcome(Status.FAILED, error="The card was removed or replaced before it could be charged.")
    if attempt.kind == Kind.AUTOPAY:
        due_cents = wallet_queries.autopay_cents([account], today)[account.id]
        if not wallet.autopay or due_cents < LEAST_CENTS:
            return Outcome(Status.CANCELLED, error="It was no longer due.")
        if due_cents < attempt.cents:
            return Outcome(Status.FAILED, error="The amount due changed while we were trying to charge the card.")
    if attempt.kind == Kind.TOP_UP:
        still_due = attempt.date >= today and wallet_queries.low_on_funds(today).filter(id=account.id)
        if not still_due:
            return Outcome(Status.CANCELLED, error="It was no longer due.")
    patience = PATIENCE.get(Kind(attempt.kind), timedelta(days=3))
    if now - attempt.created_at > patience:
        return Outcome(Status.FAILED, error="The card processor could not be reached.")
    return None


def sweep(*, today: date, now: datetime) -> None:
    """Take up attempts whose task or webhook was lost: each minute at first, and hourly in the end."""
    unsettled = wallet_queries.unsettled().filter(swept_at__lte=now - MINUTE)
    for attempt in unsettled.select_related("account").order_by("id"):
        age = now - attempt.created_at
        if now - attempt.swept_at < min(age / 4, HOUR):
            continue
        Attempt.objects.filter(id=attempt.id).update(swept_at=now)
        if wallet_queries.cards_available():
            booking.dispatch(attempt, today=today)
        if age > _usual_wait(attempt):
            _raise_alarm(attempt, today)


def _usual_wait(attempt: Attempt) -> timedelta:
    """Return how long an attempt may go without an outcome before staff are told."""
    if attempt.status == Status.OPEN and attempt.kind not in Attempt.CHARGES:
        return timedelta(days=7)  # A page stays open for a day, and a refund may take several.
    return 2 * HOUR


@transaction.atomic
def _raise_alarm(attempt: Attempt, today: date) -> None:
    """Tell staff of an attempt that still has no outcome."""
    account = account_queries.lock(attempt.account)
    if wallet_queries.unsettled().filter(id=attempt.id).exists():
        summary = f"{attempt} of {attempt.date} has no outcome. Search Stripe's dashboard for {attempt.token}."
        booking.tell_staff(account, attempt.token, summary, today=today)
