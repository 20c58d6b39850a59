"""The `return_payment` command."""

from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.db.models import Q

from accounts import queries as account_queries
from accounts.timeline.operations import Actor
from billing.core.formats import long_date
from billing.management.changes import ChangeCommand, standing
from billing.payments import reversals
from billing.payments.models import Payment
from billing.payments.reversals import ReversalError
from config import cli
from tariffs.rating.money import from_cents


class Command(ChangeCommand):
    """The command that records a payment as returned unpaid."""

    help = "Record that the bank did not honor a payment. Of several with one reference, the latest."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("reference", metavar="REFERENCE")
        parser.add_argument("--date", type=cli.iso_date, help="The payment's date, to choose among several.")
        parser.add_argument("--account", metavar="ACCOUNT", help="Its account, if several have used the reference.")
        super().add_arguments(parser)

    def change(self, options: dict[str, Any], by: Actor, today: date) -> cli.Result:
        candidates = _payments_named(options["reference"].strip(), options["date"], options["account"])
        payment = candidates[0]
        reversal = reversals.return_payment(payment=payment, by=by, today=today)
        warnings = []
        if reversal.repeated:
            warnings.append(f"{payment} was already returned, so the return was not recorded again.")
        elif len(candidates) > 1:
            warnings.append(
                f"{len(candidates)} payments have this reference, and this is the one of {long_date(payment.date)}. "
                "Use --date to return an earlier one."
            )
        return {
            "account": payment.account.number,
            "reference": payment.reference,
            "amount": from_cents(reversal.cents),
            "date": payment.date,
            "returned": reversal.date,
            **standing(payment.account),
            "repeated": reversal.repeated,
            "warnings": warnings,
        }


def _payments_named(reference: str, day: date | None, account_number: str | None) -> list[Payment]:
    """Return the payments that the arguments fit, latest first. Refuse if there is none, or they span accounts."""
    payments = Payment.objects.filter(reference=reference).select_related("account")
    wanted = f"the reference {reference}"
    if day:
        payments = payments.filter(Q(date=day) | Q(bank_date=day))
        wanted += f" and the date {day}"
    if account_number:
        payments = payments.filter(account=account_queries.account_numbered(account_number))
        wanted += f" on account {account_number}"
    found = list(payments.order_by("-date", "-occurrence"))
    if not found:
        raise ReversalError(f"No payment has {wanted}.")
    numbers = sorted({payment.account.number for payment in found})
    if len(numbers) > 1:
        raise ReversalError(f"Accounts {', '.join(numbers)} each have a payment with {wanted}. Add --account.")
    return found
