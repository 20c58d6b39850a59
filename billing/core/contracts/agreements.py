"""What the offers and contracts of the fixed-price plans have in common with those of FPA."""

from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from django.db import models

from billing.core.formats import long_date
from tariffs.rating.errors import RefusalError


class NotEligibleError(RefusalError):
    """A refusal because the account does not qualify."""

    code = "not_eligible"


class OfferClosedError(RefusalError):
    """A refusal to accept an offer that has expired or is not open."""

    code = "offer_closed"


class BaseOffer(models.Model):
    """A price that a customer can accept while it is open and has not expired."""

    CLOSED_WORDS: ClassVar[str]
    """How a refusal says that the offer has been accepted, withdrawn or never made."""

    expires_date: Any
    """The first day on which it cannot be accepted. An FPA quote has none until it is offered."""

    status = models.CharField(max_length=10)  # Each subclass has its own choices, among them "open".
    version = models.CharField(max_length=30)
    made_date = models.DateField("made")

    class Meta:
        abstract = True

    def holds_on(self, day: date) -> bool:
        """Say whether the offer can be accepted on this day."""
        return self.status == "open" and self.expires_date is not None and day < self.expires_date

    def require_holds_on(self, day: date) -> None:
        """Refuse, with the reason, if the offer cannot be accepted on this day."""
        if self.holds_on(day):
            return
        why = f"expired on {long_date(self.expires_date)}" if self.status == "open" else self.CLOSED_WORDS
        raise OfferClosedError(f"This offer {why}. Ask for a new one.")


class BaseContract(models.Model):
    """An accepted offer, with the record of who accepted it, how and when."""

    start_date: Any
    end_date: Any

    status = models.CharField(max_length=10)  # Each subclass has its own choices.
    version = models.CharField(max_length=30)
    accepted_at = models.DateTimeField(auto_now_add=True)
    accepted_date = models.DateField()
    accepted_by = models.CharField(max_length=254)
    accepted_through = models.CharField(max_length=12)
    before_move_out = models.JSONField(null=True, help_text="Its status and end, kept while a move-out cuts it short.")

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.version} from {self.start_date}"

    def remember_before_move_out(self) -> None:
        """Note the status and the end that a move-out is about to change, without saving them."""
        self.before_move_out = {"status": self.status, "end": self.end_date and self.end_date.isoformat()}

    def undo_move_out(self) -> None:
        """Put back the status and the end that a move-out changed, without saving them."""
        assert self.before_move_out
        end = self.before_move_out["end"]
        self.status = self.before_move_out["status"]
        self.end_date = end and date.fromisoformat(end)
        self.before_move_out = None

    def summary(
        self, *, plan: str, end: date, amount: Decimal, per: str, daily_credit: Decimal | None, renewal: str | None
    ) -> dict[str, Any]:
        """Return the contract as a statement lists it, with the same keys for every tariff."""
        return {
            "id": self.pk,
            "plan": plan,
            "version": self.version,
            "start": self.start_date,
            "end": end,
            "status": self.status,
            "amount": amount,
            "per": per,
            "daily_credit": daily_credit,
            "renewal": renewal,
        }
