"""The two kinds of admin: records that only operations change, and records that staff edit with a reason."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.text import capfirst

from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.display.tables import Link, facts, money, shown
from billing.web.admin.common.fields import reason_field
from billing.web.admin.common.links import admin_url, status
from billing.web.admin.common.screens import Screen, Section
from billing.web.admin.common.site import site
from config import clock

M = TypeVar("M", bound=Model)


def money_column(field: str, title: str) -> Any:
    return admin.display(description=title, ordering=field)(lambda record: shown(money(getattr(record, field))))


def status_column(field: str = "status") -> Any:
    return admin.display(description=field, ordering=field)(lambda record: shown(status(record, field)))


class StaffAdmin(admin.ModelAdmin[M]):
    change_list_template = "admin/staff/list.html"
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    actions = None
    list_per_page = 50
    ordering = ["-pk"]
    screens: Sequence[type[Screen[M]]] = ()
    list_screens: Sequence[type[Screen[None]]] = ()

    def has_delete_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        return False

    def get_urls(self) -> list[URLPattern]:
        prefix = f"{self.opts.app_label}_{self.opts.model_name}"
        routes: list[tuple[str, type[Screen[Any]]]] = [(f"{each.slug}/", each) for each in self.list_screens]
        routes += [(f"<int:pk>/{each.slug}/", each) for each in self.screens]
        return [
            *(
                path(route, site.admin_view(partial(self._screen, each)), name=f"{prefix}_{each.slug}")
                for route, each in routes
            ),
            *super().get_urls(),
        ]

    def _screen(self, screen: type[Screen[Any]], request: HttpRequest, pk: int | None = None) -> HttpResponse:
        if not request.user.has_perm(screen.permission):
            raise PermissionDenied
        found = None if pk is None else self.find(request, pk)
        crumbs = [self.list_link(), *([Link(str(found), admin_url(found, "change", pk))] if found else [])]
        page = screen(request, found)
        if not page.applies():
            self.message_user(request, f"“{screen.title}” does not apply any more.", "warning")
            return redirect(crumbs[-1].url)
        return page.respond(crumbs)

    def find(self, request: HttpRequest, pk: object) -> M:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (found := self.get_object(request, str(pk))) is None:
            raise Http404
        return found

    def list_link(self) -> Link:
        return Link(capfirst(str(self.opts.verbose_name_plural)), admin_url(self.model, "changelist"))

    def tools(self, request: HttpRequest, found: M | None) -> list[Link]:
        screens: Sequence[type[Screen[Any]]] = self.screens if found else self.list_screens
        return [
            Link(screen.title, admin_url(self.model, screen.slug, *([found.pk] if found else [])))
            for screen in screens
            if request.user.has_perm(screen.permission) and screen(request, found).applies()
        ]

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        return super().changelist_view(request, {"title": self.list_link().text, "tools": self.tools(request, None)})


class RecordAdmin(StaffAdmin[M]):
    """It has no form at all, even for a superuser. Its page is a set of sections, with screens for what may be done."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        return False

    def heading(self, found: M) -> str:
        return str(found)

    def sections(self, request: HttpRequest, found: M) -> Iterable[Section]:
        fields = {str(field.verbose_name).capitalize(): getattr(found, field.name) for field in self.opts.fields}
        return [facts("Details", fields)]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        found = self.find(request, object_id)
        if request.method == "POST":
            raise PermissionDenied
        context = {"sections": list(self.sections(request, found)), "tools": self.tools(request, found)}
        return site.page(request, self.heading(found), crumbs=[self.list_link()], **context)


class ReasonForm(forms.ModelForm[Any]):
    why = reason_field()

    def clean_email(self) -> str:
        """Addresses are kept in lower case, which is how sign-in and the search look for them."""
        return str(self.cleaned_data["email"]).lower()


class EditableAdmin(StaffAdmin[M]):
    """An ordinary form that also asks why. The change goes on the timelines of the accounts that it touches."""

    form = ReasonForm

    def accounts_of(self, changed: M) -> Iterable[Account | None]:
        return [None]

    def get_fields(self, request: HttpRequest, obj: M | None = None) -> list[Any]:
        editing = self.has_change_permission(request, obj) if obj else True
        return [*(field for field in super().get_fields(request, obj) if field != "why"), *["why"] * editing]

    def save_model(self, request: HttpRequest, obj: M, form: Any, change: bool) -> None:
        by = Actor(request.user.get_username(), "admin", form.cleaned_data["why"])
        setattr(obj, "_change_reason", by.reason[:100])  # noqa: B010 (for django-simple-history)
        names = [name for name in form.changed_data if name != "why"]
        # Only the fields that were edited: a run may have moved others since the form was opened.
        obj.save(
            update_fields=[name for name in names if not self.opts.get_field(name).many_to_many] if change else None
        )
        edits = "; ".join(
            f"{form[name].label}: {f'{_value(form.initial.get(name))} → ' * change}{_value(form.cleaned_data[name])}"
            for name in names
        )
        for account in self.accounts_of(obj) if names else ():
            timeline.record(
                account,
                f"{'Changed' if change else 'Added'} {self.opts.verbose_name} {obj}. {edits}",
                by=by,
                today=clock.today(),
            )


def _value(value: object) -> str:
    return (
        ", ".join(map(str, value)) if isinstance(value, Iterable) and not isinstance(value, str) else shown(value)
    ) or "nothing"
