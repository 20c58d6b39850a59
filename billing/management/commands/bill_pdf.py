from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from accounts import queries as account_queries
from billing.bills import pdf
from billing.bills.models import Bill
from config import cli
from tariffs.rating.errors import RefusalError


class Command(cli.Command):
    help = "Write one of an account's bills as a PDF."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT")
        parser.add_argument("--bill", type=int, metavar="ID", help="Default: the issued bill of the latest period.")
        parser.add_argument("--out", type=Path, metavar="FILE", required=True)

    def run(self, **options: Any) -> cli.Result:
        account, wanted, out = account_queries.account_numbered(options["account"]), options["bill"], options["out"]
        bills = account.bills.filter(status=Bill.Status.ISSUED) if wanted is None else account.bills.filter(id=wanted)
        if (bill := bills.order_by("end_date", "id").last()) is None:
            raise RefusalError(f"Account {account} has no {'issued bill' if wanted is None else f'bill {wanted}'}.")
        content = pdf.render(bill)
        try:
            out.write_bytes(content)
        except OSError as error:
            raise RefusalError(f"{out} cannot be written: {error.strerror}.") from error
        return {"account": account.number, "bill": bill.id, "file": str(out)}
