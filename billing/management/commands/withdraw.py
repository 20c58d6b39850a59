"""The `withdraw` command."""

from argparse import ArgumentParser
from typing import Any

from accounts import queries as account_queries
from accounts.timeline.operations import COMMAND_LINE
from billing.bills.settlement import operations as settlements
from billing.core.contracts.models import Contract
from billing.core.formats import day_before, dollars, long_date
from billing.enrollment.fixed_price import leaving
from billing.workflows.selfservice import account_summary
from config import bulk, cli, clock


class Command(cli.Command):
    """The command that takes an account off its plan and shows the cost of leaving."""

    help = "End an account's plan early. The settlement bill follows in the run on or after its end."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT")
        parser.add_argument("--waive", metavar="REASON", help="Waive the cost of leaving.")
        parser.add_argument("--dry-run", action="store_true", help="Only show the date and the cost so far.")

    def run(self, **options: Any) -> cli.Result:
        today = clock.today()
        with bulk.all_or_nothing(dry_run=options["dry_run"]):
            account = account_queries.account_numbered(options["account"])
            contract = leaving.withdraw(account=account, by=COMMAND_LINE, today=today)
            if options["waive"] is not None:
                settlements.waive(contract=contract, by=COMMAND_LINE._replace(reason=options["waive"]), today=today)
            cost = settlements.cost_of_leaving(contract, today)
            if not contract.unsettled:
                cost = cost._replace(months=[])
            figures = cost.as_json()
            return (
                account_summary.contract_json(contract, today)
                | figures
                | {"waived": bool(options["waive"]), "dry_run": options["dry_run"]}
            )

    def show(self, result: cli.Result) -> None:
        if result["status"] == Contract.Status.CANCELLED:
            outcome = "is cancelled before it begins"
        else:
            outcome = f"ends after {long_date(day_before(result['end']))}"
        rows = [
            ("On the standard tariff", dollars(result["standard_charges"])),
            ("Billed by the plan", dollars(result["plan_charges"])),
            ("Difference, if above zero", dollars(result["before_tax"])),
            ("Tax", dollars(result["tax"])),
            ("Owed after the waiver" if result["waived"] else "Owed so far", dollars(result["owed"])),
            ("Billed months not yet read", result["months_unread"]),
        ]
        note = " Dry run: nothing was stored." if result["dry_run"] else ""
        self.table(["Cost of leaving", ">"], rows, f"{result['version']} {outcome}.{note}")
