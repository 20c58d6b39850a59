"""A day's jobs, in the order in which they run for each account."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from accounts.models import Account
from billing.bills import corrections
from billing.bills.jobs import daily
from billing.bills.jobs import run as bills
from billing.bills.settlement import operations as settlement
from billing.bills.settlement import shadow
from billing.bills.usage import unmetered
from billing.collections import late_charges
from billing.collections import prepaid_watch as watch
from billing.core.jobs import Work
from billing.enrollment.fixed_price import renewal
from billing.enrollment.fpa import jobs as fpa
from billing.enrollment.usage_limit import deviation, heads_up
from billing.payments.cards import jobs as cards
from billing.supply.prepay import balances, starting


class Job(NamedTuple):
    due: Callable[[Work], QuerySet[Account]]
    """The accounts for which it has something to do. Work that was due on a missed day is still due."""
    do: Callable[[Sequence[Account], Work], None]
    """Runs in a transaction, with the accounts locked."""
    catches_up: bool = True
    """Whether it runs for missed days too. Nobody is warned, disconnected or has a card charged for one."""


def _moved_out(work: Work) -> QuerySet[Account]:
    return Account.objects.filter(service_end__lte=work.day).exclude(service=Account.State.CLOSED)


def _close(accounts: Sequence[Account], work: Work) -> None:
    work.counts["closures"] += (
        _moved_out(work).filter(id__in=[each.id for each in accounts]).update(service=Account.State.CLOSED)
    )


JOBS = {
    "renewal_offers": Job(renewal.offers_due, renewal.send_offers),
    "term_ends": Job(renewal.ends_due, renewal.end_terms),
    "fpa_terms": Job(fpa.due, fpa.renew_or_end),
    "prepay_starts": Job(starting.due, starting.start_or_lapse, catches_up=False),
    "daily_charges": Job(daily.due, daily.charge_days),
    "unmetered": Job(unmetered.due, unmetered.write_estimates),
    "corrections": Job(corrections.due, corrections.find_corrections),
    "shadow_bills": Job(shadow.due, shadow.shadow_late_reads),
    "bills": Job(bills.due, bills.issue_bills),
    "settlements": Job(settlement.due, settlement.settle),
    "usage_tests": Job(deviation.due, deviation.test_months),
    "usage_heads_up": Job(heads_up.due, heads_up.warn, catches_up=False),
    "autopay": Job(cards.autopay_due, cards.autopay, catches_up=False),
    "late_charges": Job(late_charges.due, late_charges.charge),
    "balances": Job(balances.due, balances.regroup_all),
    "top_ups": Job(cards.top_ups_due, cards.top_up, catches_up=False),
    "prepaid_watch": Job(watch.due, watch.watch, catches_up=False),
    "closures": Job(_moved_out, _close),
}
