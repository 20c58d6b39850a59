"""Queue notices to customers, and deliver them by email."""

import logging
import smtplib
from collections.abc import Iterable
from datetime import date
from email.utils import parseaddr

from django.conf import settings
from django.core import mail
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import F, QuerySet
from django.template.loader import render_to_string

from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.notices import codes
from billing.core.notices.models import Notice
from config.celery import start_after_commit
from config.context import company

logger = logging.getLogger(__name__)

OPTIONAL = {"payment": "Receipts for payments", "usage_heads_up": "Early warnings of high use on a plan"}
"""The only notices that a customer can turn off."""


def build(account: Account, kind: str, subject: object, /, **context: object) -> Notice:
    """Return an unsaved notice for `queue`. The kind names its template, and the context fills it in."""
    return Notice(account=account, kind=kind, subject=str(subject), context=context)


def queue(notices: Iterable[Notice]) -> None:
    """Store notices that have not been given before. A sweep delivers them."""
    Notice.objects.bulk_create(notices, ignore_conflicts=True)


def notify(account: Account, kind: str, subject: object, /, **context: object) -> None:
    """Queue one notice, and have it delivered as soon as the transaction commits."""
    queue([build(account, kind, subject, **context)])
    start_after_commit("billing.tasks.deliver_notices", [account.id])


def queued() -> QuerySet[Notice]:
    """Return the notices that are waiting to be delivered."""
    return Notice.objects.filter(status=Notice.Status.QUEUED)


def compose(notice: Notice, *, sending: bool = False) -> mail.EmailMessage:
    """Return a notice as an email.

    A template's first line is the subject. The Message-ID lets a mail system drop a copy sent after a crash.
    """
    account = notice.account
    context = {**company(), **notice.context, "account": account}
    if "seed" in context:  # Staff can read notices, so only the copy that is sent has the one-time code.
        context["code"] = codes.code_from(context["seed"]) if sending else "(hidden)"
    text = render_to_string(f"mail/{notice.kind}.txt", context)
    subject, _, body = text.strip().partition("\n")
    _, sender = parseaddr(settings.DEFAULT_FROM_EMAIL)
    _, _, domain = sender.rpartition("@")
    headers = {"Message-ID": f"<notice-{notice.id}.{notice.created_at:%Y%m%d%H%M%S}@{domain}>"}
    return mail.EmailMessage(" ".join(subject.split()), body.strip() + "\n", to=[notice.recipient], headers=headers)


def deliver(notices: QuerySet[Notice], *, today: date) -> int:
    """Send queued notices, oldest first, and count them. If the mail server is down they stay queued."""
    notice_ids = list(notices.order_by("id").values_list("id", flat=True))
    if not notice_ids:
        return 0
    sent = 0
    try:
        with mail.get_connection() as connection:
            for notice_id in notice_ids:
                if _deliver_one(notice_id, connection, today):
                    sent += 1
    except OSError as error:
        logger.warning("The mail server is not taking mail: %s", type(error).__name__)
        queued().filter(id__in=notice_ids).update(
            attempts=F("attempts") + 1, error=f"Mail server: {type(error).__name__}"
        )
    return sent


@transaction.atomic
def _deliver_one(notice_id: int, connection: BaseEmailBackend, today: date) -> bool:
    """Send one notice, unless it is muted or another worker has it, and say whether it went."""
    lockable = queued().select_related("account__customer").select_for_update(of=["self"], skip_locked=True)
    notice = lockable.filter(id=notice_id).first()
    if notice is None:
        return False
    if notice.kind in notice.account.customer.muted:
        Notice.objects.filter(id=notice.id).update(status=Notice.Status.MUTED)
        return False
    fault = _send(notice, connection)
    if fault is None:
        notice.status = Notice.Status.SENT
        notice.sent_date = today
        notice.error = ""
    else:
        notice.error, permanent = fault
        if permanent:
            notice.status = Notice.Status.UNDELIVERABLE
        if permanent and notice.recipient == notice.account.customer.email:
            summary = f"Email does not reach this customer. {notice.error}"
            cases.open_all([cases.build(notice.account, Case.Kind.NOTICE_UNDELIVERED, summary, today=today)])
    notice.attempts += 1
    notice.save(update_fields=["status", "sent_date", "attempts", "error"])
    return fault is None


def _send(notice: Notice, connection: BaseEmailBackend) -> tuple[str, bool] | None:
    """Send a notice's email. Return None if it went, or else what is wrong and whether trying again is useless."""
    if not notice.recipient:
        return "No address is on file.", True
    try:
        message = compose(notice, sending=True)
    except Exception as error:  # One notice that cannot be written must not hold up those behind it.
        logger.exception("Notice id %s could not be written", notice.id)
        return f"The notice could not be written ({type(error).__name__}).", True
    try:
        connection.send_messages([message])
    except smtplib.SMTPRecipientsRefused as refusal:
        [(code, _)] = refusal.recipients.values()
        return f"The mail server refused the address ({code}).", code >= 500
    except smtplib.SMTPDataError as refusal:
        return f"The mail server refused the message ({refusal.smtp_code}).", refusal.smtp_code >= 500
    except ValueError:
        return "The address on file is not valid.", True
    return None


@transaction.atomic
def send_again(*, notice: Notice, posted: bool, by: Actor, today: date) -> None:
    """Record that a notice which email could not deliver went by post, or queue it once more."""
    undeliverable = Notice.objects.filter(id=notice.id, status=Notice.Status.UNDELIVERABLE)
    if posted:
        undeliverable.update(error="", status=Notice.Status.SENT, sent_date=today)
        outcome = "sent by post"
    else:
        undeliverable.update(error="", status=Notice.Status.QUEUED)
        outcome = "queued again"
    timeline.record(notice.account, f"{notice} was {outcome}.", by=by, today=today)
    start_after_commit("billing.tasks.deliver_notices", [notice.account_id])
