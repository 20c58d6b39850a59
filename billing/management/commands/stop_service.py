"""The `stop_service` command."""

from argparse import ArgumentParser
from datetime import date
from typing import Any

from accounts import queries as account_queries
from accounts.timeline.operations import Actor
from billing.bills.models import Bill
from billing.enrollment.service import stop as service_stop
from billing.management.changes import ChangeCommand, standing
from config import cli


class Command(ChangeCommand):
    """The command that books, moves or cancels a move-out."""

    help = "Book, move or cancel a move-out. A date in a billed period corrects the bills."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT")
        action = parser.add_mutually_exclusive_group(required=True)
        action.add_argument("--date", type=cli.iso_date, help="The first day without service.")
        action.add_argument("--cancel", action="store_true", help="Go on with service, reopening a closed account.")
        super().add_arguments(parser)

    def change(self, options: dict[str, Any], by: Actor, today: date) -> cli.Result:
        account = account_queries.lock(account_queries.account_numbered(options["account"]))
        live_bills = account.bills.exclude(status=Bill.Status.CANCELLED)
        ids_before = set(live_bills.values_list("id", flat=True))
        if options["cancel"]:
            account = service_stop.cancel_move_out(account=account, by=by, today=today)
        else:
            account = service_stop.move_out(account=account, end=options["date"], by=by, today=today)
        ids_after = set(live_bills.values_list("id", flat=True))
        return {
            "account": account.number,
            "end": account.service_end,
            "bills_cancelled": len(ids_before - ids_after),
            "bills_made": len(ids_after - ids_before),
            **standing(account),
        }
