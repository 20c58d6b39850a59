"""Orders to switch meters, the weather holds that stop disconnections, and the company's own outages."""

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from billing.core.dated import Dated


class MeterOrder(models.Model):
    """An order to switch a meter. The meter counts as switched only when the order is confirmed."""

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
    meter = models.ForeignKey("accounts.Meter", models.PROTECT, related_name="orders")
    action = models.CharField(max_length=10, choices=Action)
    reason = models.CharField(max_length=200, default="", help_text="In words that follow “because”.")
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
    shortfall_cents = models.BigIntegerField(null=True, help_text="How far below zero the balance was when ordered.")
    restore_cents = models.BigIntegerField(null=True, help_text="What the customer was told would restore power.")
    excused = models.BooleanField(default=False, help_text="Later facts showed that the balance had not run out.")

    class Meta:
        permissions = [("work_orders", "Can carry out meter orders"), ("approve_orders", "Can release the brake")]
        constraints = [
            models.UniqueConstraint(
                name="one_open_order", fields=["account"], condition=Q(status__in=["proposed", "queued", "sent"])
            ),
            models.UniqueConstraint(
                name="one_open_order_a_meter", fields=["meter"], condition=Q(status__in=["proposed", "queued", "sent"])
            ),
        ]

    def __str__(self) -> str:
        return f"Order {self.id}: {self.action}"

    def as_json(self) -> dict[str, object]:
        """Return what was ordered, when and why, and how far it has got."""
        return {"action": self.action, "status": self.status, "date": self.date, "reason": self.reason}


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


class Outage(Dated):
    """Whole days on which the company supplied no power to an area."""

    area = models.CharField(
        max_length=100, blank=True, help_text="A city, or the start of a ZIP code. Blank for everywhere."
    )
    recorded_by = models.CharField(max_length=254)
    withdrawn = models.BooleanField(default=False)
    changed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.CheckConstraint(name="outage_has_days", condition=Q(end_date__gt=F("start_date")))]

    def __str__(self) -> str:
        return f"Outage in {self.area or 'all areas'}"
