"""Sections that the pages of rate versions and their drafts share."""

from collections.abc import Iterator
from decimal import Decimal, InvalidOperation

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.html import format_html

from billing.bills.models import Bill
from billing.core.display.charts import Chart
from billing.core.display.downloads import download
from billing.core.display.tables import Dollars, Table, Tag, facts, money
from billing.web.admin.common import sections
from billing.web.admin.common.links import link
from billing.web.admin.common.screens import Section
from billing.workflows.rates import impact as rate_impact
from billing.workflows.rates.impact import Impact
from billing.workflows.rates.models import RateDraft
from tariffs.books.export import as_toml
from tariffs.books.layout import compare, describe
from tariffs.rating.book import RateBook
from tariffs.rating.money import ZERO, rounded
from tariffs.rating.versions import AnyVersion, Plan

MOST_BILLS = 100
MOST_AFFECTED = 10


def toml_file(name: str, *versions: AnyVersion) -> HttpResponse:
    """Return rate versions as a TOML download."""
    return download(f"{name}.toml", "application/toml; charset=utf-8", as_toml(versions))


def figures(version: AnyVersion, book: RateBook) -> Table:
    """Return a table of everything that a version says."""
    return facts("What it says", describe(version, book))


def _difference(old: str, new: str) -> Tag | None:
    """Return a tag that says how a field changed, by how much if it is a number, or None if it did not."""
    if not old or not new:
        return Tag("Added" if new else "Removed", "warn")
    try:
        was = Decimal(old.replace(",", ""))
        now = Decimal(new.replace(",", ""))
        return None if was == now else Tag(f"{now - was:+,f}", "warn")
    except InvalidOperation:
        return None if old == new else Tag("Changed", "warn")


def comparison(old: AnyVersion, new: AnyVersion, book: RateBook) -> Table:
    """Return two versions side by side, with each change marked."""
    rows = []
    for label, was, now in compare(old, new, book):
        difference = None if was == now else _difference(was, now)
        rows.append((label, was, format_html("<mark>{}</mark>", now) if difference and now else now, difference))
    return Table(f"Beside {old.name}", ["Field", old.name, new.name, "Change"], rows)


def history(draft: RateDraft) -> Table:
    """Return a table of who did what to a draft, and why."""
    rows = [
        (event.date, event.text.partition(": ")[2], event.actor, event.reason) for event in draft.events.order_by("id")
    ]
    return Table("History", ["Date", "What", "Who", "Why"], rows)


def covered(version: AnyVersion, bills: QuerySet[Bill]) -> Table:
    """Return a table of the bills already made for a version's months."""
    count = bills.count()
    accounts = bills.values("account").distinct().count()
    rows = [
        (
            link(bill),
            link(bill.account),
            sections.bill_name(bill),
            bill.version,
            money(bill.total_cents),
        )
        for bill in bills.select_related("account").order_by("account", "end_date")[:MOST_BILLS]
    ]
    note = ""
    if count:
        note = f"Accounts: {accounts:,}. Publishing changes no bill; Billing can then send them for correction."
    if count > MOST_BILLS:
        note += f" These are the first {MOST_BILLS}."
    return Table(
        f"Bills already made for its months: {count:,}",
        ["Bill", "Account", "Billing month", "Tariff", ">Total"],
        rows,
        note=note,
        empty="None: a contract keeps the version that it began on." if isinstance(version, Plan) else "None.",
    )


def impact_sections(impact: Impact, old: str, new: str) -> Iterator[Section]:
    """Yield who pays more or less on the new version: totals, a chart, the most affected and any refusals."""
    changes = impact.changes
    tried = len(impact.changes) + len(impact.refusals)
    before = sum((change.old for change in changes), ZERO)
    after = sum((change.new for change in changes), ZERO)
    summary = {
        "Accounts": tried if tried == impact.accounts else f"An even sample of {tried:,} from {impact.accounts:,}",
        "Pay more": sum(change.amount > 0 for change in changes),
        "Pay less": sum(change.amount < 0 for change in changes),
        "Pay the same": sum(change.amount == 0 for change in changes),
        "Cannot be priced": Tag(f"{len(impact.refusals):,}", "bad") if impact.refusals else None,
        f"Together on {old}": Dollars(before),
        f"Together on {new}": Dollars(after),
        "Change": Dollars(after - before),
    }
    yield facts(impact.title, summary, impact.basis)
    if changes:
        bands = rate_impact.histogram([change.percent for change in changes])
        bars = {"Accounts": list(bands.values())}
        yield Chart(f"{impact.title}: by size of change", list(bands), "number", bars, label_header="Change")
    affected = [change for change in changes if change.amount]
    affected.sort(key=lambda change: -abs(change.amount))
    if affected:
        rows = [
            (
                link(change.account),
                change.account.customer.name,
                Dollars(change.old),
                Dollars(change.new),
                Dollars(change.amount),
                f"{rounded(change.percent):+}%",
            )
            for change in affected[:MOST_AFFECTED]
        ]
        headers = ["Account", "Customer", f">On {old}", f">On {new}", ">Change", ">In percent"]
        yield Table(f"{impact.title}: the most affected", headers, rows)
    if impact.refusals:
        refused = [(link(account), why) for account, why in impact.refusals[:MOST_AFFECTED]]
        yield Table(f"{impact.title}: the first that cannot be priced", ["Account", "Why"], refused)
