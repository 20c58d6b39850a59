"""The charges and credits that make up what an account owes, and the record of which credit paid which charge."""

import datetime

from django.db import models
from django.db.models import Q
from django.utils import timezone

from billing.core.ledger.models import Entry


class OpenItem(models.Model):
    """A charge (positive) or a credit (negative). An account's items add up to its receivables and deferred debt.

    The ledger is the record of what happened, and never changes. An item says how things stand on today's facts, so a
    correction changes its amount, and a returned payment takes its credit to zero.
    """

    class Pays(models.TextChoices):
        OLDEST = "", "The oldest charges"
        CURRENT = "current", "Bills that were not yet overdue"
        DEFERRED = "deferred", "Deferred debt"

    account = models.ForeignKey("accounts.Account", models.PROTECT, related_name="open_items")
    kind = models.CharField(max_length=16, choices=Entry.Kind)
    date = models.DateField(help_text="The day from which it counts.")
    created_at = models.DateTimeField(default=timezone.now)
    cents = models.BigIntegerField()
    open_cents = models.BigIntegerField(help_text="What is unpaid of a charge, or unapplied of a credit.")
    bill = models.ForeignKey("billing.Bill", models.PROTECT, null=True, related_name="+", db_index=False)
    payment = models.ForeignKey("billing.Payment", models.PROTECT, null=True, related_name="+", db_index=False)
    adjustment = models.ForeignKey("billing.Adjustment", models.PROTECT, null=True, related_name="+", db_index=False)

    # Charges only
    due_date = models.DateField(null=True, help_text="A prepaid catch-up has none while the account prepays.")
    deferred = models.BooleanField(default=False, help_text="It is deferred debt even before it is overdue.")
    late_percent = models.DecimalField(max_digits=5, decimal_places=2, null=True, help_text="Of a late charge.")
    late_offset_cents = models.BigIntegerField(
        null=True,
        help_text="For a late charge older than open items: the debt that it was made on, less what the items gave.",
    )

    # Credits only
    pays = models.CharField("pays first", max_length=8, choices=Pays, blank=True)
    to_power_cents = models.BigIntegerField(default=0, help_text="What went to the prepaid balance, besides `cents`.")

    def __str__(self) -> str:
        return f"Open item {self.id}"

    def is_overdue_on(self, day: datetime.date) -> bool:
        """Say whether a charge's due date has passed. It is still on time on that date itself."""
        return self.due_date is not None and self.due_date < day

    def is_deferred_on(self, day: datetime.date) -> bool:
        """Say whether a charge is deferred debt on a day on which its account prepays."""
        return self.deferred or self.is_overdue_on(day)


class Allocation(models.Model):
    """The part of a credit that pays one charge."""

    account = models.ForeignKey("accounts.Account", models.PROTECT, related_name="allocations")
    credit = models.ForeignKey(OpenItem, models.PROTECT, related_name="+", db_index=False)
    charge = models.ForeignKey(OpenItem, models.PROTECT, related_name="+", db_index=False)
    cents = models.BigIntegerField()

    class Meta:
        constraints = [models.CheckConstraint(name="allocation_is_positive", condition=Q(cents__gt=0))]

    def __str__(self) -> str:
        return f"Allocation {self.id}"
