"""A screen asks for a reason, shows the calculation, and then calls one operation."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.timeline.operations import Actor
from billing.core.display.charts import Chart
from billing.core.display.tables import Include, Link, Table, facts
from billing.web.admin.common.fields import reason_field
from billing.web.admin.common.site import site
from config import clock
from tariffs.rating.errors import RefusalError

Section: TypeAlias = Table | Chart | Include
Data: TypeAlias = Mapping[str, Any]
M = TypeVar("M", bound=Model | None)


class Screen(Generic[M]):
    """One action that staff can take, with its form and its confirmation.

    `record` is the row that the screen acts on, or None for a screen that belongs to a list.
    """

    slug: ClassVar[str]
    title: ClassVar[str]
    permission: ClassVar[str]
    previews: ClassVar[bool] = False
    """The calculation depends on what is typed, so it is shown in a second step."""

    def __init__(self, request: HttpRequest, record: M) -> None:
        self.request = request
        self.record = record
        self.today: date = clock.today()
        self.next_url = ""
        self.carry: dict[str, str] = {}
        """Values that a preview puts into hidden fields, for the confirmation to send back."""
        self.is_repeat = False
        """Set by `perform` when the action had been taken before, so that its outcome is shown as a warning."""

    def applies(self) -> bool:
        """Return whether the action makes sense for the record as it now stands."""
        return True

    def why_not(self) -> str:
        """Return what staff are told if they open or send the screen when it does not apply."""
        return f"“{self.title}” does not apply any more."

    def fields(self) -> dict[str, forms.Field]:
        """Return the form's fields, apart from the reason, which every screen asks for."""
        return {}

    def sections(self) -> Sequence[Section]:
        """Return what is shown with the form before anything is entered."""
        return []

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        """Return what would happen. It may call the operation itself, since whatever it stores is rolled back."""
        return []

    def perform(self, data: Data, by: Actor) -> str:
        """Call the operation, and say what happened."""
        raise NotImplementedError

    def form(self) -> forms.Form:
        """Return the screen's form, bound to what was posted, if anything was."""
        form = forms.Form(self.request.POST, self.request.FILES) if self.request.method == "POST" else forms.Form()
        form.fields.update(self.fields() | {"reason": reason_field()})
        return form

    def respond(self, crumbs: list[Link]) -> HttpResponse:
        """Show the form, preview what was entered, or perform the action once it is confirmed.

        A refusal is shown on the form, and nothing is stored.
        """
        form = self.form()
        sections: Sequence[Section] | None = None
        confirming = False
        self.next_url = crumbs[-1].url
        if form.is_valid() and "edit" not in self.request.POST:
            data = form.cleaned_data
            by = Actor(self.request.user.get_username(), "admin", data["reason"])
            try:
                with transaction.atomic():
                    if "confirm" in self.request.POST:
                        outcome = self.perform(data, by)
                        level = messages.WARNING if self.is_repeat else messages.SUCCESS
                        messages.add_message(self.request, level, outcome)
                        return redirect(self.next_url)
                    sections = [_entered(form), *self.preview(data, by)]
                    confirming = True
                    transaction.set_rollback(True)
                    form.data = self.request.POST.copy()
                    form.data.update(self.carry)
            except RefusalError as refusal:
                form.add_error(None, str(refusal))
        step = "preview" if self.previews and not confirming else "confirm"
        button = "Preview" if step == "preview" else f"Confirm: {self.title[0].lower()}{self.title[1:]}"
        if sections is None:
            sections = self.sections()
        return site.page(
            self.request,
            self.title,
            sections=sections,
            form=form,
            confirming=confirming,
            step=step,
            button=button,
            crumbs=crumbs,
            cancel_url=crumbs[-1].url,
        )


def _entered(form: forms.Form) -> Table:
    """Return a table of what was entered, with each choice shown by its label."""
    values = {}
    for field in form.visible_fields():
        value = form.cleaned_data[field.name]
        labels = dict(field.field.choices) if type(field.field) is forms.ChoiceField else {}  # type: ignore[arg-type]
        values[str(field.label)] = labels.get(value, value) if labels else value
    return facts("Not done yet: check this, then confirm", values)
