"""Hourly limits on asking for one-time codes, and on guessing them."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from accounts.models import User
from billing.workflows.selfservice.models import LinkAttempt
from tariffs.rating.errors import RefusalError

LIMITS = {
    LinkAttempt.Kind.REQUEST: (10, 3),
    LinkAttempt.Kind.GUESS: (5, 10),
    LinkAttempt.Kind.EMAIL_REQUEST: (10, 3),
    LinkAttempt.Kind.EMAIL_GUESS: (5, 10),
}
"""The most in an hour: by one login, and for one number."""


class ThrottledError(RefusalError):
    """A refusal because there were too many tries in the last hour."""

    code = "throttled"


def record(user: User, number: str, kind: LinkAttempt.Kind) -> LinkAttempt:
    """Record an attempt, and refuse it if it is over the hour's limit.

    The attempt is committed before it is counted, so neither a refusal nor a race can hide it.

    `durable` stops a caller from wrapping this in a transaction that a refusal would roll back.
    """
    number = "".join(filter(str.isprintable, number)).strip()[:100]
    with transaction.atomic(durable=True):
        LinkAttempt.objects.filter(created_at__lte=timezone.now() - timedelta(hours=1)).delete()
        attempt = LinkAttempt.objects.create(user=user, number=number, kind=kind)
    recent = LinkAttempt.objects.filter(kind=kind)
    by_login, for_number = LIMITS[kind]
    if recent.filter(user=user).count() > by_login or recent.filter(number=number).count() > for_number:
        attempt.delete()
        raise ThrottledError("That was too many tries. Wait an hour and try again.")
    return attempt
