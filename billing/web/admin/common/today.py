"""The staff home page: the day's work."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Count, Min, Q
from django.http import HttpRequest
from django.utils.timezone import localtime

from billing.core.cases.models import Case
from billing.core.contracts.models import Contract
from billing.core.display.tables import Link, Table, Tag, facts, money
from billing.core.notices import operations as notices
from billing.enrollment.fixed_price import renewal as renewals
from billing.supply.orders import queries as order_queries
from billing.supply.orders.models import MeterOrder
from billing.web.admin.common.links import admin_url, link
from billing.workflows.runs.models import Run
from tariffs import queries as tariff_queries


def todays_work(request: HttpRequest, today: date) -> Iterator[Table]:
    """Yield the tables of the home page that this user may see."""
    if request.user.has_perm("billing.view_case"):
        yield _open_cases()
    if request.user.has_perm("billing.view_contract"):
        yield _renewals(today)
    if request.user.has_perm("billing.view_meterorder"):
        yield _orders()
    if request.user.has_perm("billing.view_run"):
        run = Run.objects.order_by("id").last()
        if run:
            yield run_facts(run, "The last run")
        else:
            yield Table("The last run", [], [], empty="There has been no run yet.")


def _open_cases() -> Table:
    """Count the open cases by kind, with the most urgent first."""
    kinds = Case.objects.filter(status=Case.Status.OPEN).values_list("kind")
    counted = kinds.annotate(
        count=Count("id"), urgent_count=Count("id", filter=Q(urgent=True)), oldest=Min("opened_date")
    )
    rows = [
        (
            Link(Case.Kind(kind).label, admin_url(Case, "changelist", kind__exact=kind, status__exact="open")),
            Tag(f"{urgent} urgent", "bad") if urgent else oldest,
            count,
        )
        for kind, count, urgent, oldest in counted.order_by("-urgent_count", "oldest")
    ]
    return Table("Open cases", ["Kind", "Oldest", ">Open"], rows, empty="No case is open.")


def _renewals(today: date) -> Table:
    """Count the contracts that end within the notice period, by the state of their renewal."""
    days = tariff_queries.policy().renewal_notice_days
    horizon = today + timedelta(days=days)
    labels = {"": "No price yet", "offered": "Price made; renews by itself", "declined": "Declined"}
    counted = renewals.ending_by(horizon).values_list("renewal").annotate(count=Count("id"), first=Min("end_date"))
    query = {"status__exact": "active", "end_date__lte": horizon}
    rows = [
        (Link(labels[state], admin_url(Contract, "changelist", renewal__exact=state, **query)), first, count)
        for state, count, first in counted.order_by("renewal")
    ]
    return Table(f"Renewals due in {days} days", ["State", "First ends", ">Contracts"], rows, empty="None is due.")


def _orders() -> Table:
    """Count the open meter orders by action and state."""
    counted = (
        order_queries.open_orders()
        .values_list("action", "status")
        .annotate(count=Count("id"))
        .order_by("-action", "status")
    )
    rows = [
        (
            Link(action.capitalize(), admin_url(MeterOrder, "changelist", action__exact=action, status__exact=state)),
            MeterOrder.Status(state).label,
            count,
        )
        for action, state, count in counted
    ]
    return Table("Meter orders", ["Order", "State", ">Open"], rows, empty="None is open.")


def run_facts(run: Run, title: str) -> Table:
    """Return a table of a run's progress and totals."""
    totals = run.totals()
    batches = run.batches.count()
    done = run.batches.exclude(finished_at=None).count()
    progress = Tag("Finished", "good") if run.finished_at else Tag(f"{done} of {batches} batches done", "warn")
    figures = {
        "For": link(run, run.date),
        "Started": f"{localtime(run.started_at):%b %d, %H:%M}",
        "Progress": progress,
        "Billed": money(totals.pop("billed_cents", 0)),
        **{name.replace("_", " ").capitalize(): count for name, count in totals.items()},
        "Mail waiting to go": notices.queued().count(),
    }
    return facts(title, figures)
