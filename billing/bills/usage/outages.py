"""The job that makes estimates again when an outage is recorded or withdrawn after they were made."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from accounts.models import Account, Reading
from accounts.usage import storing
from accounts.usage.packing import unpack_days
from accounts.usage.quantities import MissingUsageError
from accounts.usage.readings import MeterData
from accounts.usage.storing import UsageImport
from billing.bills.usage import estimating
from billing.core.jobs import JobContext
from billing.supply.orders import holds
from billing.supply.orders.models import Outage
from tariffs.rating.periods import Period

LOOKS_BACK = timedelta(days=30)
"""An outage that changed longer ago than this has long been dealt with."""


def _outdated_estimates() -> QuerySet[Reading]:
    """Return the estimates that touch an outage, and were made before it was recorded or withdrawn."""
    outages = Outage.objects.filter(changed_at__gte=timezone.now() - LOOKS_BACK)
    outdated = Q(pk__in=[])
    for outage in outages:
        outdated |= Q(
            meter__premises__in=holds.premises_in(outage.area),
            end_date__gt=outage.start_date,
            start_date__lt=outage.end_date,
            stored_at__lt=outage.changed_at,
        )
    estimates = Reading.objects.filter(outdated, estimated=True, replaced_at=None, channel=Reading.Channel.DELIVERED)
    return estimates.filter(meter__premises__unmetered_since=None)


def accounts_due(job: JobContext) -> QuerySet[Account]:
    """Return the accounts at the premises that have such an estimate."""
    return Account.objects.filter(premises__in=_outdated_estimates().values("meter__premises"))


def estimate_again(accounts: Sequence[Account], job: JobContext) -> None:
    """Replace the accounts' outdated estimates, and have their bills looked over."""
    for account in accounts:
        served = Period(account.service_start, account.service_end or job.today)
        estimates = _outdated_estimates().filter(meter__premises=account.premises_id).order_by("start_date")
        for reading in estimates.filter(end_date__gt=served.start, start_date__lt=served.end):
            try:
                _replace(reading, account, job)
            except MissingUsageError:  # There is too little to estimate from, so this one stands.
                Reading.objects.filter(id=reading.id).update(stored_at=timezone.now())
    premises_ids = [account.premises_id for account in accounts]
    Account.objects.filter(premises__in=premises_ids, recheck="").update(recheck=Account.Recheck.READINGS)


@transaction.atomic
def _replace(reading: Reading, account: Account, job: JobContext) -> None:
    """Drop what a reading estimates, keep any intervals that were really read, and fill the gap afresh."""
    Reading.objects.filter(id=reading.id).update(replaced_at=timezone.now())
    if reading.intervals:
        day = unpack_days([(reading.start_date, bytes(reading.intervals))])
        assert day.estimated is not None
        actual = ~day.estimated
        if actual.any():
            varh = None if day.varh is None else day.varh[actual]
            kept = replace(
                day,
                starts=day.starts[actual],
                seconds=day.seconds[actual],
                wh=day.wh[actual],
                varh=varh,
                estimated=None,
            )
            storing.store({reading.meter: storing.rows_of(MeterData(intervals=kept))}, UsageImport())
    estimating.fill_gaps(account, Period(reading.start_date, reading.end_date), job)
