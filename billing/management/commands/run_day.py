"""The `run_day` command."""

import time
from argparse import ArgumentParser
from typing import Any

from celery.exceptions import Retry
from django import db
from django.conf import settings
from kombu.exceptions import OperationalError

from billing import tasks
from billing.workflows.runs.jobs import JOBS
from billing.workflows.runs.models import Run
from config import cli, clock
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import from_cents


class Command(cli.Command):
    """The command that starts the daily run and waits for it to finish."""

    help = "Do all that is due through today, missed days first, and wait for it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--only", action="append", choices=JOBS, metavar="JOB", help=f"Of {', '.join(JOBS)}.")
        parser.add_argument(
            "--patience", type=int, default=600, metavar="SECONDS", help="Give up after this long without progress."
        )

    def run(self, **options: Any) -> cli.Result:
        try:
            run = tasks.start_run(clock.today(), options["only"] or (), progress=self._report)
            self._wait(run, options["patience"])
            tasks.deliver_notices.delay()
        except OperationalError as error:
            raise RefusalError(f"The Celery broker is not available: {error}") from error
        except Retry as retry:  # With no broker, there is nobody to try again.
            raise db.OperationalError(retry.exc) from retry
        totals = run.totals()
        billed = from_cents(totals.pop("billed_cents", 0))
        return {"date": run.date, "bills": 0, "billed": billed, "failures": 0} | totals

    def _report(self, run: Run) -> None:
        if not settings.CELERY_TASK_ALWAYS_EAGER:
            return
        batches = run.batches.count()
        if batches > 1:
            finished = run.batches.exclude(finished_at=None).count()
            self.progress(f"{finished} of {batches} batches done")

    def _wait(self, run: Run, patience: int) -> None:
        """Wait until the run finishes, and give up after `patience` seconds without progress.

        The workers outlast a restart of the database, and so does this wait.
        """
        batches_left = None
        last_progress = time.monotonic()
        while True:
            try:
                if not Run.objects.filter(id=run.id, finished_at=None).exists():
                    return
                unfinished = run.batches.filter(finished_at=None).count()
            except (db.OperationalError, db.InterfaceError):
                db.connection.close()
                if time.monotonic() - last_progress > patience:
                    raise
            else:
                if unfinished != batches_left:
                    batches_left = unfinished
                    last_progress = time.monotonic()
                    self.progress(f"Waiting for the workers: {batches_left} batches to go")
                elif time.monotonic() - last_progress > patience:
                    raise RefusalError(
                        f"No batch has finished in {patience} seconds. Is a Celery worker running? "
                        "The next run does whatever is left."
                    )
            time.sleep(0.2)
