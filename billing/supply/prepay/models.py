"""The record of each day's charge to a prepaid account."""

from django.db import models

from config.constraints import frozen


class DailyCharge(models.Model):
    """What one day took from a prepaid balance. The monthly statement shares it among the revenue accounts."""

    account = models.ForeignKey("accounts.Account", models.PROTECT, related_name="daily_charges", db_index=False)
    date = models.DateField()
    revision = models.PositiveIntegerField(default=0, help_text="A later row for the same day adds to the first.")
    wh = models.BigIntegerField(null=True, help_text="The reading for which a Pre-Pay day was charged.")
    cents = models.BigIntegerField()
    credit_cents = models.BigIntegerField(default=0, help_text="The senior credit of Pay by Day.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_charge_a_day", fields=["account", "date", "revision"]),
            *frozen("daily_charge"),
        ]

    def __str__(self) -> str:
        return f"Charge for {self.date}"
