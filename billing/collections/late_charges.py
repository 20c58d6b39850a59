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


def _bills_to_check(day: date) -> QuerySet[Bill]:
    return Bill.objects.filter(late_check_date__lte=day)


def accounts_due(job: JobContext) -> QuerySet[Account]:
    """Return the accounts that have a bill whose day for the late check has come."""
    return Account.objects.filter(id__in=_bills_to_check(job.day).values("account"))


def charge_late_accounts(accounts: Sequence[Account], job: JobContext) -> None:
    """Charge each account a percent of its past-due amount, and tell the customer.

    Bills that fall due together bring one charge between them, not one each. An account that is waiting for its
    autopay is not late. For example, a rate of 1.5% on $200.00 past due gives a charge of $3.00.
    """
    account_ids = [account.id for account in accounts]
    percent = job.policy.late_charge_percent
    past_due_cents = ledger_queries.past_due(account_ids, job.day)
    due_date = job.day - timedelta(days=job.policy.late_charge_days)
    awaiting_autopay = wallet_queries.awaiting_autopay(account_ids, due_date)

    entries = []
    late_notices = []
    for account in accounts:
        if account.id in awaiting_autopay and not account.prepays_on(job.today):  # Autopay never pays deferred debt.
            continue
        charge_cents = to_cents(from_cents(past_due_cents[account.id]) * percent / 100)
        if not charge_cents:
            continue
        memo = f"{plain(percent)}% of {cents(past_due_cents[account.id])} past due"
        entries += ledger.build_entries(
            charge_cents,
            debit=LedgerAccount.RECEIVABLE,
            credit=LedgerAccount.LATE_CHARGES,
            account=account,
            kind=Entry.Kind.LATE_CHARGE,
            date=job.day,
            due_date=job.day,
            memo=memo,
        )
        late_notices.append(notices.build(account, "late_charge", job.day, charge_cents=charge_cents, working=memo))

    ledger.post(entries)
    notices.queue(late_notices)
    _bills_to_check(job.day).filter(account__in=account_ids).update(late_check_date=None)
    job.counts["late_charges"] += len(entries)
