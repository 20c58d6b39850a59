from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from tariffs.models import Policy
from tariffs.queries import policy, rate_book
from tariffs.rating.book import RateBook


@dataclass
class Work:
    """What a job is handed. `day` is earlier than `today` while missed days are being caught up."""

    day: date
    today: date
    book: RateBook = field(default_factory=rate_book)
    policy: Policy = field(default_factory=policy)
    counts: Counter[str] = field(default_factory=Counter)
