"""What the daily run hands to each of its jobs."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from tariffs import queries as tariff_queries
from tariffs.models import Policy
from tariffs.rating.book import RateBook


@dataclass
class JobContext:
    """The dates, rates and policy with which a job works, and the counts that it reports.

    `day` is earlier than `today` while missed days are being caught up.
    """

    day: date
    today: date
    book: RateBook = field(default_factory=tariff_queries.rate_book)
    policy: Policy = field(default_factory=tariff_queries.policy)
    missed_days: int = 0
    """How many days before today had no run."""
    days_charged: Counter[int] = field(default_factory=Counter)
    """How many prepaid days this run has charged to each account, by its id."""
    counts: Counter[str] = field(default_factory=Counter)
