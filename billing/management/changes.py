"""What the commands that change an account or a policy share: `--reason`, `--dry-run` and one transaction."""

from argparse import ArgumentParser
from datetime import date
from typing import Any

from accounts.models import Account
from accounts.timeline.operations import COMMAND_LINE, Actor
from billing.core.ledger import queries as ledger_queries
from config import bulk, cli, clock
from tariffs.rating.money import from_cents


class ChangeCommand(cli.Command):
    """A command that makes one change, all or nothing. A dry run makes it, reports it and takes it back."""

    reason_help = "Why, for the record."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--reason", default="", metavar="TEXT", help=self.reason_help)
        parser.add_argument("--dry-run", action="store_true", help="Show what would happen, but store nothing.")

    def change(self, options: dict[str, Any], by: Actor, today: date) -> cli.Result:
        """Call the operation, and return the command's JSON."""
        raise NotImplementedError

    def run(self, **options: Any) -> cli.Result:
        by = COMMAND_LINE._replace(reason=options["reason"].strip())
        with bulk.all_or_nothing(dry_run=options["dry_run"]):
            result = self.change(options, by, clock.today())
        return result | {"dry_run": options["dry_run"]}


def standing(account: Account) -> cli.Result:
    """Return an account's balance and state of service, read afresh after a change."""
    account.refresh_from_db()
    return {"balance": from_cents(ledger_queries.balance_of(account).owed_cents), "service": account.service}
