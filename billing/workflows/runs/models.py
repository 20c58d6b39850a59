"""The record of each run and its batches."""

from collections import Counter

from django.db import models


class Run(models.Model):
    """One pass over everything that is due through a date."""

    date = models.DateField()
    first_date = models.DateField(help_text="The first of the days that it catches up on.")
    jobs = models.JSONField(default=list, help_text="Empty for all of them.")
    started_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        permissions = [("start_run", "Can start a run"), ("view_reports", "Can view reports")]

    def __str__(self) -> str:
        return f"Run {self.id} for {self.date}"

    def totals(self) -> Counter[str]:
        """Return the counts of all the run's batches, added together."""
        totals: Counter[str] = Counter()
        for counts in self.batches.values_list("counts", flat=True):
            totals.update(counts)
        return totals


class Batch(models.Model):
    """Some of a run's accounts: the work of one task."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="batches")
    account_ids = models.JSONField()
    counts = models.JSONField(default=dict)
    starts = models.PositiveIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Batch {self.id}"
