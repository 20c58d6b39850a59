"""The `record_payment` command."""

from argparse import ArgumentParser
from decimal import Decimal, InvalidOperation
from typing import Any

from accounts import queries as account_queries
from accounts.timeline.operations import COMMAND_LINE
from billing.core.ledger import queries as ledger_queries
from billing.payments import operations as payments
from billing.payments.models import Payment
from billing.payments.amounts import AmountError
from config import cli, clock
from tariffs.rating.money import from_cents


class Command(cli.Command):
    """The command that records one payment and shows the new balance."""

    help = "Record a payment taken elsewhere. A repeated reference changes nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT")
        parser.add_argument("amount", metavar="AMOUNT", help="In dollars, such as 120.50.")
        parser.add_argument("--reference", required=True, metavar="TEXT", help="Unique among all payments.")
        parser.add_argument("--method", choices=["cash", "check", "bank", "other"], default=Payment.Method.OTHER)

    def run(self, **options: Any) -> cli.Result:
        try:
            amount = Decimal(options["amount"].removeprefix("$"))
        except InvalidOperation:
            raise AmountError(f"{options['amount']!r} is not an amount; write it as 120.50.") from None
        account = account_queries.account_numbered(options["account"])
        payment = payments.record_payment(
            account=account,
            amount=amount,
            reference=options["reference"],
            method=options["method"],
            by=COMMAND_LINE,
            today=clock.today(),
        )
        account.refresh_from_db()
        return {
            "reference": payment.reference,
            "amount": from_cents(payment.cents),
            "date": payment.date,
            "balance": from_cents(ledger_queries.balance_of(account).owed_cents),
            "service": account.service,
        }
