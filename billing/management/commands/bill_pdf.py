"""The `bill_pdf` command."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from accounts import queries as account_queries
from billing.bills import pdf
from billing.bills.models import Bill
from config import cli
from tariffs.rating.errors import RefusalError


class Command(cli.Command):
    """The command that writes a bill to a PDF file."""

    help = "Write one of an account's bills as a PDF."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT")
        parser.add_argument("--bill", type=int, metavar="ID", help="Default: the issued bill of the latest period.")
        parser.add_argument("--out", type=Path, metavar="FILE", required=True)

    def run(self, **options: Any) -> cli.Result:
        account = account_queries.account_numbered(options["account"])
        bill_id = options["bill"]
        out = options["out"]
        if bill_id is None:
            bills = account.bills.filter(status=Bill.Status.ISSUED)
            wanted = "issued bill"
        else:
            bills = account.bills.filter(id=bill_id)
            wanted = f"bill {bill_id}"
        bill = bills.order_by("end_date", "id").last()
        if bill is None:
            raise RefusalError(f"Account {account} has no {wanted}.")
        content = pdf.render(bill)
        try:
            out.write_bytes(content)
        except OSError as error:
            raise RefusalError(f"{out} cannot be written: {error.strerror}.") from error
        return {"account": account.number, "bill": bill.id, "file": str(out)}
