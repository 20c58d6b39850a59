"""Rows of a bank's file that cannot be booked as they stand. Each waits in a case for staff."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline.operations import Actor
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.payments import amounts, repeats, reversals
from billing.payments import operations as payments
from billing.payments.models import Payment, StrayPayment
from billing.payments.reversals import ReversalError
from tariffs.rating.money import from_cents


def set_aside(stray: StrayPayment, summary: str, *, today: date) -> None:
    """Store a row, and open its case."""
    stray.save()
    cases.open_all([cases.build(None, Case.Kind.UNMATCHED_PAYMENT, summary, today=today, subject=stray.id)])


def open_cases_of(strays: QuerySet[StrayPayment]) -> QuerySet[Case]:
    """Return the open cases of these rows."""
    subjects = [str(stray_id) for stray_id in strays.values_list("id", flat=True)]
    return Case.objects.filter(kind=Case.Kind.UNMATCHED_PAYMENT, status=Case.Status.OPEN, subject__in=subjects)


def payment_returned_by(stray: StrayPayment, payments_of_account: QuerySet[Payment]) -> Payment | None:
    """Return the payment that a row of return names: the latest with its reference and amount, up to its date.

    A payment that was already returned on that date comes first, so that reading a file twice returns only one.
    """
    candidates = payments_of_account.filter(reference=stray.reference, cents=-stray.cents, date__lte=stray.date)
    already_returned = candidates.filter(reversals__date=stray.date, reversals__kind="returned")
    return already_returned.first() or candidates.order_by("date", "occurrence").last()


@transaction.atomic
def match_payment(*, case: Case, account: Account | None, by: Actor, today: date) -> str:
    """Book a stray row on its owner's account or, with no account, record that it is not to be booked.

    Return the outcome in words.
    """
    stray = StrayPayment.objects.get(id=case.subject)
    if account is None:
        outcome = "Not booked: it was a repeat, or went back to the bank."
    elif stray.cents < 0:
        outcome = _book_return(stray, account, by, today)
    else:
        outcome = _book_payment(stray, account_queries.lock(account), by, today)
    cases.close(case=case, outcome=outcome, by=by, today=today)
    return outcome


def _book_return(stray: StrayPayment, account: Account, by: Actor, today: date) -> str:
    payment = payment_returned_by(stray, account.payments.all())
    if payment is None:
        raise ReversalError(f"Account {account} has no payment of that amount with the reference {stray.reference}.")
    reversals.return_payment(payment=payment, returned=stray.date, by=by, today=today)
    return f"Returned on account {account}."


def _book_payment(stray: StrayPayment, account: Account, by: Actor, today: date) -> str:
    # A row that named this very account was set aside as a possible repeat, and staff now say that it is not one.
    if stray.account_number != account.number:
        repeat = repeats.find(
            account=account, amount_cents=stray.cents, reference=stray.reference, received=stray.date, today=today
        )
        if repeat:
            return repeats.describe(repeat.payment)
    payment = Payment(
        account=account,
        reference=stray.reference,
        method=Payment.Method.BANK,
        cents=amounts.payable_cents(account, from_cents(stray.cents)),
        date=payments.counts_from(stray.date, today),
        bank_date=stray.date,
    )
    payments.book_payment(payment, by=by, today=today)
    return f"Credited to account {account}."
