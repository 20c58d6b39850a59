"""A copy of Evenwatt with a database, seen only through its commands and SQL."""

import json
import lzma
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date
from pathlib import Path

import psycopg

from tariffs.rating.periods import add_months
from tests.support import ROOT, environment

RECORDS = Path(__file__).parent
RELEASES = sorted(path.parent.name for path in RECORDS.glob("*/names.txt"))


def shared_database(release):
    return ROOT.parent / "shared" / f"release-{release}" / "evenwatt.sqlite3.xz"


def read_figures(release, database):
    return json.loads(lzma.decompress((RECORDS / release / f"{database}-figures.json.xz").read_bytes()))


class Installation:
    """The code in `tree`, with a sandbox on SQLite in `folder`."""

    TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%'"

    def __init__(self, folder, tree=ROOT):
        self.folder, self.tree, self.url = folder, tree, ""

    def python(self, *arguments, today=""):
        variables = environment(
            PYTHONPATH=self.tree,
            DJANGO_SETTINGS_MODULE="config.settings",
            DATABASE_URL=self.url,
            EVENWATT_DATA_DIR=self.folder,
            EVENWATT_SANDBOX=1,
            EVENWATT_SECRET_KEY="only for tests",
            EVENWATT_TODAY=today,
        )
        line = [sys.executable, *map(str, arguments)]
        done = subprocess.run(line, cwd=self.folder, env=variables, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def run(self, *lines, today):
        return json.loads(self.python("-m", "tests.releases.commands", *map(json.dumps, lines), today=today))

    def set_up(self, today=""):
        self.python(self.tree / "manage.py", "setup", today=today)

    def public_names(self):
        return set(self.python("-m", "tests.releases.names").splitlines())

    def figures(self, today):
        return self.run(["statement"], ["verify_books"], today=today)

    def next_month(self, today, readings):
        """Import the month's readings, if there is such a file, and run a month after `today`."""
        imports = [["import_usage", str(readings)]] if readings.exists() else []
        later = add_months(date.fromisoformat(today), 1)
        return self.run(*imports, ["run_day"], ["statement"], ["verify_books"], today=later)

    def load(self, packed):
        (self.folder / "evenwatt.sqlite3").write_bytes(lzma.decompress(packed.read_bytes()))

    def connect(self):
        return sqlite3.connect(self.folder / "evenwatt.sqlite3")

    def tables(self):
        """Every table's rows, each as a dictionary by column."""
        found = {}
        with closing(self.connect()) as connection:
            for (table,) in connection.execute(self.TABLES).fetchall():
                cursor = connection.execute(f'SELECT * FROM "{table}"')
                columns = [column[0] for column in cursor.description]
                found[table] = [dict(zip(columns, row, strict=True)) for row in cursor]
        return found


class PostgresInstallation(Installation):
    TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"

    def __init__(self, folder, server, database, tree=ROOT):
        super().__init__(folder, tree)
        server.sql(f"CREATE DATABASE {database}")
        self.programs, self.url = server.programs, server.url(database)

    def load(self, packed):
        line = [self.programs / "psql", "--no-psqlrc", "--set=ON_ERROR_STOP=1", "--single-transaction", "--file=-"]
        done = subprocess.run([*line, self.url], input=lzma.decompress(packed.read_bytes()), capture_output=True)
        assert done.returncode == 0, done.stderr.decode()

    def dump(self):
        """Plain SQL, without the lines that name this server's version or that an older psql would refuse."""
        line = [self.programs / "pg_dump", "--no-owner", "--no-privileges", "--no-comments", self.url]
        lines = subprocess.run(line, capture_output=True, check=True).stdout.splitlines(keepends=True)
        local = (b"-- Dumped ", b"\\restrict ", b"\\unrestrict ", b"SET transaction_timeout")
        return b"".join(each for each in lines if not each.startswith(local))

    def connect(self):
        return psycopg.connect(self.url)
