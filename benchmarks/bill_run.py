"""Bill a utility with the ordinary tasks, on PostgreSQL with Redis and two worker processes."""

import json
import subprocess
import sys
from argparse import ArgumentParser
from datetime import date
from statistics import fmean
from time import perf_counter
from typing import Any, NamedTuple

import psycopg

from benchmarks import servers
from benchmarks.database import MANAGE, Sandbox, sandbox
from benchmarks.measure import judge
from tariffs.rating.periods import add_months

TODAY = date(2027, 8, 1)
"""The first August with a year of every rate on file behind it."""
WRITTEN = {
    "billing_bill": "id > {bill}",
    "billing_entry": "id > {entry}",
    "billing_openitem": "id > {openitem}",
    "billing_allocation": "id > {allocation}",
    "billing_contractmonth": "id > {contractmonth}",
    "billing_notice": "id > {notice}",
    "billing_balance": "account_id IN (SELECT account_id FROM billing_bill)",
}


class Phase(NamedTuple):
    count: int
    seconds: float
    peak_worker_mb: float

    @property
    def per_second(self) -> int:
        return round(self.count / self.seconds)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def module(database: Sandbox, name: str, *arguments: object, **variables: str) -> str:
    command = [sys.executable, "-m", f"benchmarks.{name}", *map(str, arguments)]
    env = database.environment(EVENWATT_TODAY=str(TODAY), DJANGO_SETTINGS_MODULE="config.settings", **variables)
    return subprocess.run(command, env=env, cwd=MANAGE.parent, check=True, stdout=subprocess.PIPE, text=True).stdout


def phase(database: Sandbox, job: str, counted: str, today: date = TODAY) -> Phase:
    """From the planning of the run to the end of its last batch. The mail that it queues is dropped."""
    with servers.redis(database.folder) as broker:
        variables = {"CELERY_BROKER_URL": broker, "EVENWATT_TODAY": str(today)}
        with servers.workers(database, **variables) as workers:
            totals = database.run("run_day", "--only", job, **variables).result
    if totals["failures"]:
        sys.exit(f"The job {job} failed for {totals['failures']} accounts.")
    seconds = database.value(
        "SELECT finished_at - started_at FROM billing_run ORDER BY id DESC LIMIT 1"
    ).total_seconds()
    return Phase(totals.get(counted, 0), seconds, workers.peak_megabytes)


def copy_seconds(database: Sandbox, before: dict[str, int]) -> float:
    """The rows that the run wrote, copied into empty tables with the same indexes, constraints and foreign keys."""
    seconds = 0.0
    with psycopg.connect(database.url, autocommit=True) as connection:
        for table, where in WRITTEN.items():
            dump = database.folder / "rows"
            with (
                dump.open("wb") as file,
                connection.cursor().copy(
                    f"COPY (SELECT * FROM {table} WHERE {where.format(**before)}) TO STDOUT"
                ) as rows,
            ):
                file.writelines(rows)
            connection.execute(f"CREATE TABLE twin (LIKE {table} INCLUDING ALL)")
            keys = "SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = %s::regclass AND contype = 'f'"
            for (key,) in connection.execute(keys, [table]).fetchall():
                connection.execute(f"ALTER TABLE twin ADD {key}")
            started = perf_counter()
            with dump.open("rb") as file, connection.cursor().copy("COPY twin FROM STDIN") as rows:
                while block := file.read(1 << 20):
                    rows.write(block)
            seconds += perf_counter() - started
            connection.execute("DROP TABLE twin")
    return seconds


def size(database: Sandbox) -> int:
    return int(database.value("SELECT pg_database_size(current_database())"))


