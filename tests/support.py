import io
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from threading import Barrier

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import connection, connections

ROOT = Path(__file__).resolve().parents[1]

shares_the_demo = pytest.mark.xdist_group("demo")
"""Tests with this mark run in one process, so that the demo is made once."""


def need(available, reason):
    """Skip where something is missing on a user's machine. CI has everything, so there it is a failure."""
    if not available:
        (pytest.fail if os.environ.get("EVENWATT_TEST_EVERYTHING") else pytest.skip)(reason)


def day(value):
    return date.fromisoformat(value) if isinstance(value, str) else value


def printed(*args):
    out = io.StringIO()
    call_command(*map(str, args), stdout=out, stderr=io.StringIO())
    return out.getvalue()


def command(*args):
    """Run a command in this process, and return its JSON."""
    return json.loads(printed(*args, "--json"))


def environment(**variables):
    """The environment of a user who has set only these."""
    ours = ("EVENWATT_", "DJANGO_", "DATABASE_URL", "CACHE_URL", "EMAIL_URL", "CELERY_", "STRIPE_")
    clean = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    clean.pop("PYTHONDONTWRITEBYTECODE", None)  # Dozens of processes start, and need not each compile the product.
    return clean | {name: str(value) for name, value in variables.items()}


def evenwatt(*args, cwd, **variables):
    """Run a command in a process of its own, as a user does."""
    line = [sys.executable, ROOT / "manage.py", *map(str, args)]
    return subprocess.run(line, cwd=cwd, env=environment(**variables), capture_output=True, text=True, timeout=300)


def write(folder, name, *lines):
    path = folder / name
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


def stored_rows():
    """Every row of the product's tables, read without the ORM, which would take several times as long."""
    rows = {}
    with connection.cursor() as cursor:
        for app in ("tariffs", "accounts", "billing"):
            for model in apps.get_app_config(app).get_models():
                cursor.execute(f'SELECT * FROM "{model._meta.db_table}" ORDER BY "{model._meta.pk.column}"')
                rows[model.__name__] = cursor.fetchall()
    return rows


@contextmanager
def nothing_changes():
    before = stored_rows()
    yield
    assert stored_rows() == before


def at_once(*actions):
    """Start the actions together, each in a thread with its own connection. Gives each result or exception."""
    gate = Barrier(len(actions))

    def run(action):
        try:
            gate.wait()
            return action()
        except Exception as error:
            return error
        finally:
            connections.close_all()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))
