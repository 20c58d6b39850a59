"""Take a release's record from its commit, into tests/releases/RELEASE/.

    python -m tests.releases.record 1 97ef2c0 --shared-date 2026-12-20

First write RELEASE/story.py.txt, which fills a database and prints its business date. PostgreSQL must be installed.
"""

import json
import lzma
import shutil
import subprocess
import tempfile
from argparse import ArgumentParser
from pathlib import Path

from tests.faults.servers import Postgres
from tests.releases.installation import RECORDS, Installation, PostgresInstallation, shared_database
from tests.support import ROOT


def check_out(commit, tree):
    """The commit's files, with today's recording tools among them."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x"], cwd=tree, input=archive, check=True)
    shutil.copytree(RECORDS, tree / "tests" / "releases", dirs_exist_ok=True)


def record_names(installation, record):
    (record / "names.txt").write_text("".join(f"{name}\n" for name in sorted(installation.public_names())), "utf-8")


def record_database(installation, record):
    installation.set_up()
    today = installation.python(record / "story.py.txt", record).strip()
    (record / "postgres.sql.xz").write_bytes(lzma.compress(installation.dump()))
    return today


def record_figures(installation, record, database, today):
    figures = {
        "today": today,
        "stored": installation.figures(today),
        "next_month": installation.next_month(today, record / f"{database}-next-month.csv"),
    }
    (record / f"{database}-figures.json.xz").write_bytes(lzma.compress(json.dumps(figures, indent=1).encode()))


def main():
    parser = ArgumentParser(description="Take a release's record from its commit.")
    parser.add_argument("release", help="Its number.")
    parser.add_argument("commit")
    parser.add_argument("--shared-date", metavar="DATE", help="The business date of its sandbox in ../shared, if any.")
    parser.add_argument("--names-only", action="store_true", help="Leave the databases and their figures alone.")
    options = parser.parse_args()
    record = RECORDS / options.release

    with tempfile.TemporaryDirectory() as scratch:

        def folder():
            return Path(tempfile.mkdtemp(dir=scratch))

        tree = folder()
        check_out(options.commit, tree)
        if not options.names_only:
            with Postgres() as server:
                server.create()
                installation = PostgresInstallation(folder(), server, "evenwatt", tree)
                record_figures(installation, record, "postgres", record_database(installation, record))
            if options.shared_date:
                installation = Installation(folder(), tree)
                installation.load(shared_database(options.release))
                record_figures(installation, record, "sqlite", options.shared_date)
        record_names(Installation(folder(), tree), record)


if __name__ == "__main__":
    main()
