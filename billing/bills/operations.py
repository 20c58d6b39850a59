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

_LEDGER_ACCOUNTS = set(LedgerAccount.values)


class AlreadyCancelledError(RefusalError):
    """A refusal to cancel a bill twice."""

    code = "already_cancelled"


def postings(bill: Bill) -> list[tuple[str, str, int]]:
    """Return what a bill posts, as the account to debit, the account to credit and the cents.

    All-in lines are replaced by what they include.
    """
    amounts = [(line["code"], line["amount"]) for line in bill.lines if line["code"] not in ALL_IN]
    totals: Counter[str] = Counter()
    for code, amount in (*bill.included.items(), *amounts):
        ledger_account = code if code in _LEDGER_ACCOUNTS else LedgerAccount.BASE
        totals[ledger_account] += to_cents(Decimal(amount))
    if bill.prepaid_cents is None:
        return [(LedgerAccount.RECEIVABLE, credit, cents) for credit, cents in totals.items()]
    # A statement takes from the balance only what its days did not, such as for readings that came late.
    rest = (LedgerAccount.PREPAID, LedgerAccount.UNSTATED, bill.total_cents - bill.prepaid_cents)
    return [rest, *((LedgerAccount.UNSTATED, credit, cents) for credit, cents in totals.items())]


def entries_for(bill: Bill) -> list[Posting]:
    """Return the ledger entries that post a bill."""
    entries: list[Posting] = []
    for debit, credit, amount_cents in postings(bill):
        entries += ledger.build_entries(
            amount_cents,
            debit=debit,
            credit=credit,
            account=bill.account_id,
            kind=Entry.Kind.BILL,
            date=bill.issued_date,
            due_date=bill.due_date,
            bill_id=bill.id,
            schedule=bill.schedule,
        )
    return entries


def date_bills(bills: Sequence[Bill], *, today: date, policy: Policy) -> None:
    """Set the bills' issue, due and late-check dates, without saving them.

    Time to pay runs from today, however old the period is.
    """
    due = policy.due_date(today)
    late = due + timedelta(days=policy.late_charge_days)
    for bill in bills:
        bill.issued_date = today
        bill.due_date = due if bill.prepaid_cents is None else None
        bill.late_check_date = late


def send_out(bills: Sequence[Bill]) -> None:
    """Post bills to the ledger and queue their notices.

    A correction tells of the bills that it reissues in one letter of its own.
    """
    ledger.post(entry for bill in bills for entry in entries_for(bill))
    bulk.insert([_notice(bill) for bill in bills if not (bill.replaces and bill.replaces.issued_date)])


def issue(bills: Sequence[Bill], *, today: date, policy: Policy) -> None:
    """Date, store and send out bills.

    The caller holds the accounts' locks. A held bill is only stored.
    """
    outgoing = [bill for bill in bills if bill.status == Bill.Status.ISSUED]
    date_bills(outgoing, today=today, policy=policy)
    bulk.insert(bills)
    send_out(outgoing)


def cancel(bill: Bill, *, reason: str, today: date) -> None:
    """Cancel a bill by negating what was stored and posted, to the cent.

    The caller holds the account's lock.
    """
    live = Bill.objects.filter(id=bill.id).exclude(status=Bill.Status.CANCELLED)
    updated = live.update(status=Bill.Status.CANCELLED, late_check_date=None)
    if not updated:
        raise AlreadyCancelledError(f"{bill} is already cancelled.")
    lines = [line | {"amount": str(0 - Decimal(line["amount"]))} for line in bill.lines]
    Cancellation.objects.create(bill=bill, date=today, reason=reason, lines=lines)
    entries = Entry.objects.filter(account=bill.account_id, bill=bill)
    posted = map(Posting._make, entries.values_list(*Posting._fields))
    reversals = (
        entry._replace(kind=Entry.Kind.CANCELLATION, date=today, debit=entry.credit, credit=entry.debit)
        for entry in posted
    )
    ledger.post(reversals)


def _notice(bill: Bill) -> Notice:
    """Build the notice that tells a customer of a bill, a statement or a settlement."""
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
    kind = "bill" if bill.due_date else "statement"
    return Notice(account_id=bill.account_id, kind=kind, subject=str(bill.id), context=context)
