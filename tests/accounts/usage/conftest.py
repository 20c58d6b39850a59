import pytest

from accounts.tables import ReadOptions
from accounts.usage.readers import read_usage
from tests.accounts.tables.files import write


@pytest.fixture
def read(tmp_path):
    def read_one(*lines, **options):
        [meter] = read_usage(write(tmp_path, *lines), ReadOptions(**options))
        return meter

    return read_one
