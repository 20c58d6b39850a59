from collections.abc import Iterator, Sequence

from django import forms
from django.utils.functional import cached_property

from accounts.models import Account
from accounts.timeline.operations import Actor
from billing.bills import corrections
from billing.bills.corrections import Basis, Change
from billing.bills.jobs import review as bill_review
from billing.bills.models import Bill
from billing.core.cases.models import Case
from billing.core.display.tables import Dollars, Table, money
from billing.payments import adjustments
from billing.web.admin.common import sections
from billing.web.admin.common.fields import amount_field, date_field, once_field
from billing.web.admin.common.links import link
from billing.web.admin.common.screens import Data, Screen, Section
from billing.web.admin.money.payments import MoneyScreen
from billing.workflows.selfservice.usage import UsageCharts
from tariffs.rating.money import ZERO


def _side_by_side(change: Change) -> Table:
    old, new = ({line.code: line for line in bill.printed_lines} for bill in change)
    rows: list[Sequence[object]] = [("kWh", *(sections.bill_kwh(bill) for bill in change), "")]
    if change.old.billing_demand_kw:
        rows.append(("Billing demand", *(f"{bill.billing_demand_kw} kW" for bill in change), ""))
    for code, line in (old | new).items():
        was, now = (lines[code].amount if code in lines else ZERO for lines in (old, new))
        rows.append((line.description, Dollars(was), Dollars(now), Dollars(now - was)))
    title = sections.bill_name(change.old)
    totals = ("Total", *map(money, (change.old.total_cents, change.new.total_cents, change.cents)))
    basis = change.new.billing_demand_basis
    return Table(
        title, ["Line", ">As billed", ">Corrected", ">Change"], rows, totals, basis and f"Billing demand: {basis}."
    )


def change_sections(changes: Sequence[Change]) -> Iterator[Section]:
    rows = [
        (
            link(old),
            old.start_date,
            old.period.last_day,
            money(old.total_cents),
            money(new.total_cents),
            money(new.total_cents - old.total_cents),
        )
        for old, new in changes
    ]
    total = ("In all", "", "", "", "", money(sum(change.cents for change in changes)))
    headers = ["Bill", "From", "Through", ">As billed", ">Corrected", ">Change"]
    yield Table("Bills to cancel and reissue", headers, rows, total, empty="No bill changes.")
    yield from map(_side_by_side, changes)


class Rebill(Screen[Account]):
    slug, title, permission, previews = "rebill", "Correct bills", "billing.correct_bills", True

    def applies(self) -> bool:
        return self.record.bills.exists()

    @cached_property
    def _for_rates(self) -> bool:
        return self.record.cases.filter(kind=Case.Kind.CORRECTION, status=Case.Status.OPEN, subject="rates").exists()

    def fields(self) -> dict[str, forms.Field]:
        return {
            "new_rates": forms.BooleanField(
                label="Use the rates now on file, not those of each bill", required=False, initial=self._for_rates
            ),
            "terms_from": date_field(
                "Use today's taxes, discount and contract demands from",
                required=False,
                help_text="Blank to keep each bill's.",
            ),
            "shown": forms.CharField(widget=forms.HiddenInput, required=False),
        }

    def sections(self) -> Sequence[Section]:
        note = "Every bill is worked out again from the readings now on file. Your reason is sent to the customer."
        bills = sections.bills_table(self.record.bills.order_by("-end_date", "-id")[:14])
        bills.note = note
        return [bills]

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        changes = corrections.rebill(
            account=self.record, basis=Basis(data["new_rates"], data["terms_from"]), by=by, today=self.today
        )
        self.carry["shown"] = corrections.fingerprint(changes)
        return list(change_sections(changes))

    def perform(self, data: Data, by: Actor) -> str:
        basis = Basis(data["new_rates"], data["terms_from"])
        changes = corrections.rebill(account=self.record, basis=basis, shown=data["shown"], by=by, today=self.today)
        return f"Bills reissued: {len(changes)}."


class Adjust(MoneyScreen):
    slug, title, permission = "adjust", "Adjust the balance", "billing.correct_bills"

    def fields(self) -> dict[str, forms.Field]:
        choices = [("credit", "Credit the customer"), ("charge", "Charge the customer")]
        way = forms.ChoiceField(choices=choices, widget=forms.RadioSelect, help_text="Your reason is sent to them.")
        return {"way": way, "amount": amount_field(), "once": once_field()}

    def perform(self, data: Data, by: Actor) -> str:
        adjustments.adjust(
            account=self.record,
            amount=data["amount"],
            credit=data["way"] == "credit",
            reference=data["once"],
            by=by,
            today=self.today,
        )
        return "The balance is adjusted, and the customer has been told."


class Release(Screen[Bill]):
    slug, title, permission = "release", "Release this bill", "billing.correct_bills"

    def applies(self) -> bool:
        return self.record.status == Bill.Status.HELD

    def sections(self) -> Sequence[Section]:
        account = self.record.account
        bills = sections.bills_table(account.bills.order_by("-end_date", "-id")[:13], f"Bills of account {account}")
        bills.note = "If the reading is wrong, import the right one and use “Correct bills” on the account instead."
        return [sections.bill_lines(self.record), UsageCharts(account, self.today).by_month(), bills]

    def perform(self, data: Data, by: Actor) -> str:
        bill_review.release(bill=self.record, by=by, today=self.today)
        return "The bill is issued."
