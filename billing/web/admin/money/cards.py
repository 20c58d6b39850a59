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
    list_display = ["__str__", "account", "date", status_column(), money_column("cents", "amount"), "error"]
    list_filter = ["status", "kind"]
    list_select_related = ["account"]
    search_fields = ["account__number__exact", "intent_id__exact"]
    search_help_text = "An account number, or Stripe's id of a payment."

    def sections(self, request: HttpRequest, found: Attempt) -> Iterator[Section]:
        figures = {
            "Status": status(found),
            "Amount": money(found.cents),
            "Date": found.date,
            "What went wrong": found.error,
            "Credited as": found.payment,
            "Id at the gateway": found.gateway_id,
            "Token": str(found.token),
        }
        yield facts(found.get_kind_display(), sections.who(found.account) | figures)
