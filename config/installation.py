"""Whether there is a database, and whether it is the kind that the environment asks for."""

import secrets
from pathlib import Path

from django.conf import settings
from django.db import connection

from config.models import Installation
from tariffs.rating.errors import RefusalError


class InstallationError(RefusalError):
    code = "installation"


def installation() -> Installation | None:
    # Connecting would create SQLite's file, and a calculator must leave nothing behind.
    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists():
        return None
    if Installation._meta.db_table not in connection.introspection.table_names():
        return None
    return Installation.objects.first()


def require_same_mode(installed: Installation | None) -> None:
    if installed and installed.sandbox and not settings.SANDBOX:
        raise InstallationError("This database is a sandbox. Set EVENWATT_SANDBOX=1 to use it.")
    if installed and settings.SANDBOX and not installed.sandbox:
        raise InstallationError(
            "This database is not a sandbox. For one, choose another EVENWATT_DATA_DIR or DATABASE_URL."
        )


def require_set_up() -> None:
    if (installed := installation()) is None:
        raise InstallationError("The database is not set up. Run `setup` first.")
    require_same_mode(installed)


def prepare_data_dir() -> None:
    settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not settings.SECRET_KEY_FILE.exists():
        settings.SECRET_KEY_FILE.touch(mode=0o600)
        settings.SECRET_KEY_FILE.write_text(secrets.token_urlsafe(50))
    if not settings.HAS_SECRET_KEY:  # A migration in this same process may need the key that was just made.
        settings.SECRET_KEY = settings.SECRET_KEY_FILE.read_text()
