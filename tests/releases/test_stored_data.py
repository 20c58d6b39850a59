"""Each release's databases open whole in today's code, and go on to bill as that release did."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from billing.core.open_items import allocation
from billing.core.open_items.models import OpenItem
from config import bulk
from tests.faults.servers import Postgres
from tests.releases.compare import changed_values, lost_rows
from tests.releases.installation import RECORDS, Installation, PostgresInstallation, read_figures, shared_database
from tests.support import need

# Columns, as "table.column", that a migration changes or drops on purpose. Beside each, name that migration's test.
TRANSFORMED = {
    "accounts_account.service",  # test_every_statement_has_the_same_figures_and_the_books_agree
    "mfa_authenticator.data",  # test_the_releases_plain_keys_work_after_the_migration
}

# Where a release was wrong, today's right figures. Nothing else may differ.
MENDED_BY_THE_UPGRADE = {
    ("1", "postgres"): [
        # This customer moved in at a meter that had been switched off, and the account said "on".
        "/statement/0014-2/service was 'on', and is 'off'",
        # A week without readings does not make a day free. The same holds for each "daily" below.
        "/statement/0015/prepaid/daily was '0.00', and is '5.20'",
        "/statement/0015/prepaid/days_left was None, and is 31",
    ],
}
RECONNECTIONS = {("1", "postgres"): 1}
MENDED_IN_A_FURTHER_MONTH = {
    # After a month without runs, prepaid homes are warned and not cut off.
    ("1", "postgres"): [
        "/disconnections_proposed is gone",
        "/0010/service was 'off', and is 'on'",
        "/0010/prepaid/to_reconnect was '166.05', and is None",
        "/0012/prepaid/daily was '0.00', and is '6.36'",
        "/0015/service was 'off', and is 'on'",
        "/0015/prepaid/daily was '0.00', and is '5.60'",
        "/0015/prepaid/to_reconnect was '16.91', and is None",
    ],
    # Also, two bills issued a day apart draw one late charge and not two.
    ("1", "sqlite"): [
        "/late_charges was 12, and is 11",
        "/disconnections_proposed is gone",
        "/SAMPLE-10/service was 'off', and is 'on'",
        "/SAMPLE-10/prepaid/to_reconnect was '172.80', and is None",
        "/SAMPLE-11/balance was '145.21', and is '143.24'",
        "/SAMPLE-11/past_due was '133.15', and is '131.18'",
        "/SAMPLE-11/prepaid/deferred was '133.15', and is '131.18'",
        "/SAMPLE-11/prepaid/daily was '0.00', and is '6.34'",
        "/SAMPLE-14/prepaid/daily was '0.00', and is '3.52'",
        "/SAMPLE-14/prepaid/days_left was None, and is 33",
    ],
}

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
            name=request.param,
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
    for table in ("billing_entry", "billing_bill"):
        assert len(upgrade.after[table]) == len(upgrade.before[table]), table
    old_ids = {order["id"] for order in upgrade.before["billing_meterorder"]}
    new_actions = [order["action"] for order in upgrade.after["billing_meterorder"] if order["id"] not in old_ids]
    assert new_actions == ["reconnect"] * RECONNECTIONS.get(upgrade.name, 0)


def test_old_late_charges_work_out_to_what_they_were(upgrade):
    """Otherwise the first payment after the upgrade would raise or lower them."""
    by_account = bulk.grouped(map(as_item, upgrade.after["billing_openitem"]), lambda item: item.account_id)
    assert any(item.kind == "late_charge" for items in by_account.values() for item in items)
    for items in by_account.values():
        assert list(allocation.revise_late_charges(items)) == []
        open_cents = allocation.open_amounts(items, allocation.allocate(items))
        assert [item.open_cents for item in items] == [open_cents[item.id] for item in items]


def as_item(row):
    fields = [field for field in OpenItem._meta.concrete_fields if field.name != "created_at"]
    return OpenItem(**{field.attname: field.to_python(row[field.column]) for field in fields})


def test_old_entries_name_their_payments_and_adjustments(upgrade):
    payments = {payment["id"]: payment for payment in upgrade.after["billing_payment"]}
    adjustments = {adjustment["id"]: adjustment for adjustment in upgrade.after["billing_adjustment"]}
    assert payments
    for entry in upgrade.after["billing_entry"]:
        if entry["kind"] in ("payment", "returned"):
            assert entry["memo"].removeprefix("return of ") == payments[entry["payment_id"]]["reference"]
        if entry["kind"] == "adjustment":
            assert entry["memo"] == "{reason} ({reference})".format(**adjustments[entry["adjustment_id"]])


def test_every_statement_has_the_same_figures_and_the_books_agree(upgrade):
    changes = list(changed_values(upgrade.released["stored"], upgrade.stored))
    assert changes == MENDED_BY_THE_UPGRADE.get(upgrade.name, [])
    assert upgrade.stored["verify_books"]["ok"]


def test_a_further_month_comes_to_what_it_did_in_the_release(upgrade):
    released, current = upgrade.released["next_month"], upgrade.next_month
    assert current["run_day"]["bills"] > 0
    assert current["run_day"]["failures"] == 0
    assert current["verify_books"]["ok"]
    changes = [
        *changed_values(released["run_day"], current["run_day"]),
        *changed_values(outcomes(released), outcomes(current)),
    ]
    assert changes == MENDED_IN_A_FURTHER_MONTH.get(upgrade.name, [])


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
