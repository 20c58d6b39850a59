"""The public names that Django, Celery and Python itself keep lists of."""

import inspect
import pkgutil
import re
import tomllib
from contextlib import suppress

from django.apps import apps
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

from tariffs.rating.errors import RefusalError
from tests.support import ROOT

OUR_APPS = ("billing", "accounts", "tariffs", "config")
DJANGOS_FLAGS = ("help", "version", "verbosity", "settings", "pythonpath", "traceback", "no_color", "force_color")
ENTRY_POINTS = ("config.wsgi:application", "config.main:main", "config.celery:app", "config.settings:INSTALLED_APPS")
RARE_COUNTS = (
    *("autopays", "bills_held", "corrections_found", "deviations", "fpa_endings", "fpa_renewals", "months_tested"),
    *("periods_estimated", "prepay_starts", "renewal_offers", "renewals", "returns_to_standard", "shadow_bills"),
    "top_ups",
)


def paths():
    for part in (entry_points, commands, routes, tasks, models, refusal_codes, rare_counts):
        yield from part()


def entry_points():
    for name in ENTRY_POINTS:
        with suppress(ImportError, AttributeError):
            pkgutil.resolve_name(name)
            yield "entry point", name
    for script, target in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"].items():
        yield "entry point", f"{script} runs {target}"


def our_commands():
    ours = {name: app for name, app in get_commands().items() if app.split(".")[0] in OUR_APPS}
    return {name: load_command_class(app, name).create_parser("evenwatt", name) for name, app in ours.items()}


def commands():
    for command, parser in our_commands().items():
        yield "command", command
        position = 0
        for action in parser._actions:
            names = action.option_strings
            if action.dest in DJANGOS_FLAGS:
                continue
            if not names:
                position += 1
                names = [f"argument {position}, {action.metavar or action.dest.upper()}"]
            for name in names:
                yield "command", command, name, "takes no value" if action.nargs == 0 else "takes a value"
                for choice in action.choices or ():
                    yield "command", command, name, f"may be {choice}"
            if action.required:
                yield "command", command, f"requires {names[0]}"


def routes(resolver=None, prefix=""):
    """A parameter's name and converter are no part of an address."""
    for each in (resolver or get_resolver()).url_patterns:
        route = prefix + re.sub(r"\(\?P<\w+>[^)]*\)|<[\w:]+>", "*", str(each.pattern)).strip("^$")
        if isinstance(each, URLResolver):
            yield from routes(each, route)
        else:
            yield "route", f"/{route}"


def tasks():
    from config.celery import app

    app.loader.import_default_modules()
    for name, task in app.tasks.items():
        if not name.startswith("celery."):
            yield "task", name
            for position, parameter in enumerate(inspect.signature(task.run).parameters.values(), start=1):
                yield "task", name, f"parameter {position}, {parameter.name}"
                if parameter.default is parameter.empty:
                    yield "task", name, f"requires {parameter.name}"
    for queue in app.conf.task_queues:
        yield "queue", queue.name


def models():
    for model in apps.get_models(include_auto_created=True):
        if model._meta.app_label in OUR_APPS:
            yield "model", model._meta.label, f"table {model._meta.db_table}"


def refusal_codes(kind=RefusalError):
    """The commands, routes and tasks have by now imported every class that they can raise."""
    yield "error code", kind.code
    for subclass in kind.__subclasses__():
        yield from refusal_codes(subclass)


def rare_counts():
    """`run_day` prints a count only after such work, which would take long to act out. So look for it in the source."""
    source = "".join(path.read_text("utf-8") for path in (ROOT / "billing").rglob("*.py"))
    for name in RARE_COUNTS:
        if re.search(rf"""["']{name}["']\]|[(,]\s*{name}=""", source):
            yield "json", "run_day", name
