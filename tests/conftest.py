import gc
import json
import os
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core.cache import cache
from django.db import connection
from django.test import TransactionTestCase
from hypothesis import HealthCheck, settings

from billing.workflows.demo.sandbox import make_samples
from billing.workflows.install.setup import load_base_data
from tests.snapshots import Snapshots
from tests.support import evenwatt, need
from tests.utility import FIRST_DAY, Utility

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

TESTS = Path(__file__).resolve().parent
SHARED_DATA = TESTS.parents[1] / "shared" / "data"
SLOW_SUITES = (TESTS / "browser", TESTS / "faults")
SNAPSHOTS = pytest.StashKey[Snapshots]()


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="Add the browser and fault suites, and search at full length.")
    parser.addoption("--database-only", action="store_true", help="Run only the tests that use the test database.")


def pytest_ignore_collect(collection_path, config):
    """Leave out the slow suites. pytest does not ask about a path that is named on the command line."""
    if collection_path in SLOW_SUITES and not config.getoption("--all"):
        return True
    return None


def pytest_collection_modifyitems(config, items):
    if config.getoption("--database-only"):
        config.hook.pytest_deselected(items=[item for item in items if not uses_database(item)])
        items[:] = filter(uses_database, items)


def uses_database(item):
    return "django_db_setup" in item.fixturenames or item.get_closest_marker("django_db") is not None


def pytest_xdist_auto_num_workers(config):
    """One for each core, and one more for the slow suites, which spend much of their time waiting for servers."""
    cores = os.cpu_count() or 1
    return cores + 1 if config.getoption("--all") else cores


def pytest_collection_finish():
    """Or the garbage collector walks all the imported modules again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Put the right copy of the database in place, before any fixture opens a transaction on it."""
    if snapshots := item.config.stash.get(SNAPSHOTS, None):
        has_utility = "utility" in item.fixturenames or "live_utility" in item.fixturenames
        snapshots.restore("set up" if has_utility else "empty")


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker, pytestconfig):
    """On SQLite, restoring a copy takes the place of Django's flush, whose DELETE the frozen tables would refuse."""
    if connection.vendor != "sqlite":
        yield
        return
    snapshots = pytestconfig.stash[SNAPSHOTS] = Snapshots(connection.settings_dict["NAME"])
    snapshots.take("empty")
    with django_db_blocker.unblock():
        load_base_data()
    snapshots.take("set up")
    snapshots.restore("empty")
    with patch.object(TransactionTestCase, "_fixture_teardown", lambda _: snapshots.note_change()):
        yield


@pytest.fixture(scope="session")
def full_length(pytestconfig):
    """Whether the longest random searches try all their examples, as they do in CI."""
    return pytestconfig.getoption("--all")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real meter and weather files, which is not part of the repository."""
    need(SHARED_DATA.is_dir(), "the real data files in ../shared/data are absent")
    return SHARED_DATA


@pytest.fixture
def utility(db, settings):
    """A utility that is set up, with a clock that the test moves."""
    return Utility(settings)


@pytest.fixture
def live_utility(transactional_db, settings):
    """The same with real commits, for threads, browsers and work that starts after a commit."""
    return Utility(settings)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder in which `demo` was run, and what it printed. Mark its tests `shares_the_demo`."""
    folder = tmp_path_factory.mktemp("demo")
    done = evenwatt("demo", "--no-serve", "--json", cwd=folder, EVENWATT_TODAY=FIRST_DAY)
    assert done.returncode == 0, done.stderr
    return SimpleNamespace(folder=folder, printed=json.loads(done.stdout))


@pytest.fixture
def samples(live_utility, request):
    """The demo's sample customers and their past, in the test database."""
    if connection.vendor == "sqlite":
        request.config.stash[SNAPSHOTS].load(request.getfixturevalue("demo").folder / "var/evenwatt.sqlite3")
    else:
        make_samples(today=live_utility.today, progress=print)
    ContentType.objects.clear_cache()  # Another database may number them differently.
    yield
    ContentType.objects.clear_cache()


@pytest.fixture
def postgresql():
    if connection.vendor != "postgresql":
        pytest.skip("needs PostgreSQL; set TEST_DATABASE_URL")


@pytest.fixture(autouse=True)
def _forget_rate_limits():
    cache.clear()
