"""The late payment charge of rule E12: a percent of all that is past due, once a bill."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db.models import QuerySet

from accounts.models import Account
from billing.bills.models import Bill
from billing.core.formats import cents
from billing.core.jobs import Work
from billing.core.ledger.models import Book, Entry
from billing.core.ledger.operations import move, post
from billing.core.ledger.queries import past_due
from billing.core.notices.operations import notice, queue
from billing.core.wallet.queries import awaiting_autopay
from tariffs.rating.money import from_cents, plain, to_cents


def _unchecked(day: date) -> QuerySet[Bill]:
    return Bill.objects.filter(late_check_date__lte=day)


def due(work: Work) -> QuerySet[Account]:
    return Account.objects.filter(id__in=_unchecked(work.day).values("account"))


def charge(accounts: Sequence[Account], work: Work) -> None:
    """Bills that fall due together bring one charge between them, not one each."""
    ids, percent = [account.id for account in accounts], work.policy.late_charge_percent
    owing, entries, notices = past_due(ids, work.day), [], []
    spared = awaiting_autopay(ids, work.day - timedelta(days=work.policy.late_charge_days))
    for account in accounts:
        if account.id in spared and not account.prepays_on(work.today):  # Autopay never pays deferred debt.
            continue
        if charged := to_cents(from_cents(owing[account.id]) * percent / 100):
            memo = f"{plain(percent)}% of {cents(owing[account.id])} past due"
            details = {"kind": Entry.Kind.LATE_CHARGE, "date": work.day, "due_date": work.day, "memo": memo}
            entries += move(charged, debit=Book.RECEIVABLE, credit=Book.LATE_CHARGES, account=account, **details)
            notices.append(notice(account, "late_charge", work.day, charge_cents=charged, working=memo))
    post(entries)
    queue(notices)
    _unchecked(work.day).filter(account__in=ids).update(late_check_date=None)
    work.counts["late_charges"] += len(entries)
