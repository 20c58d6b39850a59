"""The `statement` command."""

from argparse import ArgumentParser
from typing import Any

from accounts import queries as account_queries
from accounts.management.display import show_bill
from billing.workflows.selfservice import account_summary
from config import cli, clock


class Command(cli.Command):
    """The command that shows where an account stands."""

    help = "Show an account's tariff, balance, contracts, bills, meter orders, notices and cases."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT")
        parser.add_argument("--lines", action="store_true", help="Show each bill's lines.")

    def run(self, **options: Any) -> cli.Result:
        self.with_lines = options["lines"]
        account = account_queries.account_numbered(options["account"])
        return account_summary.statement(account, clock.today())

    def show(self, result: cli.Result) -> None:
        figures = result | {f"prepaid {key}": value for key, value in (result["prepaid"] or {}).items()}
        super().show({key: value for key, value in figures.items() if isinstance(value, str | int)})
        for name, headers in (
            ("contracts", ["Version", "Start", "End", "Status", ">Amount", "Per"]),
            ("bills", ["Start", "End", "Version", "Kind", "Status", ">kWh", ">Total", ">Unpaid", "Due"]),
            ("orders", ["Date", "Action", "Status", "Reason"]),
            ("notices", ["Date", "Kind", "Channel", "Status"]),
            ("cases", ["Kind", "Status", "Summary"]),
        ):
            keys = [header.lstrip(">").lower() for header in headers]
            rows = [[record[key] for key in keys] for record in result[name]]
            if rows:
                self.table(headers, rows, name.capitalize())
        if self.with_lines:
            for bill in result["bills"]:
                show_bill(self, bill)
