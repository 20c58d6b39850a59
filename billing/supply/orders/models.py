"""Orders to switch meters, and the weather holds that stop disconnections."""

from django.db import models
from django.db.models import F, Q

from billing.core.dated import Dated


class MeterOrder(models.Model):
    """An order to switch a meter. The account's service changes only when the order is confirmed."""

    class Action(models.TextChoices):
        DISCONNECT = "disconnect"
        RECONNECT = "reconnect"

    class Status(models.TextChoices):
        PROPOSED = "proposed", "Waiting for the brake"
        QUEUED = "queued"
        SENT = "sent"
        CONFIRMED = "confirmed"
        CANCELLED = "cancelled"
        SUPERSEDED = "superseded", "Followed by a reconnection"

    OPEN = (Status.PROPOSED, Status.QUEUED, Status.SENT)

    account = models.ForeignKey("accounts.Account", models.PROTECT, related_name="meter_orders")
    action = models.CharField(max_length=10, choices=Action)
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    date = models.DateField("ordered")
    created_at = models.DateTimeField(auto_now_add=True)
    attempts = models.PositiveIntegerField(default=0)
    retry_at = models.DateTimeField(null=True, help_text="Set while the metering system may not have it.")
    error = models.TextField(blank=True)
    confirmed_date = models.DateField(null=True)
    confirmed_at = models.DateTimeField(null=True)
    approved = models.BooleanField("approved past the brake", default=False)
    overtaken = models.BooleanField("followed by a reconnection before it was confirmed", default=False)
    upstream = models.BooleanField("upstream of the meter", default=False)

    class Meta:
        permissions = [("work_orders", "Can carry out meter orders"), ("approve_orders", "Can release the brake")]
        constraints = [
            models.UniqueConstraint(
                name="one_open_order", fields=["account"], condition=Q(status__in=["proposed", "queued", "sent"])
            )
        ]

    def __str__(self) -> str:
        return f"Order {self.id}: {self.action}"


class Hold(Dated):
    """Days on which nobody in an area is disconnected."""

    class Kind(models.TextChoices):
        HEAT = "heat", "Heat advisory"
        FREEZE = "freeze", "Freezing weather"

    kind = models.CharField(max_length=6, choices=Kind)
    area = models.CharField(
        max_length=100, blank=True, help_text="A city, or the start of a ZIP code. Blank for everywhere."
    )
    declared_by = models.CharField(max_length=254)
    lifted = models.BooleanField(default=False)

    class Meta:
        constraints = [models.CheckConstraint(name="hold_has_days", condition=Q(end_date__gt=F("start_date")))]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} in {self.area or 'all areas'}"
