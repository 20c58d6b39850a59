"""What we ask of a card gateway, and what it may answer."""

from typing import NamedTuple, Protocol

from billing.core.wallet.models import Attempt
from tariffs.rating.errors import RefusalError


class NoAnswerError(RefusalError):
    """The gateway may or may not have done what was asked."""

    code = "gateway_unreachable"


class Card(NamedTuple):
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
    def send(self, attempt: Attempt) -> Outcome:
        """Make the request. Two that overlap count as one."""

    def find(self, attempt: Attempt) -> Outcome | None:
        """Ask what became of it, and change nothing. None means that the gateway never acted on it."""
