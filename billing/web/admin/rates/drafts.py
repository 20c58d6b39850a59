from collections.abc import Iterator, Sequence

from django import forms
from django.contrib import admin, messages
from django.forms.utils import ErrorDict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.timeline.operations import Actor
from billing.core.display.tables import Include, Link, Table, facts
from billing.web.admin.common.base import RecordAdmin, status_column
from billing.web.admin.common.links import admin_url, link, status
from billing.web.admin.common.screens import Data, Screen, Section
from billing.web.admin.common.site import site
from billing.web.admin.rates import rate_sections
from billing.web.admin.rates.draft_form import VersionForm, with_rows_changed
from billing.workflows.rates import impact as rate_impact
from billing.workflows.rates import operations as rate_drafts
from billing.workflows.rates import queries as rate_queries
from billing.workflows.rates.models import RateDraft
from tariffs import queries as tariff_queries
from tariffs.rating.book import RateBook
from tariffs.rating.errors import RefusalError
from tariffs.rating.versions import AnyVersion


def _old(draft: RateDraft, book: RateBook) -> AnyVersion:
    return rate_queries.follows(draft.version, book) or book.named(draft.copied_from.name)


def _review(draft: RateDraft, book: RateBook) -> list[Section]:
    version = draft.version
    return [
        rate_sections.comparison(_old(draft, book), version, book),
        rate_sections.covered(version, rate_queries.covered_bills(version, rate_queries.book_with(book, version))),
    ]


class DraftScreen(Screen[RateDraft]):
    def __init__(self, request: HttpRequest, record: RateDraft) -> None:
        super().__init__(request, record)
        self.book = tariff_queries.rate_book()

    def applies(self) -> bool:
        return self.record.status == RateDraft.Status.OPEN


class Edit(DraftScreen):
    slug, title, permission = "edit-draft", "Edit the draft", "billing.change_ratedraft"

    def respond(self, crumbs: list[Link]) -> HttpResponse:
        draft, posted = self.record, self.request.POST
        form = VersionForm(draft.version, self.book, posted or None, initial={"revision": draft.revision})
        if "add" in posted or "remove" in posted:
            form = VersionForm(draft.version, self.book, with_rows_changed(form, posted))
            form._errors = ErrorDict()  # type: ignore[attr-defined]  # Nothing is judged until it is saved.
        elif form.is_valid():
            data = form.cleaned_data
            by = Actor(self.request.user.get_username(), "admin", data["reason"])
            try:
                saved = rate_drafts.edit_draft(
                    draft=draft, definition=data["definition"], revision=data["revision"], by=by, today=self.today
                )
            except RefusalError as refusal:
                form.add_error(None, str(refusal))
            else:
                changed = saved.revision != draft.revision
                messages.success(self.request, "The draft is saved." if changed else "Nothing was changed.")
                return redirect(crumbs[-1].url)
        editor = Include(str(draft), "admin/rates/editor.html", {"form": form, "cancel_url": crumbs[-1].url})
        return site.page(self.request, self.title, sections=[editor], crumbs=crumbs)


class Try(DraftScreen):
    slug, title, permission = "impact", "See who pays more or less", "billing.view_reports"

    def sections(self) -> Sequence[Section]:
        old, new = _old(self.record, self.book), self.record.version
        found = rate_impact.impacts(old=old, new=new, book=self.book, today=self.today)
        nobody = Table("Nobody", [], [], empty=f"No bill or offer of the last 12 months was priced with {new.family}.")
        return [part for each in found for part in rate_sections.impact_sections(each, old.name, new.name)] or [nobody]

    def respond(self, crumbs: list[Link]) -> HttpResponse:
        return site.page(self.request, self.title, sections=self.sections(), crumbs=crumbs)


class Publish(DraftScreen):
    slug, title, permission = "publish", "Publish", "billing.publish_ratedraft"

    def fields(self) -> dict[str, forms.Field]:
        shown = {"revision": self.record.revision, "edition": self.book.edition}
        return {name: forms.IntegerField(initial=value, widget=forms.HiddenInput) for name, value in shown.items()}

    def sections(self) -> Sequence[Section]:
        own = rate_queries.is_author(self.record, self.request.user.get_username())
        warning = Table("A second person publishes", [], [], empty="You worked on this draft, so you cannot.")
        return [*[warning] * own, *_review(self.record, self.book), rate_sections.history(self.record)]

    def perform(self, data: Data, by: Actor) -> str:
        published = rate_drafts.publish_draft(
            draft=self.record, revision=data["revision"], edition=data["edition"], by=by, today=self.today
        )
        self.next_url = admin_url(published, "change", published.id)
        return f"{published} is published. No bill already made has changed."


class Discard(DraftScreen):
    slug, title, permission = "discard", "Discard the draft", "billing.change_ratedraft"

    def sections(self) -> Sequence[Section]:
        return [rate_sections.history(self.record)]

    def perform(self, data: Data, by: Actor) -> str:
        rate_drafts.discard_draft(draft=self.record, by=by, today=self.today)
        return "The draft is discarded."


class Export(Screen[RateDraft]):
    slug, title, permission = "toml", "Export as TOML", "billing.view_ratedraft"

    def respond(self, crumbs: list[Link]) -> HttpResponse:
        return rate_sections.toml_file(f"{self.record.version.name}-draft", self.record.version)


@admin.register(RateDraft, site=site)
class RateDraftAdmin(RecordAdmin[RateDraft]):
    list_display = ["__str__", "copied_from", "first_billing_month", status_column()]
    list_filter = ["status"]
    list_select_related = ["copied_from"]
    screens = [Edit, Try, Publish, Discard, Export]

    def first_billing_month(self, draft: RateDraft) -> str:
        return str(draft.definition["effective"])

    def sections(self, request: HttpRequest, found: RateDraft) -> Iterator[Section]:
        about = {
            "Status": status(found),
            "Copied from": link(found.copied_from),
            "Worked on by": ", ".join(sorted(each.get_username() for each in found.authors.all())),
            "Published as": link(found.published_as),
        }
        yield facts("Draft", about)
        if found.status == RateDraft.Status.OPEN:
            yield from _review(found, tariff_queries.rate_book())
        else:
            yield rate_sections.figures(found.version, tariff_queries.rate_book())
        yield rate_sections.history(found)