def bill(database: Sandbox, accounts: int, earlier_bills: int) -> tuple[Phase, float, int]:
    """The run, the seconds that COPY takes for its rows, and the bytes by which it grew the database."""
    say(f"Making {accounts:,} accounts")
    module(database, "population", accounts, earlier_bills + 1)
    for months_ago in range(earlier_bills, 0, -1):
        phase(database, "bills", "bills", add_months(TODAY, -months_ago))
        database.execute("UPDATE billing_notice SET status = 'sent'", "VACUUM ANALYZE")
    before = {
        name: database.value(f"SELECT coalesce(max(id), 0) FROM billing_{name}")
        for name in ("bill", "entry", "openitem", "allocation", "contractmonth", "notice")
    }
    database.execute("CHECKPOINT")
    say("Billing them")
    size_before = size(database)
    run = phase(database, "bills", "bills")
    growth = size(database) - size_before
    made = database.value(f"SELECT count(*) FROM billing_bill WHERE id > {before['bill']}")
    if made != accounts:
        sys.exit(f"The run made {made:,} bills for {accounts:,} accounts.")
    return run._replace(count=made), copy_seconds(database, before), growth


def seconds_a_bill(accounts: int, earlier_bills: int) -> float:
    with sandbox() as database:
        run, *_ = bill(database, accounts, earlier_bills)
    return run.seconds / run.count


def measure(accounts: int, earlier_bills: int) -> dict[str, Any]:
    """The small run is made before the large one and after it, since a shared machine's speed drifts."""
    tenth = max(accounts // 200, 1) * 20
    small = [seconds_a_bill(tenth, earlier_bills)]
    with sandbox() as database:
        run, copying, growth = bill(database, accounts, earlier_bills)
        small.append(seconds_a_bill(tenth, earlier_bills))
        say("Running the other jobs")
        database.execute("VACUUM ANALYZE")
        others = {
            "daily_charges": phase(database, "daily_charges", "daily_charges"),
            "usage_tests": phase(database, "usage_tests", "months_tested"),
            "renewal_offers": phase(database, "renewal_offers", "renewal_offers"),
        }
        say("Asking for pages")
        database.execute("VACUUM ANALYZE")
        with (
            servers.redis(database.folder) as cache,
            servers.web(database, CACHE_URL=cache, EVENWATT_TODAY=str(TODAY)) as port,
        ):
            pages = json.loads(module(database, "latency", port))
        say("Verifying the books")
        check = database.run("verify_books", EVENWATT_TODAY=str(TODAY))
        final_size = size(database)
    return {
        "accounts": accounts,
        "seconds": round(run.seconds, 1),
        "bills_per_second": run.per_second,
        "copy_seconds": round(copying, 1),
        "times_copy": round(run.seconds / copying, 2),
        "peak_worker_mb": round(max(each.peak_worker_mb for each in (run, *others.values()))),
        "cost_against_a_tenth": round(run.seconds / run.count / fmean(small), 2),
        **{f"{name}_per_second": each.per_second for name, each in others.items()},
        "pages": pages,
        "books_verified": check.result["ok"],
        "verify_seconds": round(check.seconds),
        "database_mb": round(final_size / 10**6),
        "bytes_per_bill": round(growth / run.count),
    }


def targets(found: dict[str, Any]) -> dict[str, bool]:
    return {
        "1,000 bills a second": found["bills_per_second"] >= 1000,
        "within 5 times COPY": found["times_copy"] <= 5,
        "under 300 MB a worker": found["peak_worker_mb"] < 300,
        "a bill costs at most 1.3 times what it does at a tenth of the size": found["cost_against_a_tenth"] <= 1.3,
        "3,000 daily charges a second": found["daily_charges_per_second"] >= 3000,
        "1,000 usage tests a second": found["usage_tests_per_second"] >= 1000,
        "200 renewal offers a second": found["renewal_offers_per_second"] >= 200,
        "pages in 100 ms, with no errors": all(
            each["p95_ms"] <= 100 and not each["errors"] for each in found["pages"].values()
        ),
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--accounts", type=int, default=100_000, metavar="N", help="Rounded up to a multiple of 20.")
    parser.add_argument(
        "--earlier-bills", type=int, default=0, choices=range(11), metavar="N", help="Months billed first."
    )
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    found = measure(max(-(-options.accounts // 20), 1) * 20, options.earlier_bills)
    if options.json:
        print(json.dumps(found | {"targets": targets(found)}, indent=2))
        return
    for name, value in (found | found["pages"]).items():
        if name != "pages":
            print(f"{name:<28}{value}")
    judge(targets(found))


if __name__ == "__main__":
    main()
