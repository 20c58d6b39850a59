"""Staff pages for previewing, starting and watching a run."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.bills.models import Bill
from billing.core.cases.models import Case
from billing.core.display.tables import Table, facts, money
from billing.web.admin.common import sections
from billing.web.admin.common.base import RecordAdmin
from billing.web.admin.common.links import admin_url
from billing.web.admin.common.screens import Data, Screen, Section
from billing.web.admin.common.site import site
from billing.web.admin.common.today import run_facts
from billing.workflows.runs import operations as runs
from billing.workflows.runs.models import Run
from config.celery import start_after_commit

MOST_PREVIEWED = 500


def _by_tariff(bills: Sequence[Bill]) -> Table:
    """Return a table of how many bills each tariff version made, and their total."""
    counts = Counter(bill.version for bill in bills)
    cents_by_version = Counter[str]()
    for bill in bills:
        cents_by_version[bill.version] += bill.total_cents
    rows = [(version, count, money(cents_by_version[version])) for version, count in sorted(counts.items())]
    return Table("Bills", ["Tariff", ">Bills", ">Amount"], rows, ("Total", len(bills), money(cents_by_version.total())))


class StartRun(Screen[None]):
    """The screen that previews today's run and then starts it."""

    slug = "start"
    title = "Start a run"
    permission = "billing.start_run"
    previews = True

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        """Run the real jobs on the first accounts that are due, and show the result, which is rolled back."""
        trial = runs.preview_run(today=self.today, most=MOST_PREVIEWED)
        note = f"Worked out for {min(trial.due, MOST_PREVIEWED):,} of them. Nothing has been stored or sent."
        counts = {
            name.replace("_", " ").capitalize(): count
            for name, count in trial.counts.items()
            if count and name != "billed_cents"
        }
        exceptions = [(case.get_kind_display(), case.account, case.summary) for case in trial.cases]
        return [
            facts("What the run would do", {"Accounts with something due": trial.due, **counts}, note),
            _by_tariff(trial.bills),
            Table("Exceptions", ["Case", "Account", "Summary"], exceptions),
        ]

    def perform(self, data: Data, by: Actor) -> str:
        run = runs.plan_run(today=self.today)
        timeline.record(None, f"Started {run}.", by=by, today=self.today)
        start_after_commit("billing.tasks.send_batches", run.id)
        self.next_url = admin_url(Run, "change", run.id)
        return "The run has started."


@admin.register(Run, site=site)
class RunAdmin(RecordAdmin[Run]):
    """The list of runs, and the page of one run, which refreshes itself until the run has finished."""

    list_display = ["__str__", "started_at", "finished_at"]
    list_screens = [StartRun]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        response = super().change_view(request, object_id)
        if self.find(request, object_id).finished_at is None:
            response["Refresh"] = "5"
        return response

    def sections(self, request: HttpRequest, run: Run) -> Iterator[Section]:
        yield run_facts(run, "Progress and totals")
        opened = Case.objects.filter(created_at__gte=run.started_at, created_at__lte=run.finished_at or timezone.now())
        table = sections.cases_table(opened.select_related("account").order_by("id")[:200], "Exceptions")
        table.note = "The first 200 cases that were opened while it ran."
        yield table
