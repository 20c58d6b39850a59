"""The `verify_books` command."""

from typing import Any

from accounts.models import Account
from billing.workflows.reports import reconciliation
from config import cli


class Command(cli.Command):
    """The command that checks every account's balances and bills."""

    help = "Work out balances from the ledger and bills from their inputs again. Fails on any difference."

    def run(self, **options: Any) -> cli.Result:
        accounts = Account.objects.count()

        def report(checked: int) -> None:
            if checked % 10_000 == 0:
                self.progress(f"{checked:,} of {accounts:,} accounts checked")

        differences = [difference._asdict() for difference in reconciliation.verify_books(report)]
        failure = f"The books have {len(differences):,} differences." if differences else None
        return {"accounts": accounts, "ok": not differences, "differences": differences, "failure": failure}

    def show(self, result: cli.Result) -> None:
        if result["ok"]:
            self.stdout.write(f"The books of {result['accounts']:,} accounts agree.")
        else:
            self.table(["Account", "Difference"], [tuple(difference.values()) for difference in result["differences"]])
