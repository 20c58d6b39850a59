"""The `evenwatt` command."""

import atexit
import gc
import os
import sys
from io import TextIOWrapper

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line


def main() -> None:
    atexit.register(gc.freeze)  # Python's last collection would take a quarter of a short command's time.
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A name or a "¢" must not crash a terminal that lacks it.
    if sys.argv[1:2] == ["demo"]:
        os.environ["EVENWATT_SANDBOX"] = "1"
    try:
        settings.INSTALLED_APPS  # noqa: B018 (reads the environment now, so that a fault there is one line)
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    gc.set_threshold(20_000)  # Starting Django makes many objects and almost no garbage.
    execute_from_command_line(sys.argv)
