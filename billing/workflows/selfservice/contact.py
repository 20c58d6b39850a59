"""A login's changes to contact details. They reach only the accounts that the login holds.

Whoever reads the contact email can link the account, so a new address must be proved, and the old one is told.
"""

import secrets
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import Account, Customer, User
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.notices import codes
from billing.core.notices import operations as notices
from billing.workflows.selfservice import attempts
from billing.workflows.selfservice.linking import MAILED_CODE_MINUTES, LinkError
from billing.workflows.selfservice.models import EmailChange, LinkAttempt, LinkCode
from billing.workflows.selfservice.operations import DetailsError


def pending_email(*, user: User, account: Account) -> str | None:
    """Return the address that this login has asked for and can still confirm, if there is one."""
    return _live_changes(user, account).values_list("email", flat=True).first()


def update_contact(
    *, user: User, account: Account, email: str, phone: str, muted: Collection[str], by: Actor, today: date
) -> Customer:
    """Change the phone and the choice of notices. A new email is sent a code, and waits for `confirm_email`.

    `muted` names the optional notices that the customer does not want. The rest always go.
    """
    email = email.lower()
    _check(email, phone, muted)
    is_new_email = not Customer.objects.filter(accounts=account, email=email).exists()
    attempt = attempts.record(user, account.number, LinkAttempt.Kind.EMAIL_REQUEST) if is_new_email else None
    with transaction.atomic():
        customer, held = _lock_held_accounts(user, account)
        customer = _save(customer, held, {"phone": phone, "muted": sorted(set(muted))}, by, today)
        if attempt:
            seed = secrets.token_hex(16)
            expires_at = timezone.now() + timedelta(minutes=MAILED_CODE_MINUTES)
            account.email_changes.filter(user=user).delete()
            account.email_changes.create(user=user, email=email, seed=seed, expires_at=expires_at)
            notices.notify(account, "contact_code", attempt.id, to=email, seed=seed, minutes=MAILED_CODE_MINUTES)
    return customer


def confirm_email(*, user: User, account: Account, code: str, by: Actor, today: date) -> Customer:
    """Put a new email into effect, given the code that was sent to it, and tell the old address."""
    attempt = attempts.record(user, account.number, LinkAttempt.Kind.EMAIL_GUESS)
    with transaction.atomic():
        customer, held = _lock_held_accounts(user, account)
        change = _live_changes(user, account).first()
        if change is None or not codes.matches(code, change.seed):
            raise DetailsError("That code is not right, or it has run out. Save the new address again for another.")
        old_email = customer.email
        customer = _save(customer, held, {"email": change.email}, by, today)
        retire_address(old_email, customer, held, login=user.email)
        attempt.delete()  # Only wrong guesses count.
    return customer


def retire_address(old_email: str, customer: Customer, accounts: Sequence[Account], *, login: str = "") -> None:
    """Tell an address that it no longer gets these accounts' mail, and void the codes that were sent for them.

    `login` is who changed it, unless staff did.
    """
    if accounts and old_email not in ("", customer.email):
        facts = {"login": login, "email": customer.email, "numbers": [account.number for account in accounts]}
        notices.notify(accounts[0], "contact_changed", secrets.token_hex(8), to=old_email, **facts)
    LinkCode.objects.filter(account__in=accounts).exclude(user=None).delete()
    EmailChange.objects.filter(account__in=accounts).delete()


def _live_changes(user: User, account: Account) -> QuerySet[EmailChange]:
    return account.email_changes.filter(user=user, expires_at__gt=timezone.now())


def _check(email: str, phone: str, muted: Collection[str]) -> None:
    if unknown := set(muted) - notices.OPTIONAL.keys():
        raise DetailsError(f"These notices cannot be turned off: {', '.join(sorted(unknown))}.")
    if not email:
        raise DetailsError("We need an email address for your bills and notices.")
    try:
        Customer(email=email, phone=phone).clean_fields(exclude=["name"])
    except ValidationError as invalid:
        raise DetailsError(" ".join(invalid.messages)) from None


def _lock_held_accounts(user: User, account: Account) -> tuple[Customer, list[Account]]:
    """Lock and return the account's customer, and those of the customer's accounts that the login holds."""
    candidates = user.accounts.filter(customer__accounts=account).values("id")
    locked = list(Account.objects.select_for_update().filter(id__in=candidates).order_by("id"))
    if account not in locked:
        raise LinkError("That account is not linked to this login.")
    customer = Customer.objects.select_for_update().get(id=locked[locked.index(account)].customer_id)
    return customer, [each for each in locked if each.customer_id == customer.id]


def _save(customer: Customer, held: list[Account], wanted: Mapping[str, object], by: Actor, today: date) -> Customer:
    """Give the held accounts these details, and return their customer.

    If the customer has other accounts too, the held ones move to a copy of the record, and the others keep theirs.
    """
    changed = [name for name, value in wanted.items() if getattr(customer, name) != value]
    if not changed:
        return customer
    if customer.accounts.count() > len(held):
        customer.pk = None
        customer._state.adding = True
    for name in changed:
        setattr(customer, name, wanted[name])
    customer.save()
    for account in held:
        if account.customer_id != customer.id:
            account.customer = customer
            account.save(update_fields=["customer"])
        timeline.record(account, f"Changed contact details: {', '.join(changed)}.", by=by, today=today)
    return customer
