"""The `setup` command."""

from typing import Any

from django.conf import settings

from billing.workflows.install import setup
from config import cli


class Command(cli.Command):
    """The command that prepares a new or upgraded installation."""

    help = "Migrate the database and load the base rate book. Safe to repeat."
    needs_setup = False

    def run(self, **options: Any) -> cli.Result:
        added_versions = setup.set_up()
        return {
            "rate_versions_added": len(added_versions),
            "sandbox": settings.SANDBOX,
            "data_dir": str(settings.DATA_DIR),
        }
