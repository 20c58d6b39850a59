"""Staff pages for the company's own outages."""

from collections.abc import Sequence
from datetime import date

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from accounts.timeline.operations import Actor
from billing.core.display.tables import Table, facts
from billing.supply.orders import outages
from billing.supply.orders.models import Outage
from billing.web.admin.common.base import RecordAdmin
from billing.web.admin.common.fields import date_field
from billing.web.admin.common.screens import Data, Screen, Section
from billing.web.admin.common.site import site
from tariffs.rating.periods import DAY, Period


def outage_facts(outage: Outage) -> Table:
    """Return a table of an outage's area and days."""
    figures = {
        "Area": outage.area or "Everywhere",
        "First day": outage.start_date,
        "Last day": outage.period.last_day,
        "Recorded by": outage.recorded_by,
        "Withdrawn": outage.withdrawn or None,
    }
    return facts("Outage", figures, "No usage is estimated for these days, and nobody there is disconnected on them.")


class RecordOutage(Screen[None]):
    """The screen that records the whole days on which an area had no supply."""

    slug = "record"
    title = "Record an outage"
    permission = "billing.add_outage"
    previews = True

    def fields(self) -> dict[str, forms.Field]:
        return forms.fields_for_model(Outage, ["area"]) | {
            "first": date_field("First whole day without power"),
            "last": date_field("Last whole day without power"),
        }

    def _record(self, data: Data, by: Actor) -> Outage:
        period = Period(data["first"], data["last"] + DAY)
        return outages.record_outage(area=data["area"], period=period, by=by, today=self.today)

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        return [outage_facts(self._record(data, by))]

    def perform(self, data: Data, by: Actor) -> str:
        return f"{self._record(data, by)} is recorded. The next run makes any estimates for those days again."


class WithdrawOutage(Screen[Outage]):
    """The screen that takes back an outage which was recorded by mistake."""

    slug = "withdraw-outage"
    title = "Withdraw this outage"
    permission = "billing.add_outage"

    def applies(self) -> bool:
        return not self.record.withdrawn

    def sections(self) -> Sequence[Section]:
        return [outage_facts(self.record)]

    def perform(self, data: Data, by: Actor) -> str:
        outages.withdraw_outage(outage=self.record, by=by, today=self.today)
        return "The outage is withdrawn. The next run estimates its days like any others."


@admin.register(Outage, site=site)
class OutageAdmin(RecordAdmin[Outage]):
    """The list of outages, and the page of one outage."""

    list_display = ["__str__", "first_day", "last_day", "withdrawn", "recorded_by"]
    screens = [WithdrawOutage]
    list_screens = [RecordOutage]

    def first_day(self, outage: Outage) -> date:
        """Return the first day without power, for the list."""
        return outage.start_date

    def last_day(self, outage: Outage) -> date:
        """Return the last day without power, for the list."""
        return outage.period.last_day

    def sections(self, request: HttpRequest, outage: Outage) -> list[Section]:
        return [outage_facts(outage)]
