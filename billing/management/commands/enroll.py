"""The `enroll` command."""

from argparse import ArgumentParser
from typing import Any

from accounts import queries as account_queries
from accounts.management.display import show_offer
from accounts.timeline.operations import COMMAND_LINE
from billing.enrollment.fixed_price import offers
from billing.workflows.selfservice import account_summary
from config import cli, clock


class Command(cli.Command):
    """The command that enrolls an account in a fixed-price plan."""

    help = "Make today's offer and accept it for the customer."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT")
        parser.add_argument("plan", metavar="PLAN", type=str.upper, help="FLAT, FLAT-GS or PBD.")

    def run(self, **options: Any) -> cli.Result:
        today = clock.today()
        account = account_queries.account_numbered(options["account"])
        contract = offers.enroll(account=account, plan=options["plan"], by=COMMAND_LINE, today=today)
        return account_summary.contract_json(contract, today) | {"offer": contract.offer.calculation}

    def show(self, result: cli.Result) -> None:
        show_offer(self, result["offer"])
        self.stdout.write(f"The contract is {result['status']}, for {result['start']} to {result['end']}.")
