"""Lists come newest first, and a cursor is the id of the last row seen, so new rows never shift a page.

DRF's own cursors page only a queryset, and an account's history is not one.
"""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param

from billing.web.api.common.fields import Serializer


class Paging(Serializer):
    cursor = serializers.RegexField(r"^[0-9]{1,18}$", default=None, help_text="Opaque. Follow `next` to get one.")
    limit = serializers.IntegerField(min_value=1, max_value=100, default=25)


def page_of(row: type[Serializer]) -> type[Serializer]:
    """Return the serializer for a page of these rows."""
    next_url = serializers.CharField(allow_null=True, help_text="The address of the next page, if there is one.")
    return type(f"{row.__name__}Page", (Serializer,), {"results": row(many=True), "next": next_url})


def page(request: Request, rows: Sequence[Any], limit: int) -> dict[str, Any]:
    """Return a page, given up to one row more than the limit. The extra row tells that there is another page."""
    more = len(rows) > limit
    next_url = replace_query_param(request.build_absolute_uri(), "cursor", rows[limit - 1].id) if more else None
    return {"results": rows[:limit], "next": next_url}


def paged(request: Request, rows: QuerySet[Any], cursor: str | None, limit: int) -> dict[str, Any]:
    """Return the page of a queryset that follows the cursor."""
    rest = rows.filter(id__lt=cursor) if cursor else rows
    return page(request, list(rest.order_by("-id")[: limit + 1]), limit)
