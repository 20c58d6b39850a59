"""Staff pages for the notices sent to customers."""

from collections.abc import Sequence

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html

from accounts.timeline.operations import Actor
from billing.core.display.tables import Table, facts
from billing.core.notices import operations as notices
from billing.core.notices.models import Notice
from billing.web.admin.common import sections
from billing.web.admin.common.base import RecordAdmin, status_column
from billing.web.admin.common.links import status
from billing.web.admin.common.screens import Data, Screen, Section
from billing.web.admin.common.site import site


def _message(notice: Notice) -> Table:
    """Return a table of a notice's delivery and its text."""
    message = notices.compose(notice)
    figures = {"Status": status(notice), "Sent": notice.sent_date, "Last error": notice.error, "To": message.to[0]}
    body = format_html('<div class="letter">{}</div>', message.body)
    return facts("Notice", sections.who(notice.account) | figures | {"Subject": message.subject, "Text": body})


class SendAgain(Screen[Notice]):
    """The screen that retries an undeliverable notice, or records that it went by post."""

    slug = "send"
    title = "Send it another way"
    permission = "billing.resolve_case"

    def applies(self) -> bool:
        return self.record.status == Notice.Status.UNDELIVERABLE

    def fields(self) -> dict[str, forms.Field]:
        choices = [("email", "Try the email address now on file"), ("post", "I have sent it by post")]
        return {"how": forms.ChoiceField(choices=choices, widget=forms.RadioSelect)}

    def sections(self) -> Sequence[Section]:
        return [_message(self.record)]

    def perform(self, data: Data, by: Actor) -> str:
        notices.send_again(notice=self.record, posted=data["how"] == "post", by=by, today=self.today)
        return "Done."


@admin.register(Notice, site=site)
class NoticeAdmin(RecordAdmin[Notice]):
    """The list of notices, and the page of one notice."""

    list_display = ["__str__", "account", status_column(), "sent_date", "error"]
    list_filter = ["status"]
    list_select_related = ["account"]
    search_fields = ["account__number__exact"]
    screens = [SendAgain]

    def sections(self, request: HttpRequest, notice: Notice) -> list[Section]:
        return [_message(notice)]
