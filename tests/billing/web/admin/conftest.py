import pytest

from tests.utility import staff_login


@pytest.fixture
def sign_in(client, utility):
    return lambda role: client.force_login(staff_login(role))


@pytest.fixture
def tripped(utility):
    """On FlatBill, with an open deviation case."""
    account = utility.with_history(taxes="4")
    utility.enroll(account)
    utility.read(account, "2026-12-01", 1000, 2000)
    utility.skip_to("2027-02-01")
    return account
