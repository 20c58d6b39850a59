"""Print every public name of the code on the path, one a line. Needs a sandbox's environment and an empty folder.

Each part gives paths such as ("command", "enroll", "--json"). A last step "requires X" is a demand on the caller.
"""

import os
from importlib import import_module
from unittest.mock import patch

import django

from tests.releases import answers, api, outputs, registries
from tests.releases.compare import STEP

OUR_VARIABLES = ("EVENWATT_", "DATABASE_URL", "CACHE_URL", "EMAIL_URL", "CELERY_BROKER_URL", "STRIPE_")


def variables_read_by_settings():
    asked, environ = set(), type(os.environ)
    look_up = environ.__getitem__

    def noting(self, name):
        asked.add(name)
        return look_up(self, name)

    with patch.object(environ, "__getitem__", noting):
        import_module("config.settings")
    return [("variable", name) for name in asked if name.startswith(OUR_VARIABLES)]


def paths():
    with outputs.fake_noaa() as address:
        os.environ.update(EVENWATT_NOAA_URL=address, EVENWATT_METRICS_TOKEN=answers.METRICS_TOKEN)
        yield from variables_read_by_settings()
        tour = outputs.Tour()
        django.setup()
        yield from tour.paths()
        yield from registries.paths()
        yield from api.paths()
        yield from answers.paths(tour.login)


if __name__ == "__main__":
    names = {STEP.join(path[:length]) for path in paths() for length in range(2, len(path) + 1)}
    print(*sorted(names), sep="\n")
