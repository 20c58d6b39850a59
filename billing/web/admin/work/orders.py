"""Meter orders, which are a work list where no metering system takes them, and holds."""

from collections.abc import Sequence

from django import forms
from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest

from accounts.timeline.operations import Actor
from billing.core.display.tables import Table, facts
from billing.supply.orders import holds
from billing.supply.orders import operations as orders
from billing.supply.orders.models import Hold, MeterOrder
from billing.web.admin.common import sections
from billing.web.admin.common.base import RecordAdmin, status_column
from billing.web.admin.common.fields import date_field
from billing.web.admin.common.links import link, status
from billing.web.admin.common.screens import Data, Screen, Section
from billing.web.admin.common.site import site
from tariffs.rating.periods import DAY, Period


def order_facts(order: MeterOrder) -> Table:
    """Return a table of an order's meter, reason, status and dates."""
    figures = {
        "Meter": link(order.meter),
        "Because": order.reason,
        "Status": status(order),
        "Ordered": order.date,
        "Attempts": order.attempts or None,
        "Last error": order.error,
        "Confirmed": order.confirmed_date,
    }
    return facts(str(order), sections.who(order.account) | figures)


class OrderScreen(Screen[MeterOrder]):
    """The base of screens for working a meter order by hand."""

    permission = "billing.work_orders"

    def sections(self) -> Sequence[Section]:
        return [order_facts(self.record), *sections.prepaid_facts(self.record.account, self.today)]


class TakeOrder(OrderScreen):
    """The screen that sends a crew, unless the customer has since paid or become protected."""

    slug = "take"
    title = "Send a crew"

    def applies(self) -> bool:
        return self.record.status == MeterOrder.Status.QUEUED and not settings.METER_URL

    def perform(self, data: Data, by: Actor) -> str:
        if orders.mark_sent(order=self.record, by=by, today=self.today):
            return "Go ahead, and record it here when it is done."
        return "Do not go: the customer has paid or is protected, so the order is cancelled."


class ConfirmOrder(OrderScreen):
    """The screen that records a meter order as carried out."""

    slug = "done"
    title = "Record that it is done"

    def applies(self) -> bool:
        return self.record.status in (MeterOrder.Status.SENT, MeterOrder.Status.SUPERSEDED)

    def fields(self) -> dict[str, forms.Field]:
        if self.record.action == MeterOrder.Action.RECONNECT:
            return {}
        return {"upstream": forms.BooleanField(label="It was made upstream of the meter", required=False)}

    def perform(self, data: Data, by: Actor) -> str:
        orders.confirm(order=self.record, upstream=data.get("upstream", False), by=by, today=self.today)
        return "Recorded."


@admin.register(MeterOrder, site=site)
class MeterOrderAdmin(RecordAdmin[MeterOrder]):
    """The list of meter orders, and the page of one order."""

    list_display = ["__str__", "account", "address", "meter", status_column(), "date", "reason", "error"]
    list_filter = ["status", "action"]
    list_select_related = ["account__premises", "meter"]
    search_fields = ["account__number__exact"]
    screens = [TakeOrder, ConfirmOrder]

    def address(self, order: MeterOrder) -> str:
        """Return the service address, for the list."""
        return str(order.account.premises)

    def sections(self, request: HttpRequest, order: MeterOrder) -> list[Section]:
        return [order_facts(order)]


class DeclareHold(Screen[None]):
    """The screen that stops disconnections in an area for some days."""

    slug = "declare"
    title = "Declare a hold"
    permission = "billing.add_hold"

    def fields(self) -> dict[str, forms.Field]:
        return forms.fields_for_model(Hold, ["kind", "area"]) | {
            "first": date_field("First day", initial=self.today),
            "last": date_field("Last day", initial=self.today),
        }

    def perform(self, data: Data, by: Actor) -> str:
        period = Period(data["first"], data["last"] + DAY)
        hold = holds.declare_hold(kind=data["kind"], area=data["area"], period=period, by=by, today=self.today)
        return f"{hold}: nobody there is disconnected on those days."


class LiftHold(Screen[Hold]):
    """The screen that ends a hold early."""

    slug = "lift"
    title = "Lift this hold"
    permission = "billing.approve_orders"

    def applies(self) -> bool:
        return not self.record.lifted and self.today < self.record.end_date

    def perform(self, data: Data, by: Actor) -> str:
        holds.lift_hold(hold=self.record, by=by, today=self.today)
        return "The hold is lifted."


@admin.register(Hold, site=site)
class HoldAdmin(RecordAdmin[Hold]):
    """The list of holds on disconnection."""

    list_display = ["__str__", "start_date", "end_date", "lifted", "declared_by"]
    screens = [LiftHold]
    list_screens = [DeclareHold]
