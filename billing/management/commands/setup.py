from typing import Any

from django.conf import settings

from billing.workflows.install import setup
from config import cli


class Command(cli.Command):
    help = "Migrate the database and load the base rate book. Safe to repeat."
    needs_setup = False

    def run(self, **options: Any) -> cli.Result:
        return {
            "rate_versions_added": len(setup.set_up()),
            "sandbox": settings.SANDBOX,
            "data_dir": str(settings.DATA_DIR),
        }
