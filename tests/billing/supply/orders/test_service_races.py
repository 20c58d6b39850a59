"""Top-ups, runs and meter orders at the same moment, on PostgreSQL with real threads."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections, transaction

from billing.supply.orders.operations import mark_sent
from billing.tasks import start_run
from tests.support import at_once
from tests.utility import CLERK, books_agree, orders


def first_and_second(first, second):
    """Hold `first` uncommitted until `second`, in another thread, is waiting for one of its locks."""

    def contend():
        try:
            second()
        finally:
            connections.close_all()

    blocked = "SELECT count(*) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic(), connection.cursor() as cursor:
            first()
            other = pool.submit(contend)
            while not cursor.execute(blocked).fetchone()[0]:
                assert not other.done(), "The second did not wait for the first."
                time.sleep(0.01)
        other.result()


@pytest.mark.parametrize("top_up_first", [True, False])
@pytest.mark.parametrize("stage", ["run", "delivery"])
def test_a_top_up_that_races_the_disconnection_keeps_service_on(
    postgresql, live_utility, settings, stage, top_up_first
):
    utility, settings.SANDBOX = live_utility, False
    home = utility.account("PPS")
    utility.run("2026-12-09")  # It warns.
    utility.today = "2026-12-10"
    if stage == "delivery":
        utility.run()
    cut = {
        "run": lambda: start_run(utility.today, ["prepaid_watch"]),
        "delivery": lambda: mark_sent(order=home.meter_orders.earliest("id"), by=CLERK, today=utility.today),
    }[stage]
    first_and_second(*[lambda: utility.pay(home, "20"), cut][:: 1 if top_up_first else -1])
    expected = {
        ("run", True): [],
        ("run", False): ["disconnect cancelled"],
        ("delivery", True): ["disconnect cancelled"],
        ("delivery", False): ["disconnect superseded", "reconnect queued"],
    }
    assert (orders(home), utility.statement(home)["service"]) == (expected[stage, top_up_first], "on")


def test_racing_runs_charge_each_day_once_and_send_one_order(postgresql, live_utility):
    utility = live_utility
    home = utility.on_pay_by_day()
    utility.run("2027-01-04")  # It warns.
    utility.today = "2027-01-07"
    assert [run.totals()["failures"] for run in at_once(*[lambda: start_run(utility.today)] * 3)] == [0, 0, 0]
    assert (utility.prepaid(home, "balance"), orders(home)) == (("-2.90",), ["disconnect confirmed"])
    books_agree()
