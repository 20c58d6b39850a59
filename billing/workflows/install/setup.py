"""Prepare the database of a new or upgraded installation."""

from django.conf import settings
from django.core.management import call_command
from django.db import transaction

from accounts.users import encryption
from billing.workflows.install import roles
from config.installation import installation, prepare_data_dir, require_same_mode
from config.models import Installation
from tariffs import operations as tariff_operations
from tariffs.books.reading import base_book


def set_up() -> list[str]:
    """Bring the database up to date, and name the rate versions that were added. Safe to repeat."""
    require_same_mode(installation())
    prepare_data_dir()
    call_command("migrate", verbosity=0, interactive=False)
    call_command("createcachetable", verbosity=0)
    encryption.retire_old_key()
    return load_base_data()


@transaction.atomic
def load_base_data() -> list[str]:
    """Store the installation's mode, the staff roles and the base rate book. Return the added versions' names."""
    Installation.objects.get_or_create(id=1, defaults={"sandbox": settings.SANDBOX})
    roles.make_roles()
    return tariff_operations.publish(versions=base_book().versions, by="setup")
