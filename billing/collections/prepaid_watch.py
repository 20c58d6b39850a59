"""Watch prepaid balances: warn, propose disconnections, and close accounts that stay off."""

from collections.abc import Sequence
from datetime import timedelta

from django.db.models import Q, QuerySet

from accounts.models import Account
from accounts.timeline.operations import SYSTEM
from billing.core.cases.models import Case
from billing.core.cases.operations import case, open_cases
from billing.core.jobs import Work
from billing.core.notices.operations import notice, queue
from billing.enrollment.service.stop import move_out
from billing.supply.orders.models import MeterOrder
from billing.supply.orders.operations import review_service
from billing.supply.orders.queries import open_orders, outages, protections
from billing.supply.prepay.queries import gauges
from config.bulk import insert


def due(work: Work) -> QuerySet[Account]:
    return Account.objects.filter(Q(charged_through__lte=work.today), ~Q(service=Account.State.CLOSED))


def watch(accounts: Sequence[Account], work: Work) -> None:
    today, policy = work.today, work.policy
    standing, protected = gauges(accounts, today, work.book), protections(accounts, today, policy)
    ordered = set(open_orders().filter(account__in=accounts).values_list("account", flat=True))
    notices, orders = [], []
    for account in accounts:
        gauge, why = standing[account.id], protected.get(account.id)
        if account.id in ordered or account.service == Account.State.OFF:
            review_service(account, today=today)
        elif gauge.balance.prepaid_cents <= 0 and not why:
            orders.append(
                MeterOrder(account=account, action=MeterOrder.Action.DISCONNECT, status="proposed", date=today)
            )
        elif gauge.days_left is not None and gauge.days_left <= policy.low_balance_days:
            context = {"balance_cents": gauge.balance.prepaid_cents, "days": gauge.days_left, "protection": why}
            notices.append(notice(account, "low_balance", today, **context))
    insert(orders)
    queue(notices)
    summary = (
        "Someone here depends on power. The account is never disconnected; move it to a tariff that is not prepaid."
    )
    open_cases(
        case(each, Case.Kind.HEALTH_RISK, summary, today=today, urgent=True) for each in accounts if each.medical
    )
    _close([each for each in accounts if each.service == Account.State.OFF and each.id not in protected], work)
    work.counts.update(disconnections_proposed=len(orders))


def _close(off: Sequence[Account], work: Work) -> None:
    since, days = outages(off), work.policy.close_after_days
    reconnecting = set(open_orders().filter(account__in=off).values_list("account", flat=True))
    for account in off:
        if (
            not account.service_end
            and account.id not in reconnecting
            and since[account.id][-1][0] + timedelta(days) <= work.today
        ):
            by = SYSTEM._replace(reason=f"Service has been off for {days} days.")
            move_out(account=account, end=work.today, by=by, today=work.today)
