"""Encrypt the authenticator keys and recovery seeds that format version 1 stored as plain text."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.db import migrations

from accounts.users import encryption


def rewrite_secrets(change: Callable[[str], str], apps: Any, schema_editor: Any) -> None:
    authenticators = apps.get_model("mfa", "Authenticator").objects
    for kind, name in (("totp", "secret"), ("recovery_codes", "seed")):
        for authenticator in authenticators.filter(type=kind).order_by("id").iterator():
            authenticator.data[name] = change(authenticator.data[name])
            authenticator.save(update_fields=["data"])


class Migration(migrations.Migration):
    dependencies = [("accounts", "0002_switch_on_meter"), ("mfa", "0003_authenticator_type_uniq")]

    operations = [
        migrations.RunPython(partial(rewrite_secrets, encryption.encrypt), partial(rewrite_secrets, encryption.decrypt))
    ]
