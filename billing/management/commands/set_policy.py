"""The `set_policy` command."""

from argparse import ArgumentParser
from datetime import date
from typing import Any

from accounts.timeline.operations import Actor
from billing.management.changes import ChangeCommand
from billing.workflows.rates import policy as company_policy
from billing.workflows.rates.policy import FIELDS
from config import cli
from tariffs import queries as tariff_queries
from tariffs.models import Policy
from tariffs.rating.errors import RefusalError


class Command(ChangeCommand):
    """The command that lists company policy, or changes one setting of it."""

    help = "Change one setting of company policy. Without arguments, list them all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", nargs="?", metavar="NAME", help="Such as days_to_pay.")
        parser.add_argument("value", nargs="?", metavar="VALUE")
        super().add_arguments(parser)

    def change(self, options: dict[str, Any], by: Actor, today: date) -> cli.Result:
        changed = None
        if options["name"] is not None:
            changed = _set(options["name"], options["value"], by, today)
        policy = tariff_queries.policy()
        return {"policy": {name: getattr(policy, name) for name in FIELDS}, "changed": changed}

    def show(self, result: cli.Result) -> None:
        if changed := result["changed"]:
            super().show(changed | {"dry_run": result["dry_run"]})
        else:
            rows = [(name, value, FIELDS[name].help_text) for name, value in result["policy"].items()]
            self.table(["Name", ">Value", "Meaning"], rows)


def _set(name: str, text: str | None, by: Actor, today: date) -> cli.Result:
    """Store one setting, and return its old and new values."""
    if text is None:
        raise RefusalError(f"Give the new value of {name}.")
    before = Policy.objects.get()
    company_policy.change(values={name: text}, by=by, today=today)
    return {"name": name, "was": getattr(before, name), "value": getattr(Policy.objects.get(), name)}
