"""Open and close staff's cases."""

from collections.abc import Collection, Iterable
from datetime import date

from django.db import transaction

from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.cases.models import Case
from tariffs.rating.errors import RefusalError


class CaseClosedError(RefusalError):
    """A refusal to close a case that is already closed."""

    code = "case_closed"


def build(
    account: Account | None, kind: str, summary: str, *, today: date, subject: object = "", urgent: bool = False
) -> Case:
    """Return an unsaved case for `open_all`. The subject tells apart an account's cases of one kind."""
    return Case(account=account, kind=kind, subject=str(subject), summary=summary, opened_date=today, urgent=urgent)


def open_all(cases: Iterable[Case]) -> None:
    """Store these cases. One that is already open stays as it is."""
    Case.objects.bulk_create(cases, ignore_conflicts=True)


def clear(account_ids: Collection[int], kinds: Collection[str], outcome: str, *, today: date, **where: object) -> None:
    """Close cases whose cause has gone away by itself."""
    open_cases = Case.objects.filter(account__in=account_ids, kind__in=kinds, status=Case.Status.OPEN, **where)
    open_cases.update(status=Case.Status.RESOLVED, closed_date=today, outcome=outcome)


@transaction.atomic
def close(*, case: Case, outcome: str, by: Actor, today: date, dismissed: bool = False) -> None:
    """Resolve or dismiss a case, and note it on the timeline. A case that is already closed is refused."""
    closed = Case.objects.filter(id=case.id, status=Case.Status.OPEN).update(
        status=Case.Status.DISMISSED if dismissed else Case.Status.RESOLVED,
        closed_date=today,
        outcome=f"{outcome} {by.reason}".strip(),
    )
    if not closed:
        raise CaseClosedError(f"Case {case.id} is already closed.")
    timeline.record(case.account, f"{case}. {outcome}", by=by, today=today)
