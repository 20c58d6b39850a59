"""The accountant's reports, straight from the ledger."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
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
    """Return credits less debits in each ledger account, for each value of the fields named in `by`."""
    net_credits = defaultdict[tuple[str, ...], Counter[str]](Counter)
    sums = entries.values_list(*by, "debit", "credit").annotate(sum=Sum("cents")).order_by()
    for *key, debit, credit, amount_cents in sums:
        net_credits[tuple(key)][credit] += amount_cents
        net_credits[tuple(key)][debit] -= amount_cents
    return dict(sorted(net_credits.items()))


def _with_total(amounts_cents: Sequence[int]) -> list[Any]:
    """Return a money cell for each amount, and one more for their sum."""
    return [money(amount_cents) for amount_cents in (*amounts_cents, sum(amounts_cents))]


def _table(
    title: str,
    key_headers: Sequence[str],
    ledger_accounts: Sequence[LedgerAccount],
    credits: dict[tuple[str, ...], Counter[str]],
    note: str = "",
) -> Table:
    """Return a table with a row for each key of `credits`, a column for each ledger account, and totals."""
    rows = []
    for key, net_credits in credits.items():
        amounts_cents = [net_credits[ledger_account] for ledger_account in ledger_accounts]
        if any(amounts_cents):
            rows.append((*key, *_with_total(amounts_cents)))
    column_sums = [
        sum(net_credits[ledger_account] for net_credits in credits.values()) for ledger_account in ledger_accounts
    ]
    blanks = [""] * (len(key_headers) - 1)
    total = ("Total", *blanks, *_with_total(column_sums))
    headers = [*key_headers, *(f">{ledger_account.label}" for ledger_account in ledger_accounts), ">Total"]
    return Table(title, headers, rows, total, note, "Nothing was posted.")


def _during(period: Period) -> QuerySet[Entry]:
    return Entry.objects.filter(date__gte=period.start, date__lt=period.end)


def trial_balance(period: Period) -> list[Table]:
    """Return each ledger account's opening balance, change and closing balance for a period."""
    before = _credits(Entry.objects.filter(date__lt=period.start)).get((), Counter())
    during = _credits(_during(period)).get((), Counter())
    rows = []
    debits = 0
    credits = 0
    for ledger_account in LedgerAccount:
        opening_cents = -before[ledger_account]
        change_cents = -during[ledger_account]
        if not (opening_cents or change_cents):
            continue
        closing_cents = opening_cents + change_cents
        debit_cents = max(closing_cents, 0)
        credit_cents = max(-closing_cents, 0)
        rows.append(
            (
                ledger_account.label,
                money(opening_cents),
                money(change_cents),
                money(debit_cents or None),
                money(credit_cents or None),
            )
        )
        debits += debit_cents
        credits += credit_cents
    unmatched = Case.objects.filter(kind=Case.Kind.UNMATCHED_PAYMENT, status=Case.Status.OPEN).count()
    note = f"Payments not yet matched to an account, and so not in the ledger: {unmatched}." if unmatched else ""
    headers = ["Book", ">Opening (debit +)", ">Change", ">Closing debit", ">Closing credit"]
    return [Table("Trial balance", headers, rows, ("Total", "", "", money(debits), money(credits)), note)]


def revenue(period: Period) -> list[Table]:
    """Return a period's revenue by schedule and rider, and its other revenue."""
    note = "A fixed price is shared among the riders inside it. Prepaid days are shared when their statement is issued."
    other: dict[tuple[str, ...], Counter[str]] = {("All",): _credits(_during(period)).get((), Counter())}
    by_schedule = _credits(_during(period), "schedule")
    return [
        _table("Revenue by schedule and rider", ["Schedule"], REVENUE, by_schedule, note),
        _table("Other revenue", ["Schedule"], OTHER_REVENUE, other),
    ]


def owed_to_others(period: Period) -> list[Table]:
    """Return the sales tax and franchise fee billed in a period, by city and levies."""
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


def _debt_by_age(charges: Sequence[tuple[date | None, int]], today: date) -> list[int]:
    """Return one account's debt in cents for each of `AGES`, from its net charges by due date, newest first.

    Payments settle the oldest charges first, so an account's debt is made of its newest charges. With $100 due next
    week, $80 due 40 days ago and $50 paid, $100 is not yet due and $30 is 31 to 60 days past due.
    """
    ages = [0] * len(AGES)
    left_cents = sum(amount_cents for _, amount_cents in charges)
    for due, amount_cents in charges:
        unpaid_cents = min(amount_cents, left_cents)
        if due and unpaid_cents > 0:
            days_late = (today - due).days
            age = next(index for index, most_days in enumerate(AGES.values()) if days_late <= most_days)
            ages[age] += unpaid_cents
            left_cents -= unpaid_cents
    ages[1] += max(left_cents, 0)  # Such as a refund whose payment was later returned: it has no due date.
    return ages


def aged_receivables(period: Period) -> list[Table]:
    """Return what is owed by how long it is past due, and the accounts with the most past due."""
    totals = [0] * len(AGES)
    debtors = []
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
        charges = [(due, amount_cents) for _, due, amount_cents in rows]
        ages = _debt_by_age(charges, period.last_day)
        totals = [sum(pair) for pair in zip(totals, ages, strict=True)]
        if any(ages[1:]):
            debtors.append((number, ages))
    debtors.sort(key=lambda debtor: -sum(debtor[1][1:]))
    headers = [*(f">{age}" for age in AGES), ">Total"]
    largest = [(number, *_with_total(ages)) for number, ages in debtors[:MOST_ACCOUNTS]]
    return [
        Table("By days past due", headers, [_with_total(totals)], note="Deferred debt is included."),
        Table(f"The {len(largest)} largest of {len(debtors):,} accounts past due", ["Account", *headers], largest),
    ]
