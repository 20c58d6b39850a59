"""PLS-U: staff's estimates of kW and kWh stand in for the readings of premises that have no meter."""

from collections.abc import Sequence
from decimal import Decimal

from django.db.models import QuerySet

from accounts.models import Account, Reading
from accounts.usage.quantities import overlapping
from accounts.usage.queries import spans_for
from billing.core.contracts.history import periods_from, tariff_histories
from billing.core.jobs import Work
from config.bulk import insert
from tariffs.rating.inputs import months_in
from tariffs.rating.money import to_milli
from tariffs.rating.periods import Period


def due(work: Work) -> QuerySet[Account]:
    unmetered = Account.objects.filter(unmetered_kwh__isnull=False, premises__unmetered_since__isnull=False)
    return unmetered.filter(next_bill_date__lte=work.day)


def write_estimates(accounts: Sequence[Account], work: Work) -> None:
    """Stored as estimated readings, they feed the bill, the ratchet and the charts like any others."""
    tariffs = tariff_histories(accounts)
    spans = spans_for(accounts, Period(min(account.billed_through for account in accounts), work.day))
    readings = []
    for account in accounts:
        meter = account.premises.meters.get(removed_date=None)
        for period, _ in periods_from(account, tariffs[account.id], account.billed_through):
            if period.end > work.day:
                break
            if not overlapping(spans[account.id], period):
                wh, watts = (
                    to_milli((account.unmetered_kwh or Decimal(0)) * months_in(period)),
                    to_milli(account.unmetered_kw or Decimal(0)),
                )
                readings.append(
                    Reading(
                        meter=meter, start_date=period.start, end_date=period.end, wh=wh, watts=watts, estimated=True
                    )
                )
    insert(readings)
