"""Hold a prepaid day whose reading is far beyond the home's usual, until it is corrected or staff accept it."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q

from accounts.models import Account
from accounts.timeline.operations import Actor
from accounts.usage import queries as usage_queries
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.formats import long_date, wh_as_kwh
from billing.core.jobs import JobContext
from billing.core.notices import operations as notices
from billing.core.notices.models import Notice
from billing.supply.orders import operations as orders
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


def hold(held: Sequence[Case], accounts: Sequence[Account], job: JobContext) -> None:
    """Open the cases of a batch's held days and tell those customers. Close the batch's other cases of this kind."""
    still_held = Q(pk__in=[])
    for case in held:
        still_held |= Q(account=case.account_id, subject=case.subject)
    account_ids = [account.id for account in accounts]
    open_cases = Case.objects.filter(account__in=account_ids, kind=Case.Kind.UNUSUAL_DAY, status=Case.Status.OPEN)
    unheld = open_cases.exclude(still_held)
    cases.clear(account_ids, [Case.Kind.UNUSUAL_DAY], "The reading has changed.", today=job.today, id__in=unheld)
    cases.open_all(held)
    held_ids = {case.account_id for case in held}
    notices.queue(_notice_of_hold(account, job) for account in accounts if account.id in held_ids)


def _notice_of_hold(account: Account, job: JobContext) -> Notice:
    day = account.charged_through
    return notices.build(account, "charges_held", day, date=day, grace_days=job.policy.low_balance_days)


def let_go(first_days: Mapping[Account, date], job: JobContext) -> None:
    """Give time to pay to each account whose first day of new charges had been held.

    The days that waited behind it come all at once, from a balance that had looked healthy.
    """
    held = Case.objects.filter(account__in=first_days, kind=Case.Kind.UNUSUAL_DAY).values_list("account", "subject")
    held_days = {(account_id, date.fromisoformat(subject.split()[0])) for account_id, subject in held}
    for account, day in first_days.items():
        if (account.id, day) in held_days:
            orders.give_time_to_pay(account, today=job.today)


@transaction.atomic
def accept_day(*, case: Case, by: Actor, today: date) -> None:
    """Accept a held day's reading as true. The next run charges it, and the days after it."""
    cases.close(case=case, outcome="The reading is right.", by=by, today=today, dismissed=True)
