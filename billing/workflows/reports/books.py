"""The accountant's reports, straight from the ledger."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from django.db.models import Q, QuerySet, Sum

from billing.core.cases.models import Case
from billing.core.display.tables import Table, money
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Entry, LedgerAccount
from tariffs.rating.periods import Period

REVENUE = [
    LedgerAccount.BASE,
    LedgerAccount.ECCR,
    LedgerAccount.NCCR,
    LedgerAccount.DSM,
    LedgerAccount.FUEL,
    LedgerAccount.RISK_ADDER,
    LedgerAccount.DISCOUNT,
]
OTHER_REVENUE = [LedgerAccount.LATE_CHARGES, LedgerAccount.FEES, LedgerAccount.ADJUSTMENTS, LedgerAccount.UNSTATED]
AGES = {"Not yet due": 0, "1 to 30 days": 30, "31 to 60": 60, "61 to 90": 90, "Over 90": 10**6}
MOST_ACCOUNTS = 200


def _credits(entries: QuerySet[Entry], *by: str) -> dict[tuple[str, ...], Counter[str]]:
    """Credits less debits in each book, for each value of some fields."""
    books = defaultdict[tuple[str, ...], Counter[str]](Counter)
    for *key, debit, credit, cents in entries.values_list(*by, "debit", "credit").annotate(sum=Sum("cents")).order_by():
        books[tuple(key)][credit] += cents
        books[tuple(key)][debit] -= cents
    return dict(sorted(books.items()))


def _table(
    title: str,
    first: Sequence[str],
    books: Sequence[LedgerAccount],
    credits: dict[tuple[str, ...], Counter[str]],
    note: str = "",
) -> Table:
    figures = {key: [by_book[book] for book in books] for key, by_book in credits.items()}
    rows = [(*key, *map(money, (*cents, sum(cents)))) for key, cents in figures.items() if any(cents)]
    sums = [sum(cents[at] for cents in figures.values()) for at in range(len(books))]
    total = ("Total", *[""] * (len(first) - 1), *map(money, (*sums, sum(sums))))
    return Table(
        title, [*first, *(f">{book.label}" for book in books), ">Total"], rows, total, note, "Nothing was posted."
    )


def _during(period: Period) -> QuerySet[Entry]:
    return Entry.objects.filter(date__gte=period.start, date__lt=period.end)


def trial_balance(period: Period) -> list[Table]:
    before = _credits(Entry.objects.filter(date__lt=period.start)).get((), Counter())
    during = _credits(_during(period)).get((), Counter())
    closing = {book: before[book] + during[book] for book in LedgerAccount if before[book] or during[book]}
    rows = [
        (
            book.label,
            money(-before[book]),
            money(-during[book]),
            money(max(-cents, 0) or None),
            money(max(cents, 0) or None),
        )
        for book, cents in closing.items()
    ]
    debits, credits = (sum(max(sign * cents, 0) for cents in closing.values()) for sign in (-1, 1))
    strays = Case.objects.filter(kind=Case.Kind.UNMATCHED_PAYMENT, status=Case.Status.OPEN).count()
    note = f"Payments not yet matched to an account, and so not in the ledger: {strays}." if strays else ""
    headers = ["Book", ">Opening (debit +)", ">Change", ">Closing debit", ">Closing credit"]
    return [Table("Trial balance", headers, rows, ("Total", "", "", money(debits), money(credits)), note)]


def revenue(period: Period) -> list[Table]:
    note = "A fixed price is shared among the riders inside it. Prepaid days are shared when their statement is issued."
    other: dict[tuple[str, ...], Counter[str]] = {("All",): _credits(_during(period)).get((), Counter())}
    return [
        _table("Revenue by schedule and rider", ["Schedule"], REVENUE, _credits(_during(period), "schedule"), note),
        _table("Other revenue", ["Schedule"], OTHER_REVENUE, other),
    ]


def owed_to_others(period: Period) -> list[Table]:
    entries = _during(period) & ledger_queries.entries_in(LedgerAccount.TAX, LedgerAccount.FRANCHISE)
    by_place = _credits(entries, "account__premises__city", "account__premises__taxes")
    note = "As billed in the period, by each premises' present city and levies. Remittances are not recorded here."
    return [
        _table(
            "Sales tax and franchise fee",
            ["City", "Levies (%)"],
            [LedgerAccount.TAX, LedgerAccount.FRANCHISE],
            by_place,
            note,
        )
    ]


def aged_receivables(period: Period) -> list[Table]:
    """Payments settle the oldest charges first, so an account's debt is made of its newest charges."""
    today, totals, debtors = period.last_day, [0] * len(AGES), []
    owed = Q(account__balance__receivable_cents__gt=0) | Q(account__balance__deferred_cents__gt=0)
    by_due_date = (
        ledger_queries.entries_in(LedgerAccount.RECEIVABLE, LedgerAccount.DEFERRED)
        .filter(owed)
        .values_list("account__number", "due_date")
    )
    nets: QuerySet[Any, Any] = by_due_date.annotate(
        cents=ledger_queries.net_debit(LedgerAccount.RECEIVABLE, LedgerAccount.DEFERRED)
    ).order_by("account__number", "-due_date")
    for number, rows in groupby(nets.iterator(), key=lambda row: row[0]):
        charges = [(due, cents) for _, due, cents in rows]
        left, ages = sum(cents for _, cents in charges), [0] * len(AGES)
        for due, cents in charges:
            if due and (unpaid := min(cents, left)) > 0:
                ages[next(at for at, most in enumerate(AGES.values()) if (today - due).days <= most)] += unpaid
                left -= unpaid
        ages[1] += max(left, 0)  # Such as a refund whose payment was later returned: it has no due date.
        totals = [sum(pair) for pair in zip(totals, ages, strict=True)]
        if any(ages[1:]):
            debtors.append((number, ages))
    debtors.sort(key=lambda debtor: -sum(debtor[1][1:]))
    headers = [*(f">{age}" for age in AGES), ">Total"]
    largest = [(number, *map(money, (*ages, sum(ages)))) for number, ages in debtors[:MOST_ACCOUNTS]]
    return [
        Table(
            "By days past due", headers, [list(map(money, (*totals, sum(totals))))], note="Deferred debt is included."
        ),
        Table(f"The {len(largest)} largest of {len(debtors):,} accounts past due", ["Account", *headers], largest),
    ]
