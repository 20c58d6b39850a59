"""Change company policy, for admin and for the `set_policy` command."""

from collections.abc import Mapping
from datetime import date

from django import forms
from django.db import transaction

from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from tariffs.models import Policy
from tariffs.rating.errors import RefusalError

FIELDS = forms.fields_for_model(Policy)


@transaction.atomic
def change(*, values: Mapping[str, object], by: Actor, today: date) -> None:
    """Check and store some settings, and record the change. A value may be text, as a person types it."""
    for name in values:
        if name not in FIELDS:
            raise RefusalError(f"There is no policy called {name!r}. Choose from {', '.join(FIELDS)}.")
    policy = Policy.objects.select_for_update().get()
    form = forms.modelform_factory(Policy, fields=list(values))(values, instance=policy)
    for name, problems in form.errors.items():
        raise RefusalError(f"{name} cannot be {values.get(name)!r}. {' '.join(map(str, problems))}")
    if not form.has_changed():
        return
    setattr(policy, "_change_reason", by.reason[:100])  # noqa: B010 (for django-simple-history)
    policy.save(update_fields=form.changed_data)
    policy.refresh_from_db()
    edits = [f"{form[name].label}: {form.initial[name]} → {getattr(policy, name)}" for name in form.changed_data]
    timeline.record(None, f"Changed company policy. {'; '.join(edits)}", by=by, today=today)
