"""The records of money received, money given back, and adjustments."""

from django.db import models
from django.db.models import Q

from config.constraints import frozen


class Payment(models.Model):
    """Money that has been received."""

    class Method(models.TextChoices):
        CASH = "cash"
        CHECK = "check"
        BANK = "bank"
        CARD = "card"
        OTHER = "other"

    account = models.ForeignKey("accounts.Account", models.PROTECT, related_name="payments")
    reference = models.CharField(max_length=100)
    occurrence = models.PositiveIntegerField(default=1, help_text="A standing order keeps its reference each month.")
    method = models.CharField(max_length=5, choices=Method)
    cents = models.BigIntegerField()
    date = models.DateField(help_text="The day from which it counts.")
    bank_date = models.DateField(null=True, help_text="The day of receipt that the bank or the clerk gave, if any.")
    reinstates = models.OneToOneField(
        "Reversal", models.PROTECT, null=True, related_name="undone_by", help_text="The dispute that was won back."
    )

    repeated = False
    """Set, and never stored, when an operation gives this payment back instead of recording it again."""

    class Meta:
        permissions = [("reverse_payment", "Can return and refund payments")]
        constraints = [
            models.CheckConstraint(name="payment_is_positive", condition=Q(cents__gt=0)),
            models.UniqueConstraint(name="payment_recorded_once", fields=["reference", "occurrence"]),
            *frozen("payment"),
        ]

    def __str__(self) -> str:
        return f"Payment {self.reference}"


class Reversal(models.Model):
    """Money that went back: a payment returned unpaid, or a refund of credit."""

    class Kind(models.TextChoices):
        RETURNED = "returned"
        REFUND = "refund"

    account = models.ForeignKey("accounts.Account", models.PROTECT, related_name="reversals")
    payment = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="reversals")
    kind = models.CharField(max_length=8, choices=Kind)
    reference = models.CharField(max_length=120, unique=True)
    cents = models.BigIntegerField()
    date = models.DateField()

    repeated = False
    """Set, and never stored, when an operation gives this reversal back instead of recording it again."""

    class Meta:
        verbose_name = "return or refund"
        verbose_name_plural = "returns and refunds"
        constraints = [
            models.CheckConstraint(name="reversal_is_positive", condition=Q(cents__gt=0)),
            *frozen("reversal"),
        ]

    def __str__(self) -> str:
        return self.reference


class StrayPayment(models.Model):
    """A row of a bank's file that could not be booked as it stood. It enters the ledger when staff decide."""

    reference = models.CharField(max_length=100)
    cents = models.BigIntegerField(help_text="A return is negative.")
    date = models.DateField()
    account_number = models.TextField(blank=True)
    payer = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="stray_set_aside_once", fields=["reference", "date", "cents"]),
            *frozen("stray_payment"),
        ]

    def __str__(self) -> str:
        return self.reference


class Adjustment(models.Model):
    """A charge (positive) or a credit (negative) that staff made outside any bill."""

    account = models.ForeignKey("accounts.Account", models.PROTECT, related_name="adjustments")
    reference = models.CharField(max_length=100, help_text="Keeps it from being made twice. Customers never see it.")
    cents = models.BigIntegerField()
    reason = models.TextField()
    date = models.DateField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="adjustment_made_once", fields=["account", "reference"]),
            *frozen("adjustment"),
        ]

    def __str__(self) -> str:
        return f"Adjustment {self.id}"
