"""Hold a prepaid day whose reading is far beyond the home's usual, until it is corrected or staff accept it."""

from datetime import date, timedelta

from django.db import transaction

from accounts.models import Account
from accounts.timeline.operations import Actor
from accounts.usage import queries as usage_queries
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.formats import long_date, wh_as_kwh
from billing.core.jobs import JobContext
from tariffs.rating.periods import Period

LOOK_BACK = timedelta(days=35)


def case_to_hold(account: Account, day: date, wh: int, job: JobContext) -> Case | None:
    """Return the unsaved case that holds a day with this reading, or None if the day may be charged."""
    if wh < job.policy.hold_day_kwh * 1000:
        return None
    before = Period(day - LOOK_BACK, day)
    spans = usage_queries.spans_for([account], before)[account.id]
    usual_wh = max((span.wh // span.period.days for span in spans if span.period.start < day), default=0)
    if wh < usual_wh * job.policy.hold_day_factor:
        return None
    subject = f"{day} {wh}"
    if account.cases.filter(kind=Case.Kind.UNUSUAL_DAY, subject=subject, status=Case.Status.DISMISSED).exists():
        return None
    summary = (
        f"{long_date(day)} was read as {wh_as_kwh(wh)} kWh, and the highest day of the five weeks before was "
        f"{wh_as_kwh(usual_wh)}. Nothing more is charged until the reading is corrected or you accept it."
    )
    return cases.build(account, Case.Kind.UNUSUAL_DAY, summary, today=job.today, subject=subject, urgent=True)


@transaction.atomic
def accept_day(*, case: Case, by: Actor, today: date) -> None:
    """Accept a held day's reading as true. The next run charges it, and the days after it."""
    cases.close(case=case, outcome="The reading is right.", by=by, today=today, dismissed=True)
