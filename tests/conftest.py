import gc
import os
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import pytest
from django.core.cache import cache
from django.db import connection
from django.db.backends.base.operations import BaseDatabaseOperations
from hypothesis import HealthCheck, settings

from tests.support import need
from tests.utility import Utility

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_xdist_auto_num_workers():
    """One more than there are cores, because the tests with servers spend much of their time waiting."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_finish():
    """Or the garbage collector walks all the imported modules again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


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


@pytest.fixture
def postgresql():
    if connection.vendor != "postgresql":
        pytest.skip("needs PostgreSQL; set TEST_DATABASE_URL")


@pytest.fixture(autouse=True)
def _forget_rate_limits():
    cache.clear()


@pytest.fixture(autouse=True, scope="session")
def _empty_frozen_tables_between_tests():
    """Django empties SQLite's tables with DELETE, which the frozen ones refuse."""

    def flush(operations, statements):
        with operations.connection.cursor() as cursor:
            triggers = cursor.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        drops = [f"DROP TRIGGER {name}" for name, _ in triggers]
        BaseDatabaseOperations.execute_sql_flush(operations, [*drops, *statements, *(sql for _, sql in triggers)])

    with (
        patch.object(type(connection.ops), "execute_sql_flush", flush)
        if connection.vendor == "sqlite"
        else nullcontext()
    ):
        yield
