"""The late payment charge of rule E12: a percent of all that is past due, once a bill."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db.models import QuerySet

from accounts.models import Account
from billing.bills.models import Bill
from billing.core.formats import cents
from billing.core.jobs import JobContext
from billing.core.ledger import operations as ledger
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Entry, LedgerAccount
from billing.core.notices import operations as notices
from billing.core.wallet import queries as wallet_queries
from tariffs.rating.money import from_cents, plain, to_cents


def _unchecked(day: date) -> QuerySet[Bill]:
    return Bill.objects.filter(late_check_date__lte=day)


def accounts_due(job: JobContext) -> QuerySet[Account]:
    return Account.objects.filter(id__in=_unchecked(job.day).values("account"))


def charge_late_accounts(accounts: Sequence[Account], job: JobContext) -> None:
    """Bills that fall due together bring one charge between them, not one each."""
    ids, percent = [account.id for account in accounts], job.policy.late_charge_percent
    owing, entries, letters = ledger_queries.past_due(ids, job.day), [], []
    spared = wallet_queries.awaiting_autopay(ids, job.day - timedelta(days=job.policy.late_charge_days))
    for account in accounts:
        if account.id in spared and not account.prepays_on(job.today):  # Autopay never pays deferred debt.
            continue
        if charged := to_cents(from_cents(owing[account.id]) * percent / 100):
            memo = f"{plain(percent)}% of {cents(owing[account.id])} past due"
            details = {"kind": Entry.Kind.LATE_CHARGE, "date": job.day, "due_date": job.day, "memo": memo}
            entries += ledger.build_entries(
                charged, debit=LedgerAccount.RECEIVABLE, credit=LedgerAccount.LATE_CHARGES, account=account, **details
            )
            letters.append(notices.build(account, "late_charge", job.day, charge_cents=charged, working=memo))
    ledger.post(entries)
    notices.queue(letters)
    _unchecked(job.day).filter(account__in=ids).update(late_check_date=None)
    job.counts["late_charges"] += len(entries)
