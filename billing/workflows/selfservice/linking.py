"""Linking a login to an account. No answer here tells whether an account number exists."""

import secrets
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from accounts import queries as account_queries
from accounts.models import Account, User
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.notices import codes
from billing.core.notices import operations as notices
from billing.workflows.selfservice import attempts
from billing.workflows.selfservice.models import LinkAttempt, LinkCode
from tariffs.rating.errors import RefusalError

MAILED_CODE_MINUTES = 30
STAFF_CODE_DAYS = 7


class LinkError(RefusalError):
    """A refusal to link or unlink an account."""

    code = "link"


def request_code(*, user: User, number: str) -> None:
    """Mail a code to the contact on file, if there is such an account and it has one."""
    attempt = attempts.record(user, number, LinkAttempt.Kind.REQUEST)
    with transaction.atomic():
        if account := account_queries.accounts().filter(number=attempt.number).exclude(customer__email="").first():
            seed = _new_seed(account, user, timedelta(minutes=MAILED_CODE_MINUTES))
            notices.notify(account, "link_code", attempt.id, seed=seed, login=user.email, minutes=MAILED_CODE_MINUTES)


@transaction.atomic
def issue_code(*, account: Account, by: Actor, today: date) -> str:
    """Return a new link code, for staff who have checked who is asking.

    It works for any login, and cannot be shown again.
    """
    timeline.record(account, "Issued a code to link a login.", by=by, today=today)
    seed = _new_seed(account, None, timedelta(days=STAFF_CODE_DAYS))
    return codes.code_from(seed)


def link_account(*, user: User, number: str, code: str, by: Actor, today: date) -> Account:
    """Link an account to a login that has its code, and use the code up. A wrong or expired code is refused."""
    attempt = attempts.record(user, number, LinkAttempt.Kind.GUESS)
    with transaction.atomic():
        live_codes = LinkCode.objects.filter(
            Q(user=user) | Q(user=None), account__number=attempt.number, expires_at__gt=timezone.now()
        )
        used = next((link_code for link_code in live_codes if codes.matches(code, link_code.seed)), None)
        # Of two who race with one code, only one deletes its row.
        if used is None or not live_codes.filter(id=used.id).delete()[0]:
            raise LinkError("That account number and code do not match, or the code has run out.")
        account = account_queries.accounts().get(id=used.account_id)
        if not account.logins.contains(user):
            account.logins.add(user)
            timeline.record(account, f"Linked the login {user.email}.", by=by, today=today)
            notices.notify(account, "linked", attempt.id, login=user.email)
        attempt.delete()  # Only wrong guesses count, so an owner of many accounts can link them all.
    return account


@transaction.atomic
def unlink_account(*, user: User, account: Account, by: Actor, today: date) -> None:
    """Remove a login from an account, with any code that was mailed for it."""
    locked_account = account_queries.lock(account)
    if not locked_account.logins.contains(user):
        raise LinkError("That account is not linked to this login.")
    account.logins.remove(user)
    account.link_codes.filter(user=user).delete()
    account.email_changes.filter(user=user).delete()
    timeline.record(account, f"Unlinked the login {user.email}.", by=by, today=today)


def _new_seed(account: Account, user: User | None, life: timedelta) -> str:
    """Store a new code in place of the last one, and return its seed."""
    account.link_codes.filter(Q(user=user) | Q(expires_at__lte=timezone.now())).delete()
    link_code = account.link_codes.create(user=user, seed=secrets.token_hex(16), expires_at=timezone.now() + life)
    return link_code.seed
