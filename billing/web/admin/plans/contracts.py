"""Staff pages for fixed-price contracts, offers and overrides, with repricing and waivers."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from accounts.timeline.operations import Actor
from billing.bills.settlement import operations as settlements
from billing.core.contracts.models import Contract, Offer, Override
from billing.core.display.tables import Table, facts, money
from billing.enrollment.fixed_price import repricing
from billing.web.admin.common import sections
from billing.web.admin.common.base import RecordAdmin, money_column, status_column
from billing.web.admin.common.links import link, status
from billing.web.admin.common.screens import Data, Screen, Section
from billing.web.admin.common.site import site
from config import clock
from tariffs import queries as tariff_queries
from tariffs.rating.versions import Plan

MOST_ROWS = 200


def _repricing_table(contracts: QuerySet[Contract], screen: Screen[Any]) -> Table:
    """Return a table of the contracts whose price would change. It counts them all, and lists the first."""
    rows = []
    count = 0
    for count, (contract, old, new) in enumerate(repricing.preview(contracts, screen.today), start=1):
        if count <= MOST_ROWS:
            prices = (money(old.amount_cents), money(new.amount_cents), money(new.daily_credit_cents or None))
            rows.append((link(contract.account), contract.version, new.start_date, *prices))
    return Table(
        f"Contracts whose price changes: {count:,}",
        ["Account", "Plan", "From", ">Now", ">New price", ">Daily credit"],
        rows,
        note="Each is priced again on today's rates, taxes and discount, with its own expected usage and risk adder. "
        "Earlier charges stay as they are. Your reason is sent to each customer.",
        empty="No price would change.",
    )


class Reprice(Screen[Contract]):
    """The screen that prices one running contract again."""

    slug = "reprice"
    title = "Reprice this contract"
    permission = "billing.reprice"

    def applies(self) -> bool:
        return self.record.status == Contract.Status.ACTIVE

    def sections(self) -> Sequence[Section]:
        return [_repricing_table(Contract.objects.filter(id=self.record.id), self)]

    def perform(self, data: Data, by: Actor) -> str:
        changed = repricing.reprice(contracts=Contract.objects.filter(id=self.record.id), by=by, today=self.today)
        return "The contract is repriced." if changed else "The price does not change."


class RepriceAll(Screen[None]):
    """The screen that prices a plan's running contracts again, everywhere or in some ZIP codes."""

    slug = "reprice-all"
    title = "Reprice running contracts"
    permission = "billing.reprice"
    previews = True

    def fields(self) -> dict[str, forms.Field]:
        families = tariff_queries.rate_book().families(Plan)
        return {
            "plan": forms.ChoiceField(choices=[(family, family) for family in families]),
            "zip": forms.CharField(label="Only ZIP codes that start with", required=False, max_length=10),
        }

    def _contracts(self, data: Data) -> QuerySet[Contract]:
        running = Contract.objects.filter(plan=data["plan"], status=Contract.Status.ACTIVE)
        return running.filter(account__premises__zip__startswith=data["zip"])

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        return [_repricing_table(self._contracts(data), self)]

    def perform(self, data: Data, by: Actor) -> str:
        count = repricing.reprice(contracts=self._contracts(data), by=by, today=self.today)
        return f"Contracts repriced: {count:,}."


class Waive(Screen[Contract]):
    """The screen that waives the cost of leaving a contract early."""

    slug = "waive"
    title = "Waive the cost of leaving"
    permission = "billing.waive_settlement"

    def applies(self) -> bool:
        return self.record.end_date < self.record.term_end_date and not self.record.waiver

    def sections(self) -> Sequence[Section]:
        return list(sections.leaving_sections(self.record, self.record.end_date, self.today))

    def perform(self, data: Data, by: Actor) -> str:
        settlements.waive(contract=self.record, by=by, today=self.today)
        return "The cost of leaving is waived."


@admin.register(Contract, site=site)
class ContractAdmin(RecordAdmin[Contract]):
    """The list of fixed-price contracts, and the page of one contract."""

    list_display = ["__str__", "account", status_column(), "end_date", "renewal"]
    list_filter = ["status", "renewal", "prepaid"]
    list_select_related = ["account"]
    search_fields = ["account__number__exact"]
    screens = [Reprice, Waive]
    list_screens = [RepriceAll]

    def sections(self, request: HttpRequest, contract: Contract) -> Iterator[Section]:
        yield sections.plan_facts(contract, clock.today())
        acceptance = {"Terms": link(contract.offer), **sections.acceptance(contract)}
        yield facts("Acceptance", sections.who(contract.account) | acceptance)
        yield sections.months_table(settlements.cost_of_leaving(contract, clock.today()))
        yield sections.bills_table(contract.account.bills.filter(contract=contract).order_by("-id"))


@admin.register(Offer, site=site)
class OfferAdmin(RecordAdmin[Offer]):
    """The list of offers, and the page of one offer with its terms and working."""

    list_display = [
        "__str__",
        "account",
        money_column("amount_cents", "amount"),
        status_column(),
        "made_date",
        "expires_date",
    ]
    list_filter = ["status"]
    list_select_related = ["account"]
    search_fields = ["account__number__exact"]

    def sections(self, request: HttpRequest, offer: Offer) -> Iterator[Section]:
        figures = {
            "Amount": money(offer.amount_cents),
            "Status": status(offer),
            "Made": offer.made_date,
            "Expires": offer.expires_date,
            "Renews": link(offer.renews),
        }
        yield facts("Offer", sections.who(offer.account) | figures)
        yield from sections.offer_sections(offer)


@admin.register(Override, site=site)
class OverrideAdmin(RecordAdmin[Override]):
    """The list of overridden eligibility rules."""

    list_display = ["account", "plan", "rule", "expires_date", "granted_by", "reason"]
    list_select_related = ["account"]
