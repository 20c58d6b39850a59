"""Links to admin pages, and status tags."""

from typing import Any

from django.db.models import Model
from django.urls import reverse
from django.utils.http import urlencode

from billing.core.display.tables import Link, Tag

_TONES = {
    "good": {"active", "on", "issued", "passed", "resolved", "sent", "accepted", "settled", "confirmed", "succeeded"},
    "warn": {"waiting", "held", "open", "queued", "pending", "unknown"},
    "bad": {"off", "tripped", "removed", "undeliverable", "failed", "returned"},
}


def admin_url(model: Model | type[Model], page: str, *args: Any, **query: Any) -> str:
    """Return the address of one of a model's admin pages. Keyword arguments become the query string."""
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{page}", args=args)
    return f"{url}?{urlencode(query)}" if query else url


def link(record: Model | None, text: object = None) -> Link | None:
    """Return a link to a record's page, or None if there is no record. The text defaults to the record's name."""
    if not record:
        return None
    return Link(record if text is None else text, admin_url(record, "change", record.pk))


def status(record: Model, field: str = "status") -> Tag:
    """Return a record's status as a tag, colored by whether it is good, bad or needs attention."""
    tone = next((tone for tone, values in _TONES.items() if getattr(record, field) in values), "plain")
    return Tag(getattr(record, f"get_{field}_display")(), tone)
