"""Staff pages for cases, and the screens that settle each kind."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from django import forms
from django.contrib import admin
from django.db.models import Max
from django.http import HttpRequest

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline.operations import Actor
from billing.bills.jobs import unusual_days
from billing.bills.models import Bill
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.contracts import history as contract_history
from billing.core.contracts.models import Contract, ContractMonth
from billing.core.display.tables import Link, Table, Tag, facts, money
from billing.core.ledger import queries as ledger_queries
from billing.enrollment.usage_limit import deviation
from billing.payments import strays
from billing.supply.orders import brake
from billing.web.admin.common import sections
from billing.web.admin.common.base import RecordAdmin, status_column
from billing.web.admin.common.links import admin_url, link, status
from billing.web.admin.common.screens import Data, Screen, Section
from billing.web.admin.common.site import site
from billing.web.admin.money.corrections import Rebill, Release
from billing.web.admin.money.payments import balance_after
from billing.web.admin.plans.plan_screens import removal_sections
from billing.workflows.selfservice.usage import UsageCharts
from config import clock
from tariffs import queries as tariff_queries


def case_sections(case: Case) -> Iterator[Section]:
    """Yield a case's details and, for a usage deviation, the test and the usage behind it."""
    account_rows = sections.who(case.account) if case.account else {}
    figures = {
        "Status": Tag("Urgent", "bad") if case.urgent and case.status == Case.Status.OPEN else status(case),
        "Opened": case.opened_date,
        "Summary": case.summary,
        "Closed": case.closed_date,
        "Outcome": case.outcome,
    }
    yield facts(case.get_kind_display(), account_rows | figures)
    if case.kind == Case.Kind.USAGE_DEVIATION and case.account:
        try:
            yield sections.usage_test_table(deviation.month_of(case))
        except ContractMonth.DoesNotExist:
            yield sections.message("The usage test", "That month's bill was cancelled when the end of service moved.")
        yield UsageCharts(case.account, clock.today()).by_month()


class CaseScreen(Screen[Case]):
    """The base of screens that settle an open case of one `kind`."""

    permission = "billing.resolve_case"
    kind = ""

    def applies(self) -> bool:
        return self.record.status == Case.Status.OPEN and self.record.kind == self.kind

    def sections(self) -> Sequence[Section]:
        return list(case_sections(self.record))


class DecideDeviation(CaseScreen):
    """The screen that dismisses a usage deviation, warns the customer or removes them from the plan."""

    slug = "decide"
    title = "Decide this case"
    kind = Case.Kind.USAGE_DEVIATION

    def _removable(self) -> Contract | None:
        """Return the live contract, if there is one and this user may remove the customer from it."""
        account = self.record.account
        if account and self.request.user.has_perm("billing.remove_from_plan"):
            return contract_history.tariff_history(account).live
        return None

    def fields(self) -> dict[str, forms.Field]:
        choices = [
            ("dismiss", "Dismiss: the month does not count against the customer"),
            ("warn", "Warn: the customer stays on the plan, and is told that it may end"),
        ]
        if self._removable():
            choices.append(("remove", "Remove: back to a standard tariff, with a settlement"))
        return {"decision": forms.ChoiceField(choices=choices, widget=forms.RadioSelect)}

    def sections(self) -> Sequence[Section]:
        page_sections = list(super().sections())
        if contract := self._removable():
            first, *rest = removal_sections(contract, self)
            page_sections += [replace(first, title="If you remove the customer"), *rest]
        return page_sections

    def perform(self, data: Data, by: Actor) -> str:
        deviation.resolve_deviation(case=self.record, decision=data["decision"], by=by, today=self.today)
        self.next_url = admin_url(Case, "changelist", status__exact="open")
        return "The case is closed, and the customer has been told."


class MatchPayment(CaseScreen):
    """The screen that books a bank's row on its owner's account, or records that it is not to be booked."""

    slug = "match"
    title = "Settle this row"
    permission = "billing.reverse_payment"
    kind = Case.Kind.UNMATCHED_PAYMENT
    previews = True

    def fields(self) -> dict[str, forms.Field]:
        help_text = "Blank to book nothing: the row is a repeat, or the money went back to the bank."
        return {"account": forms.CharField(label="Its owner's account number", required=False, help_text=help_text)}

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        outcome = sections.message("What happens", self.perform(data, by))
        if not data["account"]:
            return [outcome]
        return [outcome, balance_after(account_queries.account_numbered(data["account"]))]

    def perform(self, data: Data, by: Actor) -> str:
        account = account_queries.account_numbered(data["account"]) if data["account"] else None
        return strays.match_payment(case=self.record, account=account, by=by, today=self.today)


