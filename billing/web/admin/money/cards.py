"""Staff pages for attempts to charge or save a card."""

from collections.abc import Iterator

from django.contrib import admin
from django.http import HttpRequest

from billing.core.display.tables import facts, money
from billing.core.wallet.models import Attempt
from billing.web.admin.common import sections
from billing.web.admin.common.base import RecordAdmin, money_column, status_column
from billing.web.admin.common.links import status
from billing.web.admin.common.screens import Section
from billing.web.admin.common.site import site


@admin.register(Attempt, site=site)
class AttemptAdmin(RecordAdmin[Attempt]):
    """The list of card attempts, and the page of one attempt."""

    list_display = ["__str__", "account", "date", status_column(), money_column("cents", "amount"), "error"]
    list_filter = ["status", "kind"]
    list_select_related = ["account"]
    search_fields = ["account__number__exact", "intent_id__exact"]
    search_help_text = "An account number, or Stripe's id of a payment."

    def sections(self, request: HttpRequest, attempt: Attempt) -> Iterator[Section]:
        figures = {
            "Status": status(attempt),
            "Amount": money(attempt.cents),
            "Date": attempt.date,
            "What went wrong": attempt.error,
            "Credited as": attempt.payment,
            "Id at the gateway": attempt.gateway_id,
            "Token": str(attempt.token),
        }
        yield facts(attempt.get_kind_display(), sections.who(attempt.account) | figures)
