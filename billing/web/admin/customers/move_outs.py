"""Screens that book, move and cancel a move-out."""

from collections.abc import Iterator, Sequence

from django import forms

from accounts.models import Account
from accounts.timeline.operations import Actor
from billing.bills.models import Bill
from billing.core.display.tables import facts
from billing.core.formats import long_date
from billing.enrollment.service import stop as service_stop
from billing.web.admin.common import sections
from billing.web.admin.common.fields import date_field
from billing.web.admin.common.screens import Data, Screen, Section
from billing.web.admin.money.corrections import Rebill
from billing.web.admin.money.payments import balance_after
from tariffs.rating.errors import RefusalError


class ServiceEndScreen(Screen[Account]):
    """The base of screens that change the day on which service ends, and so may correct bills."""

    permission = "billing.enroll"
    previews = True
    cancelled_ids: set[int]
    """The bills that `perform` cancelled."""

    def change_end(self, data: Data, by: Actor) -> str:
        """Call the operation, and say what happened."""
        raise NotImplementedError

    def consequences(self, data: Data) -> Iterator[Section]:
        """Yield what the change means for the account, once it has been made."""
        raise NotImplementedError

    def sections(self) -> Sequence[Section]:
        return [facts("Account", sections.who(self.record) | {"Service ends": self.record.service_end})]

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        earlier_ids = list(self.record.bills.values_list("id", flat=True))
        self.perform(data, by)
        page_sections = list(self.consequences(data))
        if self.cancelled_ids:
            bills = self.record.bills.order_by("end_date", "id")
            page_sections += [
                sections.bills_table(bills.filter(id__in=self.cancelled_ids), "Bills to cancel"),
                sections.bills_table(bills.exclude(id__in=earlier_ids), "Bills in their place", linked=False),
            ]
        return [*page_sections, balance_after(self.record)]

    def perform(self, data: Data, by: Actor) -> str:
        live_ids = self._live_bill_ids()
        outcome = self.change_end(data, by)
        self.cancelled_ids = live_ids - self._live_bill_ids()
        if not self.cancelled_ids:
            return outcome
        # Only the operation knows which bills no longer fit. The refusal rolls back all that it did.
        if not self.request.user.has_perm(Rebill.permission):
            raise RefusalError("This changes bills that are already made, so it needs someone who may correct bills.")
        return f"{outcome} Bills corrected: {len(self.cancelled_ids)}."

    def _live_bill_ids(self) -> set[int]:
        return set(self.record.bills.exclude(status=Bill.Status.CANCELLED).values_list("id", flat=True))


class MoveOut(ServiceEndScreen):
    """The screen that books a move-out or moves its date, after showing what leaving any plan would cost."""

    slug = "move-out"
    title = "Move out"

    def fields(self) -> dict[str, forms.Field]:
        booked = self.record.service_end
        help_text = "This replaces the date that is booked." if booked else ""
        return {"end": date_field("First day without service", initial=booked or self.today, help_text=help_text)}

    def change_end(self, data: Data, by: Actor) -> str:
        service_stop.move_out(account=self.record, end=data["end"], by=by, today=self.today)
        return f"Service ends on {long_date(data['end'])}."

    def consequences(self, data: Data) -> Iterator[Section]:
        ended_by_it = self.record.contracts.exclude(before_move_out=None)
        if contract := ended_by_it.order_by("start_date").first():
            yield from sections.leaving_sections(contract, data["end"], self.today)
        else:
            yield sections.message("What happens", "The final bill is made once the meter has been read to that day.")


class CancelMoveOut(ServiceEndScreen):
    """The screen that cancels a move-out, and reopens the account if it has closed."""

    slug = "cancel-move-out"
    title = "Cancel the move-out"

    def applies(self) -> bool:
        return self.record.service_end is not None

    def change_end(self, data: Data, by: Actor) -> str:
        account = service_stop.cancel_move_out(account=self.record, by=by, today=self.today)
        if account.service_end:
            return f"The closing is cancelled, and service ends on {long_date(account.service_end)} as was booked."
        return "The move-out is cancelled, and service goes on."

    def consequences(self, data: Data) -> Iterator[Section]:
        text = "Service and any plan go on as if no move-out had been booked. A closed account is opened again."
        if booked_end := self.record.booked_end:
            text = f"The closing is undone, and the move-out that was booked for {long_date(booked_end)} stands."
        yield sections.message("What happens", text)