class AcceptDay(CaseScreen):
    """The screen that accepts the unusual reading of a prepaid day as true."""

    slug = "accept-day"
    title = "Accept this reading"
    permission = "billing.correct_bills"
    kind = Case.Kind.UNUSUAL_DAY

    def sections(self) -> Sequence[Section]:
        advice = "The next run charges this day and those after it. If the reading is wrong, import the right one."
        prepaid = sections.prepaid_facts(self.record.account, self.today) if self.record.account else ()
        return [*super().sections(), *prepaid, sections.message("What happens", advice)]

    def perform(self, data: Data, by: Actor) -> str:
        unusual_days.accept_day(case=self.record, by=by, today=self.today)
        return "The reading is accepted, and the next run charges it."


class DecideBrake(CaseScreen):
    """The screen that approves or cancels the disconnections which the brake has stopped."""

    slug = "brake"
    title = "Decide these disconnections"
    permission = "billing.approve_orders"
    kind = Case.Kind.BRAKE

    def fields(self) -> dict[str, forms.Field]:
        choices = [("cancel", "Cancel them: the next run looks again"), ("approve", "Approve them: the power goes off")]
        last = brake.proposed().aggregate(last=Max("id", default=0))["last"]
        return {
            "decision": forms.ChoiceField(choices=choices, widget=forms.RadioSelect),
            "through": forms.IntegerField(widget=forms.HiddenInput, initial=last),
        }

    def sections(self) -> Sequence[Section]:
        orders = brake.proposed().select_related("account__premises").order_by("id")
        rows = [
            (link(order.account), order.account.premises, money(ledger_queries.balance_of(order.account).prepaid_cents))
            for order in orders[:50]
        ]
        title = f"The first {len(rows)} of {orders.count():,} waiting"
        return [*super().sections(), Table(title, ["Account", "Address", ">For power"], rows)]

    def perform(self, data: Data, by: Actor) -> str:
        approve = data["decision"] == "approve"
        brake.decide(case=self.record, approve=approve, through_id=data["through"], by=by, today=self.today)
        return "The orders are released." if approve else "The orders are cancelled."


class CloseCase(CaseScreen):
    """The screen that closes a case which needs no decision."""

    slug = "close"
    title = "Close this case"

    def applies(self) -> bool:
        return self.record.status == Case.Status.OPEN and self.record.kind not in Case.NEED_A_DECISION

    def sections(self) -> Sequence[Section]:
        if self.record.kind != Case.Kind.MEDICAL_REQUEST:
            return super().sections()
        caution = (
            f"This case protects the home's power, and stops doing so {tariff_queries.policy().low_balance_days} days "
            "after it is closed. If the need is real, first record the illness or the risk in the terms of service."
        )
        return [*super().sections(), sections.message("Before you close it", caution)]

    def perform(self, data: Data, by: Actor) -> str:
        cases.close(case=self.record, outcome="Closed.", by=by, today=self.today)
        self.next_url = admin_url(Case, "changelist", status__exact="open")
        if self.record.kind == Case.Kind.MEDICAL_REQUEST:
            return "The case is closed."
        return "The case is closed. If its cause remains, the next run opens it again."


@admin.register(Case, site=site)
class CaseAdmin(RecordAdmin[Case]):
    """The list of cases, with the urgent first, and the page of one case."""

    list_display = ["__str__", "account", status_column(), "opened_date", "summary"]
    list_filter = ["status", "kind", "urgent"]
    list_select_related = ["account"]
    ordering = ["-urgent", "-pk"]
    screens = [DecideDeviation, MatchPayment, AcceptDay, DecideBrake, CloseCase]

    def tools(self, request: HttpRequest, case: Case | None) -> list[Link]:
        """Add links for the cases that are settled on the screen of the record that they are about."""
        tools = super().tools(request, case)
        if case and case.status == Case.Status.OPEN and request.user.has_perm(Rebill.permission):
            if case.kind in (Case.Kind.CORRECTION, Case.Kind.HELD_BILL):
                tools.insert(0, Link(Rebill.title, admin_url(Account, Rebill.slug, case.account_id)))
            if case.kind == Case.Kind.HELD_BILL:
                tools.insert(0, Link(Release.title, admin_url(Bill, Release.slug, case.subject)))
        return tools

    def sections(self, request: HttpRequest, case: Case) -> Iterator[Section]:
        return case_sections(case)
