"""The timeline of all accounts together."""

from django.contrib import admin

from accounts.models import Event
from billing.web.admin.common.base import RecordAdmin
from billing.web.admin.common.site import site


@admin.register(Event, site=site)
class EventAdmin(RecordAdmin[Event]):
    """The list of timeline events, searched by account or by who acted."""

    list_display = ["date", "account", "text", "actor", "channel", "reason"]
    list_filter = ["channel"]
    list_select_related = ["account"]
    search_fields = ["account__number__exact", "actor__iexact"]
    search_help_text = "An account number, or the email address of a member of staff."
