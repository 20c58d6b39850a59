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

Kind, Status = Attempt.Kind, Attempt.Status
MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)

QUIET = 10 * MINUTE
"""A request that left this long ago, and that the gateway does not know, is taken never to have arrived."""
PATIENCE = {Kind.CHECKOUT: HOUR, Kind.SETUP: HOUR, Kind.SAVED_CARD: HOUR}
"""A customer who was waiting has gone by then. Anything else is tried for three days."""


class CardsUnavailableError(RefusalError):
    code = "cards_unavailable"


def gateway() -> Gateway:
    """The settings match the key to the mode, and this matches the mode to the database."""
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
            outcome = None if attempt.status == Status.PENDING else processor.find(attempt)
            if outcome is None and _clear_to_send(attempt, by, today):
                outcome = processor.send(attempt)
            if outcome:
                booking.book_outcome(attempt, outcome, by=by, today=today)
    return attempt


@transaction.atomic(durable=True)
def _clear_to_send(attempt: Attempt, by: Actor, today: date) -> bool:
    """The last look before a request leaves. From here on it counts as sent, whatever becomes of it."""
    account, now = account_queries.lock(attempt.account), timezone.now()
    attempt.refresh_from_db()
    if attempt.status not in (Status.PENDING, Status.UNKNOWN):
        return False
    if attempt.kind == Kind.AUTOPAY and not attempt.sent_at:
        due = wallet_queries.autopay_cents([account], today)[account.id]
        if LEAST_CENTS <= due < attempt.cents:  # Part of it has been paid another way since.
            attempt.cents = due
            attempt.save(update_fields=["cents"])
    if ending := _reason_to_stop(account, attempt, today, now):
        if not attempt.sent_at or attempt.sent_at <= now - QUIET:
            booking.book_outcome(attempt, ending, by=by, today=today)
        return False
    others = Attempt.objects.filter(account=account, kind__in=Attempt.CHARGES, status__in=Attempt.IN_FLIGHT).exclude(
        id=attempt.id
    )
    if attempt.kind in Attempt.CHARGES and others.exists():
        return False
    attempt.status, attempt.sent_at = Status.UNKNOWN, now
    attempt.save(update_fields=["status", "sent_at"])
    return True


def _reason_to_stop(account: Account, attempt: Attempt, today: date, now: datetime) -> Outcome | None:
    wallet = wallet_queries.wallet_of(account)
    if attempt.kind in Attempt.CHARGES and attempt.card_id != wallet.card_id:
        return Outcome(Status.FAILED, error="The card was removed or replaced before it could be charged.")
    if attempt.kind == Kind.AUTOPAY:
        due = wallet_queries.autopay_cents([account], today)[account.id]
        if not wallet.autopay or due < LEAST_CENTS:
            return Outcome(Status.CANCELLED, error="It was no longer due.")
        if due < attempt.cents:
            return Outcome(Status.FAILED, error="The amount due changed while we were trying to charge the card.")
    if attempt.kind == Kind.TOP_UP and not (
        attempt.date >= today and wallet_queries.low_on_funds(today).filter(id=account.id)
    ):
        return Outcome(Status.CANCELLED, error="It was no longer due.")
    if now - attempt.created_at > PATIENCE.get(Kind(attempt.kind), timedelta(days=3)):
        return Outcome(Status.FAILED, error="The card processor could not be reached.")
    return None


def sweep(*, today: date, now: datetime) -> None:
    """Take up attempts whose task or webhook was lost: each minute at first, and hourly in the end."""
    for attempt in (
        wallet_queries.unsettled().filter(swept_at__lte=now - MINUTE).select_related("account").order_by("id")
    ):
        age = now - attempt.created_at
        if now - attempt.swept_at < min(age / 4, HOUR):
            continue
        Attempt.objects.filter(id=attempt.id).update(swept_at=now)
        if wallet_queries.cards_available():
            booking.dispatch(attempt, today=today)
        # A page stays open for a day, and a refund may take several.
        usual = timedelta(days=7) if attempt.status == Status.OPEN and attempt.kind not in Attempt.CHARGES else 2 * HOUR
        if age > usual:
            _raise_alarm(attempt, today)


@transaction.atomic
def _raise_alarm(attempt: Attempt, today: date) -> None:
    account = account_queries.lock(attempt.account)
    if wallet_queries.unsettled().filter(id=attempt.id).exists():
        summary = f"{attempt} of {attempt.date} has no outcome. Search Stripe's dashboard for {attempt.token}."
        booking.tell_staff(account, attempt.token, summary, today=today)
