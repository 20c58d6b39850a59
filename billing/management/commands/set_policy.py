"""The `set_policy` command."""

from argparse import ArgumentParser
from datetime import date
from typing import Any

from django import forms

from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.management.changes import ChangeCommand
from config import cli
from tariffs import queries as tariff_queries
from tariffs.models import Policy
from tariffs.rating.errors import RefusalError

FIELDS = forms.fields_for_model(Policy)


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
    """Store one setting, checked by the model's own form as it is in admin, and return its old and new values."""
    if name not in FIELDS:
        raise RefusalError(f"There is no policy called {name!r}. Choose from {', '.join(FIELDS)}.")
    if text is None:
        raise RefusalError(f"Give the new value of {name}.")
    policy = Policy.objects.select_for_update().get()
    old_value = getattr(policy, name)
    form = forms.modelform_factory(Policy, fields=[name])({name: text}, instance=policy)
    if not form.is_valid():
        problems = " ".join(str(problem) for problems in form.errors.values() for problem in problems)
        raise RefusalError(f"{name} cannot be {text!r}. {problems}")
    if form.has_changed():
        setattr(policy, "_change_reason", by.reason[:100])  # noqa: B010 (for django-simple-history)
        policy.save(update_fields=[name])
        policy.refresh_from_db()
        edit = f"{form[name].label}: {old_value} → {getattr(policy, name)}"
        timeline.record(None, f"Changed company policy. {edit}", by=by, today=today)
    return {"name": name, "was": old_value, "value": getattr(policy, name)}
