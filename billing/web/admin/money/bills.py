from collections.abc import Iterator

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path

from billing.bills import pdf
from billing.bills.models import Bill, Cancellation
from billing.core.display.tables import Link, Table, facts, money
from billing.core.ledger.models import Entry
from billing.web.admin.common import sections
from billing.web.admin.common.base import RecordAdmin, money_column, status_column
from billing.web.admin.common.links import admin_url, link, status
from billing.web.admin.common.screens import Section
from billing.web.admin.common.site import site
from billing.web.admin.money.corrections import Release


@admin.register(Bill, site=site)
class BillAdmin(RecordAdmin[Bill]):
    list_display = [
        "__str__",
        "account",
        "kind",
        "version",
        "start_date",
        "end_date",
        status_column(),
        money_column("total_cents", "total"),
    ]
    list_filter = ["status", "kind"]
    list_select_related = ["account"]
    search_fields = ["account__number__exact"]
    search_help_text = "An account number."
    screens = [Release]

    def get_urls(self) -> list[URLPattern]:
        return [path("<int:pk>/pdf/", site.admin_view(self._pdf), name="billing_bill_pdf"), *super().get_urls()]

    def _pdf(self, request: HttpRequest, pk: int) -> HttpResponse:
        return pdf.response(self.find(request, pk))

    def tools(self, request: HttpRequest, found: Bill | None) -> list[Link]:
        download = [Link("Download PDF", admin_url(Bill, "pdf", found.pk))] if found else []
        return [*download, *super().tools(request, found)]

    def sections(self, request: HttpRequest, found: Bill) -> Iterator[Section]:
        cancellation = Cancellation.objects.filter(bill=found).first()
        figures = {
            "Status": status(found),
            "First day": found.start_date,
            "Last day": found.period.last_day,
            "kWh": sections.bill_kwh(found),
            "Contract": link(found.contract),
            "Replaces": link(found.replaces),
            "Issued": found.issued_date,
            "Due": found.due_date,
            "Cancelled because": cancellation and cancellation.reason,
        }
        yield facts("Bill", sections.who(found.account) | figures)
        yield sections.bill_lines(found)
        entries = Entry.objects.filter(account=found.account_id, bill=found).order_by("id")
        rows = [(each.date, each.get_debit_display(), each.get_credit_display(), money(each.cents)) for each in entries]
        yield Table("In the ledger", ["Date", "Debit", "Credit", ">Amount"], rows)


@admin.register(Entry, site=site)
class EntryAdmin(RecordAdmin[Entry]):
    list_display = ["date", "account", "kind", "debit", "credit", money_column("cents", "amount"), "memo"]
    list_filter = ["kind"]
    list_select_related = ["account"]
    search_fields = ["account__number__exact"]
    search_help_text = "An account number."
