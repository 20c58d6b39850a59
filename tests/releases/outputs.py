"""Run every command on sample files, and note the keys of its JSON and the columns that it looks for."""

import io
import json
import math
import sys
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

from django.apps import apps
from django.conf import settings
from django.core.management import CommandError, call_command

import accounts.tables
from tariffs.rating.periods import Period, months_from
from tests.support import write

STATION = "USW00013874"
KINDS_OF_FILE = ("accounts", "payments", "usage", "weather", "prices")
ACCOUNTS = {"HOME": "R", "DAILY": "R", "LATE": "R", "PREPAY": "PPS", "WORKSHOP": "PLS"}


@contextmanager
def fake_noaa():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            day = {"DATE": "2026-12-31", "STATION": STATION, "TMAX": "150", "TMIN": "50"}
            self.wfile.write(json.dumps([day]).encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def keys(value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield (key,)
            yield from ((key, *path) for path in keys(inner))
    elif isinstance(value, list):
        for inner in value:
            yield from (("[]", *path) for path in keys(inner))


class Tour:
    """Make one before Django is set up, so that every importer takes the table reader that notes its columns."""

    def __init__(self):
        self.found, self.login = set(), {}
        self.read_table, accounts.tables.read_table = accounts.tables.read_table, self.note_columns

    def note_columns(self, path, **asked):
        if (kind := Path(path).stem) in KINDS_OF_FILE:
            table = ("file", kind)
            for column in (*asked["required"], *asked.get("optional", ())):
                self.found.add((*table, column))
                self.found.update((*table, column, f"or {each}") for each in asked.get("aliases", {}).get(column, ()))
            self.found.update((*table, f"requires {column}") for column in asked["required"])
        return self.read_table(path, **asked)

    def run(self, line):
        """A command that is refused prints nothing, and so its keys are reported as gone."""
        (command, *arguments), out = line.split(), io.StringIO()
        try:
            call_command(command, *arguments, "--json", stdout=out, stderr=io.StringIO())
        except CommandError as error:
            print(f"{line}: {error}", file=sys.stderr)
        result = json.loads(out.getvalue() or "{}")
        self.found.update(("json", command, *path) for path in keys(result))
        return result

    def paths(self):
        write_files()
        settings.TODAY = date(2000, 1, 1)  # No rate is so old, so `demo` makes only its logins, which is quick.
        self.run("setup")
        self.run("demo --no-serve")
        settings.TODAY = date(2027, 1, 1)
        self.calculate()
        self.bring_in()
        self.serve_customers()
        return self.found

    def calculate(self):
        self.run("inspect_usage history.csv")
        self.run("inspect_usage hours.csv")
        self.run("rate_check R history.csv --rates-of 2027-01 --tax 4 --senior")
        self.run("rate_check PLS history.csv --rates-of 2027-01")
        self.run("forecast history.csv --start 2027-01-01 --weather weather.csv")
        for plan in ("FLAT", "FLAT-GS", "PBD"):
            self.run(f"quote {plan} history.csv --start 2027-01-01 --weather weather.csv --tax 4")
        self.run("quote_fpa --cbl usage.csv --expected hours.csv --prices prices.csv --firm-schedule PLM")
        write(Path(), "book.toml", self.run("export_rate_book R").get("toml", ""))
        self.run("load_rate_book book.toml")

    def bring_in(self):
        for kind in ("accounts", "payments"):
            self.run(f"import_{kind} {kind}.csv --skip-faulty-rows")
        self.run(f"import_weather weather.csv --station {STATION} --skip-faulty-rows")
        self.run("fetch_weather")
        for folder in ("year", "faulty"):
            self.run(f"import_usage {folder}/usage.csv --skip-faulty-rows")
        self.run(f"import_weather faulty/weather.csv --station {STATION} --skip-faulty-rows")
        self.login = self.run("create_login HOME")

    def serve_customers(self):
        self.run("eligibility HOME")
        self.run("enroll HOME FLAT")
        self.run("enroll DAILY PBD")
        self.run("statement DAILY")
        self.run("record_payment DAILY 45 --reference first")
        for month in (1, 2, 3):
            settings.TODAY = date(2027, month, 1)
            self.run("run_day")
        self.run("withdraw HOME")
        for day in (1, 2, 10):  # A balance that has run out is warned, then disconnected, then closed.
            settings.TODAY = date(2027, 4, day)
            self.run("run_day")
        self.run("return_payment a")
        self.run("correct_bills LATE")
        self.run("stop_service LATE --date 2027-05-01")
        self.run("set_policy days_to_pay 20")
        self.run("record_outage --area Atlanta --from 2027-04-03 --through 2027-04-04")
        for number in ACCOUNTS:
            self.run(f"statement {number}")
        self.run("bill_pdf HOME --out bill.pdf")
        apps.get_model("billing.Balance").objects.all().delete()  # So that there are differences to list.
        self.run("verify_books")


def write_files():
    here = Path()
    for folder in ("year", "faulty"):
        Path(folder).mkdir()
    heading = (
        "account_number,name,email,address,city,zip,customer_class,schedule,"
        "service_start,billed_through,cycle_day,meter,station,ami,taxes"
    )
    rows = [
        f"{number},Sample {number},{number}@example.com,{number} Street,Atlanta,30303,"
        f"{'commercial' if schedule == 'PLS' else 'residential'},{schedule},"
        f"2025-12-01,2027-01-01,1,M-{number},{STATION},yes,4 3"
        for number, schedule in ACCOUNTS.items()
    ]
    write(here, "accounts.csv", heading, *rows, rows[0].replace("HOME", "FAULTY").replace("2025-12-01", "someday"))
    write(here, "payments.csv", "account_number,amount,reference", "PREPAY,900,a", "NOBODY,5,b", "HOME,much,c")

    def readings(count):
        months = months_from(date(2026, 1, 1), count)
        return [f"{start},{end},{1000 + 100 * abs(start.month - 7)},35" for start, end in months]

    write(here, "history.csv", "start,end,kwh,kw", *readings(12))
    heading = "meter,start,end,kwh,kw"
    write(here, "year/usage.csv", heading, *(f"M-{number},{row}" for number in ACCOUNTS for row in readings(15)))
    write(here, "faulty/usage.csv", heading, *(f"M-HOME,{row}" for row in readings(3)), "M-HOME,2026-04-01,never,1,1")

    days = Period(date(2024, 1, 1), date(2027, 1, 1)).dates()
    weather = [f"{day},{62 - 18 * math.cos(day.month * math.pi / 6) + day.day % 5:.1f}" for day in days]
    write(here, "weather.csv", "date,mean", *weather)
    write(here, "faulty/weather.csv", "date,mean", *weather[:365], "2025-01-01,mild")

    first = datetime(2027, 1, 1, 5, tzinfo=UTC)
    hours = [(first + timedelta(hours=hour)).isoformat() for hour in range(365 * 24)]
    write(here, "usage.csv", "start,kwh", *(f"{hour},400" for hour in hours))
    write(here, "hours.csv", "start,kwh", *(f"{hour},500" for hour in hours))
    write(here, "prices.csv", "start,rtp,marginal_fuel", *(f"{hour},0.06,0.03" for hour in hours))
