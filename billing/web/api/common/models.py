"""The stored answers to writes that came with an Idempotency-Key."""

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone


class KeyedRequest(models.Model):
    """A write that came with an Idempotency-Key, and the answer that a repeat of it gets."""

    user = models.ForeignKey("accounts.User", models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64, help_text="A hash of the method, the path and the body.")
    status = models.PositiveSmallIntegerField(null=True, help_text="Empty until there is an answer to keep.")
    body = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(name="one_request_a_key", fields=["user", "key"])]

    def __str__(self) -> str:
        return f"Request {self.id}"
