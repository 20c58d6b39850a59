"""Issue bills: store them, post them to the ledger and tell the customers."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from billing.bills.drafts import ALL_IN
from billing.bills.models import Bill, Cancellation
from billing.core.ledger import operations as ledger
from billing.core.ledger.models import Entry, LedgerAccount
from billing.core.ledger.operations import Posting
from billing.core.notices.models import Notice
from config import bulk
from tariffs.models import Policy
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import to_cents

_BOOKS = set(LedgerAccount.values)


class AlreadyCancelledError(RefusalError):
    code = "already_cancelled"


def postings(bill: Bill) -> list[tuple[str, str, int]]:
    """Debit, credit and cents. All-in lines are replaced by what they include."""
    amounts = [(line["code"], line["amount"]) for line in bill.lines if line["code"] not in ALL_IN]
    books: Counter[str] = Counter()
    for code, amount in (*bill.included.items(), *amounts):
        books[code if code in _BOOKS else LedgerAccount.BASE] += to_cents(Decimal(amount))
    if bill.prepaid_cents is None:
        return [(LedgerAccount.RECEIVABLE, book, cents) for book, cents in books.items()]
    # A statement takes from the balance only what its days did not, such as for readings that came late.
    rest = (LedgerAccount.PREPAID, LedgerAccount.UNSTATED, bill.total_cents - bill.prepaid_cents)
    return [rest, *((LedgerAccount.UNSTATED, book, cents) for book, cents in books.items())]


def entries_for(bill: Bill) -> list[Posting]:
    return [
        entry
        for debit, credit, cents in postings(bill)
        for entry in ledger.build_entries(
            cents,
            debit=debit,
            credit=credit,
            account=bill.account_id,
            kind=Entry.Kind.BILL,
            date=bill.issued_date,
            due_date=bill.due_date,
            bill_id=bill.id,
            schedule=bill.schedule,
        )
    ]


def date_bills(bills: Sequence[Bill], *, today: date, policy: Policy) -> None:
    """Time to pay runs from today, however old the period is."""
    due = policy.due_date(today)
    late = due + timedelta(days=policy.late_charge_days)
    for bill in bills:
        bill.issued_date, bill.due_date, bill.late_check_date = today, due if bill.prepaid_cents is None else None, late


def send_out(bills: Sequence[Bill]) -> None:
    """A correction tells of the bills that it reissues in one letter of its own."""
    ledger.post(entry for bill in bills for entry in entries_for(bill))
    bulk.insert([_notice(bill) for bill in bills if not (bill.replaces and bill.replaces.issued_date)])


def issue(bills: Sequence[Bill], *, today: date, policy: Policy) -> None:
    """The caller holds the accounts' locks. A held bill is only stored."""
    going = [bill for bill in bills if bill.status == Bill.Status.ISSUED]
    date_bills(going, today=today, policy=policy)
    bulk.insert(bills)
    send_out(going)


def cancel(bill: Bill, *, reason: str, today: date) -> None:
    """Negate what was stored and posted, to the cent. The caller holds the account's lock."""
    if (
        not Bill.objects.filter(id=bill.id)
        .exclude(status=Bill.Status.CANCELLED)
        .update(status=Bill.Status.CANCELLED, late_check_date=None)
    ):
        raise AlreadyCancelledError(f"{bill} is already cancelled.")
    lines = [line | {"amount": str(0 - Decimal(line["amount"]))} for line in bill.lines]
    Cancellation.objects.create(bill=bill, date=today, reason=reason, lines=lines)
    posted = map(Posting._make, Entry.objects.filter(account=bill.account_id, bill=bill).values_list(*Posting._fields))
    ledger.post(
        each._replace(kind=Entry.Kind.CANCELLATION, date=today, debit=each.credit, credit=each.debit) for each in posted
    )


def _notice(bill: Bill) -> Notice:
    context = {
        "bill": bill.id,
        "start": bill.start_date,
        "end": bill.end_date,
        "total_cents": bill.total_cents,
        "due": bill.due_date,
        "estimated": bill.estimated,
    }
    if bill.kind == Bill.Kind.SETTLEMENT:
        return Notice(
            account_id=bill.account_id, kind="settlement", subject=str(bill.id), context=context | bill.inputs
        )
    return Notice(
        account_id=bill.account_id, kind="bill" if bill.due_date else "statement", subject=str(bill.id), context=context
    )
