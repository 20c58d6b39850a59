"""The record of a file that staff have uploaded."""

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models


class Upload(models.Model):
    """A file that staff have sent, with what importing it would do. Its bytes are dropped once it is imported."""

    class Kind(models.TextChoices):
        """What the file holds."""

        USAGE = "usage"
        WEATHER = "weather"
        ACCOUNTS = "accounts"
        PAYMENTS = "payments"

    class Status(models.TextChoices):
        """How far the import has got."""

        WAITING = "waiting", "Not imported yet"
        FAILED = "failed", "Cannot be imported"
        IMPORTED = "imported"

    kind = models.CharField(max_length=8, choices=Kind)
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    options = models.JSONField(default=dict)
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    result = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    faults = models.JSONField(default=list)
    error = models.TextField(blank=True)
    uploaded_by = models.CharField(max_length=254)
    uploaded_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name
