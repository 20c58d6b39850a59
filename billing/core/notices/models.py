"""The notice: one message to a customer, and the state of its delivery."""

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Q


class Notice(models.Model):
    """A message to a customer. It is written with the work that it tells of, and delivered afterwards."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        SENT = "sent"
        MUTED = "muted", "Turned off by the customer"
        UNDELIVERABLE = "undeliverable"

    account = models.ForeignKey("accounts.Account", models.PROTECT, related_name="notices", db_index=False)
    kind = models.CharField(max_length=30, help_text="Names the template, under templates/mail/.")
    subject = models.CharField(max_length=60, help_text="What it is about. Each is told once.")
    context = models.JSONField(encoder=DjangoJSONEncoder)
    status = models.CharField(max_length=13, choices=Status, default=Status.QUEUED)
    created_at = models.DateTimeField(auto_now_add=True)
    sent_date = models.DateField(null=True)
    attempts = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="told_once", fields=["account", "kind", "subject"])]
        indexes = [models.Index(name="queued_notices", fields=["id"], condition=Q(status="queued"))]

    def __str__(self) -> str:
        return f"{self.kind.replace('_', ' ').capitalize()} notice {self.id}"

    @property
    def recipient(self) -> str:
        """Return the address on file, unless the context names another as `to`."""
        return str(self.context.get("to") or self.account.customer.email)

    def as_json(self) -> dict[str, object]:
        """Return the notice's kind, channel and status, with the day on which it went out, if it has."""
        return {"kind": self.kind, "channel": "email", "status": self.status, "date": self.sent_date}
