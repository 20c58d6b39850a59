"""The `import_payments` command."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from accounts.management.imports import ImportCommand
from accounts.tables import ReadOptions
from accounts.timeline.operations import COMMAND_LINE
from billing.payments import bank_file
from config import cli, clock


class Command(ImportCommand):
    """The command that records the payments and returns in a bank's file."""

    help = (
        "Record a bank's file of account_number, amount, reference and optionally date. A negative amount is a return. "
        "Repeats are reported, and rows that cannot be booked as they stand become cases."
    )

    def store(self, path: Path, how: ReadOptions, options: dict[str, Any]) -> cli.Result:
        return asdict(bank_file.import_payments(path=path, options=how, by=COMMAND_LINE, today=clock.today()))
