"""The accountant's reports, straight from the ledger."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import Any

from django.db.models import QuerySet, Sum

from billing.core.cases.models import Case
from billing.core.display.tables import Table, money
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Entry, LedgerAccount
from billing.core.open_items import queries as item_queries
from billing.core.open_items.models import OpenItem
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


def _age_of(due: date | None, today: date) -> int:
    """Return the position in `AGES` of a charge with this due date. A prepaid catch-up has none, and is not yet due."""
    days_late = (today - due).days if due else 0
    return next(position for position, most_days in enumerate(AGES.values()) if days_late <= most_days)


def aged_receivables(period: Period) -> list[Table]:
    """Return what is owed by how long it is past due, how that meets the ledger, and the largest debtors."""
    totals = [0] * len(AGES)
    debtors = []
    charges = item_queries.unpaid_charges().values_list("account__number", "due_date", "open_cents")
    for number, rows in groupby(charges.order_by("account__number").iterator(), key=lambda row: row[0]):
        ages = [0] * len(AGES)
        for _, due, unpaid_cents in rows:
            ages[_age_of(due, period.last_day)] += unpaid_cents
        totals = [sum(pair) for pair in zip(totals, ages, strict=True)]
        if any(ages[1:]):
            debtors.append((number, ages))
    debtors.sort(key=lambda debtor: -sum(debtor[1][1:]))
    headers = [*(f">{age}" for age in AGES), ">Total"]
    largest = [(number, *_with_total(ages)) for number, ages in debtors[:MOST_ACCOUNTS]]
    return [
        Table("By days past due", headers, [_with_total(totals)], note="Deferred debt is included."),
        Table(f"The {len(largest)} largest of {len(debtors):,} accounts past due", ["Account", *headers], largest),
        _reconciliation(sum(totals)),
    ]


def _reconciliation(unpaid_cents: int) -> Table:
    """Return the step from the unpaid charges to the trial balance, which nets them against accounts in credit."""
    credit_cents = OpenItem.objects.filter(open_cents__lt=0).aggregate(sum=Sum("open_cents", default=0))["sum"]
    rows = [("Unpaid charges, as above", money(unpaid_cents)), ("Accounts in credit", money(credit_cents))]
    total = ("Receivables and deferred debt in the trial balance", money(unpaid_cents + credit_cents))
    return Table("Reconciled to the ledger", ["What", ">Amount"], rows, total)
