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
    """Return the prepaid accounts that are not closed."""
    return Account.objects.filter(Q(charged_through__lte=job.today), ~Q(service=Account.State.CLOSED))


def watch_balances(accounts: Sequence[Account], job: JobContext) -> None:
    """Warn of low balances, propose to disconnect accounts with no money, and close those that stay off.

    An account that is off, or has an open order, has its service reviewed instead of being warned or proposed.
    """
    today = job.today
    statuses = prepay_queries.prepaid_statuses(accounts, today, job.book)
    protections = order_queries.protections(accounts, today, job.policy)
    open_orders = order_queries.open_orders().filter(account__in=accounts)
    ids_with_open_order = set(open_orders.values_list("account", flat=True))

    warnings = []
    disconnections = []
    for account in accounts:
        status = statuses[account.id]
        protection = protections.get(account.id)
        if account.id in ids_with_open_order or account.service == Account.State.OFF:
            orders.review_service(account, today=today)
        elif status.balance.prepaid_cents <= 0 and not protection:
            order = MeterOrder(account=account, action=MeterOrder.Action.DISCONNECT, status="proposed", date=today)
            disconnections.append(order)
        elif status.days_left is not None and status.days_left <= job.policy.low_balance_days:
            warning = notices.build(
                account,
                "low_balance",
                today,
                balance_cents=status.balance.prepaid_cents,
                days=status.days_left,
                protection=protection,
            )
            warnings.append(warning)
    bulk.insert(disconnections)
    notices.queue(warnings)

    _open_health_risk_cases(accounts, job)
    disconnected = [account for account in accounts if account.service == Account.State.OFF]
    unprotected = [account for account in disconnected if account.id not in protections]
    _close_if_off_too_long(unprotected, job)
    job.counts.update(disconnections_proposed=len(disconnections))


def _open_health_risk_cases(accounts: Sequence[Account], job: JobContext) -> None:
    """Alert staff to each prepaid account at which someone depends on power."""
    summary = (
        "Someone here depends on power. The account is never disconnected; move it to a tariff that is not prepaid."
    )
    at_risk = [account for account in accounts if account.medical]
    cases.open_all(
        cases.build(account, Case.Kind.HEALTH_RISK, summary, today=job.today, urgent=True) for account in at_risk
    )


def _close_if_off_too_long(disconnected: Sequence[Account], job: JobContext) -> None:
    """Move out the accounts that have been off for the policy's limit, unless they are leaving or reconnecting."""
    outages = order_queries.disconnected_periods(disconnected)
    open_orders = order_queries.open_orders().filter(account__in=disconnected)
    reconnecting_ids = set(open_orders.values_list("account", flat=True))
    days = job.policy.close_after_days
    for account in disconnected:
        if account.service_end or account.id in reconnecting_ids:
            continue
        off_since, _ = outages[account.id][-1]
        if off_since + timedelta(days=days) <= job.today:
            by = SYSTEM._replace(reason=f"Service has been off for {days} days.")
            service_stop.move_out(account=account, end=job.today, by=by, today=job.today)
