"""Each release's databases open whole in today's code, and go on to bill as that release did."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.faults.servers import Postgres
from tests.releases.compare import changed_values, lost_rows
from tests.releases.installation import RECORDS, Installation, PostgresInstallation, read_figures, shared_database
from tests.support import need

# Columns, as "table.column", that a migration changes or drops on purpose. Beside each, name that migration's test.
TRANSFORMED: set[str] = set()

DATABASES = sorted((path.parent.name, path.name.split("-")[0]) for path in RECORDS.glob("*/*-figures.json.xz"))
BILL_FIGURES = ("kind", "status", "start", "end", "issued", "due", "version", "kwh", "total")


def open_database(release, database, folder, servers):
    if database == "sqlite":
        packed, installation = shared_database(release), Installation(folder)
        need(packed.exists(), f"the sandbox in ../shared/release-{release} is absent")
    else:
        server = servers.enter_context(Postgres())
        server.create()
        packed, installation = RECORDS / release / "postgres.sql.xz", PostgresInstallation(folder, server, "evenwatt")
    installation.load(packed)
    return installation


def on_one_worker(release, database):
    """Keep one database's tests together, or each worker would upgrade it for itself."""
    name = f"{release}-{database}"
    return pytest.param((release, database), id=name, marks=pytest.mark.xdist_group(name))


@pytest.fixture(scope="module", params=[on_one_worker(*each) for each in DATABASES])
def upgrade(request, tmp_path_factory):
    """All that was seen as one database was upgraded and run for a month."""
    release, database = request.param
    released = read_figures(release, database)
    today = released["today"]
    with ExitStack() as servers:
        installation = open_database(release, database, tmp_path_factory.mktemp(database), servers)
        before = installation.tables()
        installation.set_up(today)
        return SimpleNamespace(
            released=released,
            before=before,
            after=installation.tables(),
            stored=installation.figures(today),
            next_month=installation.next_month(today, RECORDS / release / f"{database}-next-month.csv"),
        )


def test_every_row_and_column_is_whole(upgrade):
    assert all(upgrade.before[table] for table in ("accounts_account", "billing_bill", "billing_entry"))
    assert list(lost_rows(upgrade.before, upgrade.after, TRANSFORMED)) == []


def test_the_upgrade_charges_and_disconnects_nobody(upgrade):
    for table in ("billing_entry", "billing_bill", "billing_meterorder"):
        assert len(upgrade.after[table]) == len(upgrade.before[table]), table


def test_every_statement_has_the_same_figures_and_the_books_agree(upgrade):
    assert list(changed_values(upgrade.released["stored"], upgrade.stored)) == []
    assert upgrade.stored["verify_books"]["ok"]


def test_a_further_month_comes_to_what_it_did_in_the_release(upgrade):
    released, current = upgrade.released["next_month"], upgrade.next_month
    assert current["run_day"]["bills"] > 0
    assert current["run_day"]["failures"] == 0
    assert current["verify_books"]["ok"]
    assert list(changed_values(released["run_day"], current["run_day"])) == []
    assert list(changed_values(outcomes(released), outcomes(current))) == []


def outcomes(month):
    """Each account's money and power. The wording of new bills and cases is free to change."""
    return {
        number: {
            **{key: stated[key] for key in ("schedule", "service", "balance", "past_due", "prepaid", "contracts")},
            "number of bills": len(stated["bills"]),
            "bills": [{key: bill[key] for key in BILL_FIGURES} for bill in stated["bills"]],
        }
        for number, stated in month["statement"].items()
    }
