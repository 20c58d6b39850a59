from datetime import datetime
from functools import lru_cache

from config.installation import installation
from tariffs.books.reading import base_book, parse_version
from tariffs.models import PlanPolicy, Policy, RateVersion
from tariffs.rating.book import RateBook


def rate_book(edition: int | None = None) -> RateBook:
    """The versions published so far, or as far as an earlier book's `edition`."""
    versions = RateVersion.objects.all() if edition is None else RateVersion.objects.filter(id__lte=edition)
    latest = versions.order_by("id").values_list("id", "published_at").last()
    return _book(*latest) if latest else RateBook([])


@lru_cache(maxsize=16)
def _book(edition: int, published_at: datetime) -> RateBook:
    """`published_at` is only part of the cache's key: SQLite gives an id out again after a rollback."""
    definitions = RateVersion.objects.filter(id__lte=edition).order_by("id").values_list("definition", flat=True)
    return RateBook(map(parse_version, definitions), edition=edition)


def calculator_book() -> RateBook:
    """The database's book or, before `setup`, the base book."""
    return rate_book() if installation() else base_book()


def policy() -> Policy:
    return Policy.objects.get()


def calculator_plan_policy(plan: str) -> PlanPolicy:
    stored = PlanPolicy.objects.filter(plan=plan).first() if installation() else None
    return stored or PlanPolicy(plan=plan)
