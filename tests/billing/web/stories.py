"""Accounts that owe something, for the tests of what pages, the API, PDFs and mail say about it."""

from tests.utility import owe


def billed_home(utility, overdue_cents=0):
    """On January 1, 2027, a home is billed $153.23, due on January 22."""
    account = utility.with_history()
    utility.read(account, "2026-12-01", 1000)
    if overdue_cents:
        owe(account, overdue_cents)
    utility.night("2027-01-01")
    return account


def prepaid_with_a_bill(utility, overdue_cents=0):
    """That home starts Pay by Day on the same day, with $100 for power."""
    account = billed_home(utility, overdue_cents)
    utility.enroll(account, "PBD")
    utility.pay(account, "100", purpose="power")
    return account


def prepaid_with_estimates(utility):
    """A Pre-Pay home's statement for December 2026, of which 3 days are estimated."""
    account = utility.with_history("PPS")
    utility.pay(account, "500")
    utility.read_days(account, "2026-12-01", *[30] * 20)
    utility.read_days(account, "2026-12-24", *[30] * 9)
    utility.night("2027-01-02")
    assert 0 < account.bills.get().deferred_cents < account.bills.get().total_cents
    return account
