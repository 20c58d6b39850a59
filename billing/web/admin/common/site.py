"""The staff site: who may enter it, its home page and its reports."""

from datetime import date
from typing import Any

from allauth.account.utils import get_next_redirect_url
from django import forms
from django.contrib import admin, messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, URLResolver, path, reverse

from accounts.users import queries as user_queries
from billing.core.display.charts import Chart
from billing.core.display.tables import Link
from billing.web.admin.common.fields import date_field
from billing.web.admin.common.today import todays_work
from billing.workflows.reports.catalog import REPORTS
from config import clock
from tariffs.rating.periods import DAY, Period


class PeriodForm(forms.Form):
    """The dates of a report. They default to the year so far."""

    first = date_field("From")
    last = date_field("Through")

    def __init__(self, query: QueryDict, *, today: date) -> None:
        first = query.get("first") or today.replace(month=1, day=1)
        last = query.get("last") or today
        super().__init__({"first": first, "last": last})

    def clean(self) -> dict[str, Any]:
        first = self.cleaned_data.get("first")
        last = self.cleaned_data.get("last")
        if first and last and last < first:
            self.add_error("last", "This must not be before the first day.")
        return self.cleaned_data

    def period(self) -> Period:
        """Return the chosen days, with the last one included."""
        return Period(self.cleaned_data["first"], self.cleaned_data["last"] + DAY)


class StaffSite(admin.AdminSite):
    """The admin site, open only to those who may work as staff."""

    site_url = None

    def get_urls(self) -> list[URLResolver | URLPattern]:
        return [path("reports/<slug:slug>/", self.admin_view(self.report), name="report"), *super().get_urls()]

    def has_permission(self, request: HttpRequest) -> bool:
        return user_queries.may_work_as_staff(request.user)

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """Send staff to sign in as customers do, with the same limits.

        Django's own form would skip the second factor.
        """
        next_url = get_next_redirect_url(request) or reverse("admin:index")
        if not request.user.is_authenticated:
            return redirect_to_login(next_url)
        if not request.user.is_staff:
            raise PermissionDenied
        if not self.has_permission(request):
            messages.info(request, "Staff need two-factor. Turn it on to go on to admin.")
            return redirect("mfa_index")
        return HttpResponseRedirect(next_url)

    def page(self, request: HttpRequest, title: str, **context: Any) -> TemplateResponse:
        """Render a staff page with this title and context."""
        request.current_app = self.name
        page_context = self.each_context(request) | {"title": title} | context
        return TemplateResponse(request, "admin/staff/page.html", page_context)

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> TemplateResponse:
        reports = [
            Link(report.title, reverse("admin:report", args=[slug]))
            for slug, report in REPORTS.items()
            if request.user.has_perm(report.permission)
        ]
        today = clock.today()
        sections = list(todays_work(request, today))
        return self.page(request, f"{today:%A, %B} {today.day}", tools=reports, sections=sections)

    def report(self, request: HttpRequest, slug: str) -> HttpResponse:
        """Show a report. With `?csv=2`, for example, download its second section instead."""
        report = REPORTS.get(slug)
        if report is None:
            raise Http404
        if not request.user.has_perm(report.permission):
            raise PermissionDenied
        filters = PeriodForm(request.GET if report.dated else QueryDict(), today=clock.today())
        sections = report.sections(filters.period()) if filters.is_valid() else []
        for number, section in enumerate(sections, start=1):
            if request.GET.get("csv") == str(number):
                table = section.table if isinstance(section, Chart) else section
                return table.as_csv(f"{slug}-{number}.csv")
        visible_filters = filters if report.dated else None
        return self.page(request, report.title, sections=sections, exports=True, filters=visible_filters, crumbs=[])


site = StaffSite(name="admin")
