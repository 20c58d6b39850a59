"""FPA's quotes, contracts and offer windows, and the facts that decide who may take it."""

from datetime import date, timedelta
from itertools import count

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import F, Q

from billing.core.contracts.agreements import BaseContract, BaseOffer
from billing.core.dated import Dated
from config.constraints import frozen
from tariffs.rating.periods import add_months


class FpaFacts(models.Model):
    """What staff know of an account's time on tariffs that this system does not bill."""

    account = models.OneToOneField("accounts.Account", models.PROTECT, related_name="fpa_facts")
    on_fpa3 = models.BooleanField("on FPA-3 Part 1 in December 2010, and on FPA ever since", default=False)
    rtp_start = models.DateField("on RTP from", null=True, blank=True, help_text="Without a break.")
    rtp_end = models.DateField("on RTP to", null=True, blank=True, help_text="The first day off it, if that is known.")
    rtp_contract_end = models.DateField(
        "RTP contract ends", null=True, blank=True, help_text="The first day that it does not cover."
    )
    dpec = models.BooleanField("takes the Demand Plus Energy Credit (DPEC)", default=False)

    def __str__(self) -> str:
        return f"FPA facts of account {self.account}"


class FpaWindow(Dated):
    """Days on which the company offers FPA."""

    class Meta:
        verbose_name = "FPA offer window"
        constraints = [models.CheckConstraint(name="fpa_window_in_order", condition=Q(end_date__gte=F("start_date")))]

    def __str__(self) -> str:
        return f"FPA offer window from {self.start_date}"


class FpaQuote(BaseOffer):
    """An off-peak rate with every term of its formula. The customer sees it once staff have offered it."""

    class Status(models.TextChoices):
        DRAFT = "draft", "Not yet offered"
        OPEN = "open", "Offered"
        ACCEPTED = "accepted"
        RENEWAL = "renewal", "Sent as a renewal rate"
        CLOSED = "closed", "No longer on offer"

    CLOSED_WORDS = "is not open"

    account = models.ForeignKey("accounts.Account", models.PROTECT, related_name="fpa_quotes")
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT)
    firm_schedule = models.CharField(max_length=30)
    off_peak_rate = models.DecimalField("off-peak rate", max_digits=8, decimal_places=6)
    calculation = models.JSONField(encoder=DjangoJSONEncoder)
    offered_date = models.DateField("offered", null=True)
    expires_date = models.DateField("expires", null=True, help_text="The first day on which it cannot be accepted.")
    terms = models.JSONField(default=list)

    class Meta:
        verbose_name = "FPA quote"
        constraints = frozen(
            "fpa_quote", "account_id", "version", "firm_schedule", "off_peak_rate", "calculation", "made_date"
        )

    def __str__(self) -> str:
        return f"FPA quote {self.id}"


class FpaContract(BaseContract):
    """An account's FPA contract. It runs from term to term until notice or a move-out gives it an `end_date`."""

    class Status(models.TextChoices):
        ACTIVE = "active"
        COMPLETED = "completed", "Ended by notice"
        MOVED_OUT = "moved_out"
        CANCELLED = "cancelled", "Cancelled before it began"

    account = models.ForeignKey("accounts.Account", models.PROTECT, related_name="fpa_contracts")
    quote = models.OneToOneField(
        FpaQuote, models.PROTECT, null=True, related_name="contract", help_text="None for an imported account."
    )
    next_quote = models.OneToOneField(
        FpaQuote, models.PROTECT, null=True, related_name="+", help_text="The rate from the next anniversary."
    )
    status = models.CharField(max_length=10, choices=Status, default=Status.ACTIVE)
    firm_schedule = models.CharField(max_length=30)
    off_peak_rate = models.DecimalField("off-peak rate", max_digits=8, decimal_places=6)
    term_months = models.PositiveSmallIntegerField()
    notice_days = models.PositiveSmallIntegerField()
    start_date = models.DateField("from")
    first_anniversary = models.DateField()
    anniversary = models.DateField("next anniversary")
    end_date = models.DateField("ends", null=True)
    notice_date = models.DateField("notice received", null=True)
    terms = models.JSONField(default=list, help_text="The words that the customer accepted.")

    class Meta:
        verbose_name = "FPA contract"
        constraints = [
            models.UniqueConstraint(name="one_live_fpa_contract", fields=["account"], condition=Q(status="active")),
            *frozen(
                "fpa_contract",
                *("account_id", "quote_id", "start_date", "first_anniversary", "term_months", "notice_days", "terms"),
                *("accepted_at", "accepted_date", "accepted_by", "accepted_through"),
            ),
        ]

    @property
    def last_notice_date(self) -> date:
        """Return the last day on which notice stops the next renewal."""
        return self.anniversary - timedelta(days=self.notice_days)

    @property
    def renews(self) -> bool:
        """Say whether the contract goes on past its next anniversary."""
        return self.status == self.Status.ACTIVE and self.anniversary < (self.end_date or date.max)

    def anniversary_from(self, day: date) -> date:
        """Return the first anniversary on or after a day."""
        anniversaries = (add_months(self.first_anniversary, terms * self.term_months) for terms in count())
        return next(anniversary for anniversary in anniversaries if anniversary >= day)

    def end_for_notice(self, received: date) -> date:
        """Return the anniversary on which the contract ends if notice is received on this day."""
        return self.anniversary_from(received + timedelta(days=self.notice_days))
