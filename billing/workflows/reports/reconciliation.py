"""Work the books out again from what lies under them, and report every difference."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, Sum

from accounts import queries as account_queries
from accounts.models import Account
from billing.bills import drafts
from billing.bills import operations as bill_operations
from billing.bills.models import Bill
from billing.core.contracts import history as contract_history
from billing.core.contracts.history import ContractPrices, TariffHistory
from billing.core.formats import cents
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Balance, Entry, LedgerAccount
from billing.payments.models import Payment, Reversal
from billing.supply.orders import queries as order_queries
from billing.supply.prepay.models import DailyCharge
from billing.supply.prepay.queries import DailyCharges
from config import bulk
from tariffs import queries as tariff_queries
from tariffs.rating.book import RateBook
from tariffs.rating.money import from_cents, to_cents
from tariffs.rating.periods import Period

Net = defaultdict[int | None, Counter[str]]
"""Debits less credits in each book, for each bill. Under None are the entries that belong to no bill."""


class Difference(NamedTuple):
    account: str
    problem: str


def verify_books(progress: Callable[[int], None] | None = None) -> Iterator[Difference]:
    books = cache(tariff_queries.rate_book)
    checked = 0
    for ids in bulk.chunks(list(Account.objects.order_by("id").values_list("id", flat=True)), 500):
        with transaction.atomic():  # The locks keep payments and runs from moving money while we look.
            differences = list(_verify(account_queries.locked(ids), books))
        yield from differences
        checked += len(ids)
        if progress:
            progress(checked)


def _verify(accounts: Sequence[Account], books: Callable[[int | None], RateBook]) -> Iterator[Difference]:
    ids = [account.id for account in accounts]
    nets = defaultdict[int, Net](lambda: defaultdict(Counter))
    entries = Entry.objects.filter(account__in=ids).values_list("account", "bill", "debit", "credit")
    for account_id, bill_id, debit, credit, amount in entries.annotate(sum=Sum("cents")).order_by():
        nets[account_id][bill_id][debit] += amount
        nets[account_id][bill_id][credit] -= amount
    paid, sent_back = (
        Counter(dict(model.objects.filter(account__in=ids).values_list("account").annotate(sum=Sum("cents"))))
        for model in (Payment, Reversal)
    )
    days = DailyCharge.objects.filter(account__in=ids).values_list("account")
    charged = Counter(dict(days.annotate(sum=Sum(F("cents") - F("credit_cents")))))
    bills = bulk.grouped(
        Bill.objects.filter(account__in=ids).order_by("start_date", "id"), lambda bill: bill.account_id
    )
    stored, tariffs, prices = (
        ledger_queries.balances(ids),
        contract_history.tariff_histories(accounts),
        ContractPrices(accounts),
    )
    charges, dark = DailyCharges(accounts, Period(date.min, date.max)), order_queries.disconnected_periods(accounts)
    for account in accounts:
        net, its_bills = nets[account.id], bills[account.id]
        problems = [
            *_balance(stored[account.id], net),
            *_differs(
                "Cash in the ledger",
                net[None][LedgerAccount.CASH],
                "payments less returns",
                paid[account.id] - sent_back[account.id],
            ),
            *_differs(
                "Daily charges in the ledger",
                -net[None][LedgerAccount.UNSTATED],
                "the days charged",
                charged[account.id],
            ),
            *(problem for bill in its_bills for problem in _bill(bill, net[bill.id], books)),
            *_coverage(account, its_bills, tariffs[account.id]),
            *_prices(account, its_bills, tariffs[account.id], prices, charges),
            *_days(account, tariffs[account.id], prices, charges, dark[account.id]),
        ]
        yield from (Difference(account.number, problem) for problem in problems)


def _differs(what: str, found: int, source: str, expected: int) -> Iterator[str]:
    if found != expected:
        yield f"{what} is {cents(found)}, but {cents(expected)} follows from {source}."


def _balance(stored: Balance, net: Net) -> Iterator[str]:
    for book, sign in ((LedgerAccount.RECEIVABLE, 1), (LedgerAccount.DEFERRED, 1), (LedgerAccount.PREPAID, -1)):
        posted = sign * sum(books[book] for books in net.values())
        yield from _differs(f"The stored {book} balance", getattr(stored, f"{book}_cents"), "the ledger", posted)


def _bill(bill: Bill, posted: Counter[str], books: Callable[[int | None], RateBook]) -> Iterator[str]:
    try:
        again = drafts.redraft(bill, books)
        printed = sum(to_cents(Decimal(line["amount"])) for line in bill.lines)
        expected: Counter[str] = Counter()
        for debit, credit, amount in bill_operations.postings(bill) if bill.status == Bill.Status.ISSUED else ():
            expected[debit] += amount
            expected[credit] -= amount
    except Exception as error:
        yield f"{bill} cannot be worked out again: {type(error).__name__}: {error}"
        return
    yield from _differs(f"{bill}'s total", bill.total_cents, "its lines", printed)
    yield from _differs(f"{bill}'s total", bill.total_cents, "its inputs", again.total_cents)
    if _figures(again) != _figures(bill):
        yield f"{bill}'s lines are not those that follow from its inputs."
    for book in sorted(expected.keys() | posted.keys()):
        yield from _differs(f"{bill}'s posting to {book}", posted[book], "its lines", expected[book])


def _figures(bill: Bill) -> object:
    """Wording may change from one release to the next, but no figure may."""
    lines = [
        (each.code, each.version, each.amount, [(p.quantity, p.price) for p in each.parts])
        for each in bill.printed_lines
    ]
    return lines, bill.base_cents, bill.period, bill.wh


def _coverage(account: Account, bills: Sequence[Bill], tariffs: TariffHistory) -> Iterator[str]:
    live = [bill for bill in bills if bill.kind == Bill.Kind.SERVICE and bill.status != Bill.Status.CANCELLED]
    reached = account.billing_start
    for start, end in [*(bill.period for bill in live), (date.max, date.max)]:
        if start < reached:
            yield f"The days from {start} to {min(reached, end)} are billed twice."
        elif reached < min(start, account.billed_through):
            yield f"No bill covers {reached} to {min(start, account.billed_through)}."
        reached = max(reached, end)
    in_force = [each for each in tariffs.contracts if each.status not in each.NEVER_IN_FORCE]
    for earlier, later in pairwise(in_force):
        if later.start_date < earlier.end_date:
            yield f"{earlier} overlaps {later}."


def _days(
    account: Account,
    tariffs: TariffHistory,
    prices: ContractPrices,
    charges: DailyCharges,
    dark: Sequence[tuple[date, date]],
) -> Iterator[str]:
    """Pay by Day must have charged its price and given its credit on each day with power, and on no other."""
    for contract in tariffs.contracts:
        if not contract.prepaid or contract.status in contract.NEVER_IN_FORCE:
            continue
        taken = {each.date: (each.cents, each.credit_cents) for each in charges.during(account, contract.period)}
        for day in contract.period.dates():
            price, owed = (
                prices.on(contract, day),
                day < (account.charged_through or date.max) and order_queries.had_power(dark, day),
            )
            charge, credit = taken.get(day, (0, 0))
            yield from _differs(f"The charge for {day}", charge, "the contract", price.amount_cents * owed)
            yield from _differs(f"The credit for {day}", credit, "the contract", price.daily_credit_cents * owed)


def _prices(
    account: Account, bills: Sequence[Bill], tariffs: TariffHistory, prices: ContractPrices, charges: DailyCharges
) -> Iterator[str]:
    """FlatBill must have billed its contract's price, and a statement must show what its days took."""
    for bill in bills:
        if bill.status == Bill.Status.CANCELLED or bill.kind != Bill.Kind.SERVICE:
            continue
        if bill.prepaid_cents is not None:
            taken = charges.cents_taken(account, bill.period)
            yield from _differs(f"What {bill} shows as prepaid", bill.prepaid_cents, "the days charged", taken)
        elif (contract := tariffs.on(bill.start_date).contract) and (
            str(bill.inputs.get("amount")) != str(from_cents(prices.on(contract, bill.start_date).amount_cents))
        ):
            yield f"{bill} is not at the price of {contract}."
