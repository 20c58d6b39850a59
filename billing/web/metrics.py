"""Gauges for Prometheus. They are read from the database at each scrape, so every web process gives the same.

Each count goes through an index to the rows that are waiting, so its cost follows the backlog and not the accounts.
"""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from itertools import product

from django.conf import settings
from django.db.models import Count, Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from billing.bills.jobs import run as bill_run
from billing.core.cases.models import Case
from billing.core.jobs import JobContext
from billing.core.notices import operations as notices
from billing.supply.orders import queries as order_queries
from billing.supply.orders.models import MeterOrder
from billing.workflows.runs.models import Run
from config import clock


@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    """Answer a Prometheus scrape that carries the bearer token."""
    if not settings.METRICS_TOKEN:
        return HttpResponse("Metrics are off. Set EVENWATT_METRICS_TOKEN.\n", "text/plain", status=404)
    if not constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {settings.METRICS_TOKEN}"):
        return HttpResponse(
            "Send the bearer token.\n", "text/plain", status=401, headers={"WWW-Authenticate": "Bearer"}
        )
    return HttpResponse(generate_latest(Gauges(clock.today())), CONTENT_TYPE_PLAIN_0_0_4)


class Gauges(Collector):
    """The collector of all the Prometheus gauges, as of one day."""

    def __init__(self, today: date) -> None:
        self.today = today

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield from _last_run()
        unbilled = bill_run.accounts_due(JobContext(self.today, self.today))
        yield _gauge("bills_due", "Accounts with a bill due and not issued.", unbilled.count())
        late = unbilled.filter(next_bill_date__lt=self.today)
        yield _gauge("bills_late", "Those of them that were due before today.", late.count())
        cases = Case.objects.filter(status=Case.Status.OPEN)
        yield _counts("open_cases", "Open cases.", cases, kind=Case.Kind.values, urgent=(False, True))
        yield _counts(
            "waiting_orders",
            "Meter orders not yet confirmed.",
            order_queries.open_orders(),
            action=MeterOrder.Action.values,
            status=MeterOrder.OPEN,
        )
        yield _gauge("queued_notices", "Notices not yet sent.", notices.queued().count())
        oldest = notices.queued().order_by("id").values_list("created_at", flat=True).first()
        yield _gauge("oldest_queued_notice_timestamp_seconds", "When it was queued, or 0.", _seconds(oldest))


def _last_run() -> Iterator[GaugeMetricFamily]:
    """Yield the gauges of the last full run.

    A run of only some jobs is left out, since it would hide that the others have stopped.
    """
    full_runs = Run.objects.filter(jobs=[]).order_by("id")
    run = full_runs.exclude(finished_at=None).last()
    began = _seconds(run.started_at) if run else 0
    ended = _seconds(run.finished_at) if run else 0
    yield _gauge("last_run_timestamp_seconds", "When the last finished run ended, or 0.", ended)
    yield _gauge("last_run_duration_seconds", "How long it took.", ended - began)
    failures = run.totals()["failures"] if run else 0
    yield _gauge("last_run_failures", "Jobs that failed in it for an account.", failures)
    latest = full_runs.last()
    unfinished = latest.batches.filter(finished_at=None).count() if latest else 0
    yield _gauge("unfinished_batches", "Batches that the latest run has yet to finish.", unfinished)


def _seconds(moment: datetime | None) -> float:
    return moment.timestamp() if moment else 0


def _gauge(name: str, meaning: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"evenwatt_{name}", meaning, value)


def _counts(name: str, meaning: str, rows: QuerySet[Model], **labels: Iterable[object]) -> GaugeMetricFamily:
    """Return a gauge that counts rows by the fields that `labels` names.

    Every combination of labels is given, so that a series falls to 0 and does not vanish.
    """
    groups = rows.order_by().values_list(*labels).annotate(count=Count("*"))
    counted = {tuple(values): count for *values, count in groups}
    gauge = GaugeMetricFamily(f"evenwatt_{name}", meaning, labels=list(labels))
    for values in product(*labels.values()):
        gauge.add_metric([str(value).lower() for value in values], counted.get(values, 0))
    return gauge
