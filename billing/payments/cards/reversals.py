"""Money that leaves at Stripe's end: refunds made in its dashboard, and disputes."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Sum

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline.operations import Actor
from billing.core.formats import cents
from billing.core.wallet.models import Attempt
from billing.payments import operations as payments
from billing.payments.cards import booking
from billing.payments.cards.stripe_gateway import Dispute, Refund
from billing.payments.models import Payment, Reversal
from billing.payments.operations import ReversalError
from tariffs.rating.money import from_cents


@transaction.atomic
def book_reversals(
    paid: Attempt, refunds: Sequence[Refund], disputes: Sequence[Dispute], *, by: Actor, today: date
) -> None:
    """Bring the books into line with all that Stripe holds against one payment."""
    account = account_queries.lock(paid.account)
    ours = list(Attempt.objects.filter(account=account, kind=Attempt.Kind.REFUND, intent_id=paid.intent_id))
    for each in refunds:
        attempt = next((attempt for attempt in ours if each.is_of(attempt)), None)
        if attempt := attempt or _adopt(account, paid, each, by, today):
            booking.book_outcome(attempt, each.outcome, by=by, today=today)
    _book_disputes(account, paid, disputes, by, today)


def _payments(paid: Attempt) -> list[Payment]:
    """The payment itself, and the credit given back for any of its refunds that failed."""
    return list(Payment.objects.filter(card_attempt__intent_id=paid.intent_id).order_by("id"))


def _adopt(account: Account, paid: Attempt, made: Refund, by: Actor, today: date) -> Attempt | None:
    """A dashboard refund of credit is booked like one of ours. Any other is for staff to judge."""
    name = made.outcome.gateway_id
    if made.outcome.status == Attempt.Status.FAILED:
        if booking.was_told(account, name):
            booking.tell_staff(
                account, f"{name} failed", f"The refund {name} failed. Undo what was booked for it.", today=today
            )
        return None
    if booking.was_told(account, name):
        return None
    payment = max(_payments(paid), key=payments.unreversed_cents)
    try:
        payments.refund(
            account=account, amount=from_cents(made.cents), reference=name, payment=payment, by=by, today=today
        )
    except ReversalError as refusal:
        summary = f"{cents(made.cents)} of {payment} was refunded at Stripe ({name}) and is not booked. {refusal}"
        booking.tell_staff(account, name, summary, today=today)
        return None
    return Attempt.objects.create(
        account=account, kind=Attempt.Kind.REFUND, cents=made.cents, intent_id=paid.intent_id, date=today
    )


def _book_disputes(account: Account, paid: Attempt, disputes: Sequence[Dispute], by: Actor, today: date) -> None:
    related_payments = _payments(paid)
    left = {payment: amount for payment in related_payments if (amount := payments.unreversed_cents(payment))}
    taken = sum(dispute.cents for dispute in disputes if dispute.took_the_money)
    if returned := 0 < sum(left.values()) <= taken:
        for payment in left:
            payments.return_payment(payment=payment, by=by, today=today)
    elif not taken and any(dispute.status == "won" for dispute in disputes):
        returns = Reversal.objects.filter(payment__in=related_payments, kind=Reversal.Kind.RETURNED)
        if amount := returns.aggregate(cents=Sum("cents"))["cents"]:
            booking.credit(account, amount, f"{paid.intent_id} won back", by=by, today=today)
    for dispute in disputes:
        what = f"{cents(dispute.cents)} of {related_payments[0]} is disputed ({dispute.id})."
        if dispute.took_the_money:
            booked = (
                "It is booked as returned, and will be credited again if the dispute is won."
                if returned
                else "Stripe took the money. It differs from what is left of the payment, and is not booked."
            )
            booking.tell_staff(account, dispute.id, f"{what} {booked} Answer it in Stripe's dashboard.", today=today)
        elif dispute.status == "warning_needs_response":
            summary = f"{what} It is an inquiry, and no money has moved. Answer it in Stripe's dashboard."
            booking.tell_staff(account, f"{dispute.id} inquiry", summary, today=today)
