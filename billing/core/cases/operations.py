from collections.abc import Collection, Iterable
from datetime import date

from django.db import transaction

from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.cases.models import Case
from tariffs.rating.errors import RefusalError


class CaseClosedError(RefusalError):
    code = "case_closed"


def build(
    account: Account | None, kind: str, summary: str, *, today: date, subject: object = "", urgent: bool = False
) -> Case:
    return Case(account=account, kind=kind, subject=str(subject), summary=summary, opened_date=today, urgent=urgent)


def open_all(cases: Iterable[Case]) -> None:
    """One that is already open stays as it is."""
    Case.objects.bulk_create(cases, ignore_conflicts=True)


def clear(account_ids: Collection[int], kinds: Collection[str], outcome: str, *, today: date, **where: object) -> None:
    """Close cases whose cause has gone away by itself."""
    Case.objects.filter(account__in=account_ids, kind__in=kinds, status=Case.Status.OPEN, **where).update(
        status=Case.Status.RESOLVED, closed_date=today, outcome=outcome
    )


@transaction.atomic
def close(*, case: Case, outcome: str, by: Actor, today: date, dismissed: bool = False) -> None:
    closed = Case.objects.filter(id=case.id, status=Case.Status.OPEN).update(
        status=Case.Status.DISMISSED if dismissed else Case.Status.RESOLVED,
        closed_date=today,
        outcome=f"{outcome} {by.reason}".strip(),
    )
    if not closed:
        raise CaseClosedError(f"Case {case.id} is already closed.")
    timeline.record(case.account, f"{case}. {outcome}", by=by, today=today)
