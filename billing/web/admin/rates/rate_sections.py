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

MOST_BILLS, MOST_AFFECTED = 100, 10


def toml_file(name: str, *versions: AnyVersion) -> HttpResponse:
    return download(f"{name}.toml", "application/toml; charset=utf-8", as_toml(versions))


def figures(version: AnyVersion, book: RateBook) -> Table:
    return facts("What it says", describe(version, book))


def _difference(old: str, new: str) -> Tag | None:
    if not old or not new:
        return Tag("Added" if new else "Removed", "warn")
    try:
        was, now = Decimal(old.replace(",", "")), Decimal(new.replace(",", ""))
        return None if was == now else Tag(f"{now - was:+,f}", "warn")
    except InvalidOperation:
        return None if old == new else Tag("Changed", "warn")


def comparison(old: AnyVersion, new: AnyVersion, book: RateBook) -> Table:
    rows = []
    for label, was, now in compare(old, new, book):
        difference = None if was == now else _difference(was, now)
        rows.append((label, was, format_html("<mark>{}</mark>", now) if difference and now else now, difference))
    return Table(f"Beside {old.name}", ["Field", old.name, new.name, "Change"], rows)


def history(draft: RateDraft) -> Table:
    rows = [(each.date, each.text.partition(": ")[2], each.actor, each.reason) for each in draft.events.order_by("id")]
    return Table("History", ["Date", "What", "Who", "Why"], rows)


def covered(version: AnyVersion, bills: QuerySet[Bill]) -> Table:
    count, accounts = bills.count(), bills.values("account").distinct().count()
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
    note = f"Accounts: {accounts:,}. Publishing changes no bill; Billing can then send them for correction."
    return Table(
        f"Bills already made for its months: {count:,}",
        ["Bill", "Account", "Billing month", "Tariff", ">Total"],
        rows,
        note=(note + f" These are the first {MOST_BILLS}." * (count > MOST_BILLS)) if count else "",
        empty="None: a contract keeps the version that it began on." if isinstance(version, Plan) else "None.",
    )


def impact_sections(impact: Impact, old: str, new: str) -> Iterator[Section]:
    changes, tried = impact.changes, len(impact.changes) + len(impact.refusals)
    before, after = sum((each.old for each in changes), ZERO), sum((each.new for each in changes), ZERO)
    summary = {
        "Accounts": tried if tried == impact.accounts else f"An even sample of {tried:,} from {impact.accounts:,}",
        "Pay more": sum(each.amount > 0 for each in changes),
        "Pay less": sum(each.amount < 0 for each in changes),
        "Pay the same": sum(each.amount == 0 for each in changes),
        "Cannot be priced": Tag(f"{len(impact.refusals):,}", "bad") if impact.refusals else None,
        f"Together on {old}": Dollars(before),
        f"Together on {new}": Dollars(after),
        "Change": Dollars(after - before),
    }
    yield facts(impact.title, summary, impact.basis)
    if changes:
        bands = rate_impact.histogram([each.percent for each in changes])
        bars = {"Accounts": list(bands.values())}
        yield Chart(f"{impact.title}: by size of change", list(bands), "number", bars, label_header="Change")
    if moved := sorted((each for each in changes if each.amount), key=lambda each: -abs(each.amount)):
        rows = [
            (
                link(each.account),
                each.account.customer.name,
                *map(Dollars, (each.old, each.new, each.amount)),
                f"{rounded(each.percent):+}%",
            )
            for each in moved[:MOST_AFFECTED]
        ]
        headers = ["Account", "Customer", f">On {old}", f">On {new}", ">Change", ">In percent"]
        yield Table(f"{impact.title}: the most affected", headers, rows)
    if impact.refusals:
        refused = [(link(account), why) for account, why in impact.refusals[:MOST_AFFECTED]]
        yield Table(f"{impact.title}: the first that cannot be priced", ["Account", "Why"], refused)
