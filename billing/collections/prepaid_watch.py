"""Watch prepaid balances: warn, propose disconnections, and close accounts that stay off."""

from collections.abc import Sequence
from datetime import timedelta

from django.db.models import Q, QuerySet

from accounts.models import Account
from accounts.timeline.operations import SYSTEM
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.jobs import JobContext
from billing.core.notices import operations as notices
from billing.enrollment.service import stop as service_stop
from billing.supply.orders import operations as orders
from billing.supply.orders import queries as order_queries
from billing.supply.orders.models import MeterOrder
from billing.supply.prepay import queries as prepay_queries
from config import bulk


def accounts_due(job: JobContext) -> QuerySet[Account]:
    return Account.objects.filter(Q(charged_through__lte=job.today), ~Q(service=Account.State.CLOSED))


def watch_balances(accounts: Sequence[Account], job: JobContext) -> None:
    today, policy = job.today, job.policy
    standing, protected = (
        prepay_queries.prepaid_statuses(accounts, today, job.book),
        order_queries.protections(accounts, today, policy),
    )
    ordered = set(order_queries.open_orders().filter(account__in=accounts).values_list("account", flat=True))
    letters, meter_orders = [], []
    for account in accounts:
        prepaid, why = standing[account.id], protected.get(account.id)
        if account.id in ordered or account.service == Account.State.OFF:
            orders.review_service(account, today=today)
        elif prepaid.balance.prepaid_cents <= 0 and not why:
            meter_orders.append(
                MeterOrder(account=account, action=MeterOrder.Action.DISCONNECT, status="proposed", date=today)
            )
        elif prepaid.days_left is not None and prepaid.days_left <= policy.low_balance_days:
            context = {"balance_cents": prepaid.balance.prepaid_cents, "days": prepaid.days_left, "protection": why}
            letters.append(notices.build(account, "low_balance", today, **context))
    bulk.insert(meter_orders)
    notices.queue(letters)
    summary = (
        "Someone here depends on power. The account is never disconnected; move it to a tariff that is not prepaid."
    )
    cases.open_all(
        cases.build(each, Case.Kind.HEALTH_RISK, summary, today=today, urgent=True) for each in accounts if each.medical
    )
    _close([each for each in accounts if each.service == Account.State.OFF and each.id not in protected], job)
    job.counts.update(disconnections_proposed=len(meter_orders))


def _close(off: Sequence[Account], job: JobContext) -> None:
    since, days = order_queries.disconnected_periods(off), job.policy.close_after_days
    reconnecting = set(order_queries.open_orders().filter(account__in=off).values_list("account", flat=True))
    for account in off:
        if (
            not account.service_end
            and account.id not in reconnecting
            and since[account.id][-1][0] + timedelta(days) <= job.today
        ):
            by = SYSTEM._replace(reason=f"Service has been off for {days} days.")
            service_stop.move_out(account=account, end=job.today, by=by, today=job.today)
