"""The `import_accounts` command."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from accounts.management.imports import ImportCommand
from accounts.tables import ReadOptions
from billing.workflows.imports import accounts_file
from config import cli, clock


class Command(ImportCommand):
    """The command that brings in accounts from another system."""

    help = "Open the accounts in a file."

    def store(self, path: Path, how: ReadOptions, options: dict[str, Any]) -> cli.Result:
        return asdict(accounts_file.import_accounts(path=path, options=how, today=clock.today()))
