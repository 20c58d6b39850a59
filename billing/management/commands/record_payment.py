"""The `record_payment` command."""

from argparse import ArgumentParser
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

from accounts import queries as account_queries
from accounts.timeline.operations import Actor
from billing.core.formats import long_date
from billing.core.wallet.models import Purpose
from billing.management.changes import ChangeCommand, standing
from billing.payments import operations as payments
from billing.payments import repeats
from billing.payments.amounts import AmountError
from billing.payments.models import Payment
from config import cli
from tariffs.rating.money import from_cents


class Command(ChangeCommand):
    """The command that records one payment and shows the new balance."""

    help = "Record a payment taken elsewhere. A repeat, judged by reference and date, is reported and changes nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT")
        parser.add_argument("amount", metavar="AMOUNT", help="In dollars, such as 120.50.")
        parser.add_argument("--reference", required=True, metavar="TEXT", help="Such as the bank's trace number.")
        parser.add_argument("--method", choices=["cash", "check", "bank", "other"], default=Payment.Method.OTHER)
        parser.add_argument("--date", type=cli.iso_date, help="The day on which it was received, if not today.")
        parser.add_argument(
            "--for", dest="purpose", choices=Purpose.values, help="What a prepaid customer means it for."
        )
        super().add_arguments(parser)

    def change(self, options: dict[str, Any], by: Actor, today: date) -> cli.Result:
        try:
            amount = Decimal(options["amount"].removeprefix("$"))
        except InvalidOperation:
            raise AmountError(f"{options['amount']!r} is not an amount; write it as 120.50.") from None
        account = account_queries.account_numbered(options["account"])
        received = options["date"]
        payment = payments.record_payment(
            account=account,
            amount=amount,
            reference=options["reference"],
            method=options["method"],
            received=received,
            purpose=options["purpose"] or "",
            by=by,
            today=today,
        )
        warnings = []
        if payment.repeated:
            warnings.append(repeats.describe(payment))
        elif received and received != payment.date:
            warnings.append(f"It was received on {long_date(received)}, and counts from {long_date(payment.date)}.")
        return {
            "reference": payment.reference,
            "amount": from_cents(payment.cents),
            "date": payment.date,
            **standing(account),
            "repeated": payment.repeated,
            "warnings": warnings,
        }
