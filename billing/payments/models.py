"""The records of money received and money given back."""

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
    reference = models.CharField(max_length=100, unique=True)
    method = models.CharField(max_length=5, choices=Method)
    cents = models.BigIntegerField()
    date = models.DateField()

    class Meta:
        permissions = [("reverse_payment", "Can return and refund payments")]
        constraints = [models.CheckConstraint(name="payment_is_positive", condition=Q(cents__gt=0)), *frozen("payment")]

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
    """A row of a bank's file that names no account of ours. It enters the ledger when staff find its owner."""

    reference = models.CharField(max_length=100, unique=True)
    cents = models.BigIntegerField()
    date = models.DateField()
    account_number = models.TextField(blank=True)
    payer = models.TextField(blank=True)

    class Meta:
        constraints = frozen("stray_payment")

    def __str__(self) -> str:
        return self.reference
