"""What we ask of a card gateway, and what it may answer."""

from typing import NamedTuple, Protocol

from billing.core.wallet.models import Attempt
from tariffs.rating.errors import RefusalError


class NoAnswerError(RefusalError):
    """A failure to get an answer. The gateway may or may not have done what was asked."""

    code = "gateway_unreachable"


class Card(NamedTuple):
    """A saved card: the gateway's id for it, and the label that the customer sees."""

    id: str
    label: str


class Outcome(NamedTuple):
    """How an attempt stands at the gateway."""

    status: Attempt.Status
    gateway_id: str = ""
    intent_id: str = ""
    url: str = ""
    card: Card | None = None
    error: str = ""


class Gateway(Protocol):
    """A card processor, real or built in for testing."""

    def send(self, attempt: Attempt) -> Outcome:
        """Make an attempt's request and return its outcome. Two requests that overlap count as one."""

    def find(self, attempt: Attempt) -> Outcome | None:
        """Return what became of an attempt, and change nothing. None means that the gateway never acted on it."""
