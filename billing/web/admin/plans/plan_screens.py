"""What staff can do about an account's fixed-price plan."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django import forms
from django.utils.functional import cached_property

from accounts.models import Account
from accounts.timeline.operations import Actor
from billing.bills.settlement import operations as settlements
from billing.core.contracts import history as contract_history
from billing.core.contracts.models import Contract
from billing.core.formats import cents, long_date
from billing.enrollment.eligibility import assessment as eligibility
from billing.enrollment.eligibility import queries as eligibility_queries
from billing.enrollment.eligibility.assessment import Assessment
from billing.enrollment.fixed_price import leaving, offers
from billing.enrollment.fixed_price import renewal as renewals
from billing.web.admin.common import sections
from billing.web.admin.common.fields import date_field
from billing.web.admin.common.screens import Data, Screen, Section
from tariffs import queries as tariff_queries


class PlanScreen(Screen[Account]):
    """The base of screens about an account's plan. By default they apply while it has a live contract."""

    permission = "billing.enroll"

    @cached_property
    def live(self) -> Contract | None:
        """Return the account's live contract, if it has one."""
        return contract_history.tariff_history(self.record).live

    @property
    def contract(self) -> Contract:
        """Return the live contract, for a screen that applies only when there is one."""
        assert self.live
        return self.live

    def applies(self) -> bool:
        return self.live is not None


class Enroll(PlanScreen):
    """The screen that enrolls an account in a plan, after showing the offer."""

    slug = "enroll"
    title = "Enroll in a plan"
    previews = True

    def applies(self) -> bool:
        return self.live is None and self.record.service_end is None

    def fields(self) -> dict[str, forms.Field]:
        plans = eligibility.plans_for(tariff_queries.rate_book(), self.record, self.today, staff=True)
        choices = [(plan.family, f"{plan.title} ({plan.name})") for plan in plans]
        return {"plan": forms.ChoiceField(choices=choices, widget=forms.RadioSelect)}

    def sections(self) -> Sequence[Section]:
        assessments = eligibility_queries.assessments(self.record, self.today, staff=True)
        return [sections.eligibility_table(assessment, self.record) for assessment in assessments]

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        offer = offers.make_offer(account=self.record, plan=data["plan"], by=by, today=self.today)
        return list(sections.offer_sections(offer))

    def perform(self, data: Data, by: Actor) -> str:
        contract = offers.enroll(account=self.record, plan=data["plan"], by=by, today=self.today)
        per = contract_history.kind_of(contract).per
        return f"Enrolled in {contract.version} at {cents(contract.offer.amount_cents)} a {per}."


class OverrideRule(PlanScreen):
    """The screen that sets one eligibility rule aside for an account, until a date."""

    slug = "override"
    title = "Override an eligibility rule"
    permission = "billing.add_override"
    previews = True

    def _assessments(self) -> list[Assessment]:
        return eligibility_queries.next_terms(self.record, self.today)

    def applies(self) -> bool:
        return any(finding.overridable for assessment in self._assessments() for finding in assessment.findings)

    def fields(self) -> dict[str, forms.Field]:
        choices = []
        for assessment in self._assessments():
            plan = assessment.plan
            for finding in assessment.findings:
                if finding.overridable:
                    label = f"{plan.name}, {finding.title}: {finding.verdict.evidence}"
                    choices.append((f"{plan.family} {finding.rule}", label))
        return {
            "rule": forms.ChoiceField(choices=choices, widget=forms.RadioSelect, initial=self.request.GET.get("rule")),
            "expires": date_field("The rule applies again from", initial=self.today + timedelta(days=60)),
        }

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        self.perform(data, by)
        plan = data["rule"].split()[0]
        return [
            sections.eligibility_table(assessment, self.record)
            for assessment in self._assessments()
            if assessment.plan.family == plan
        ]

    def perform(self, data: Data, by: Actor) -> str:
        plan, rule = data["rule"].split()
        offers.override_rule(
            account=self.record, plan=plan, rule=rule, expires=data["expires"], by=by, today=self.today
        )
        return f"The rule is overridden until {long_date(data['expires'])}."


class Withdraw(PlanScreen):
    """The screen that takes an account off its plan at the customer's request."""

    slug = "withdraw"
    title = "Withdraw from the plan"

    def fields(self) -> dict[str, forms.Field]:
        early = self.contract.is_early(leaving.leaving_date(self.contract, self.today))
        if early and self.request.user.has_perm("billing.waive_settlement"):
            return {"waive": forms.BooleanField(label="Waive the cost of leaving", required=False)}
        return {}

    def sections(self) -> Sequence[Section]:
        end = leaving.leaving_date(self.contract, self.today)
        return list(sections.leaving_sections(self.contract, end, self.today))

    def perform(self, data: Data, by: Actor) -> str:
        contract = leaving.withdraw(account=self.record, by=by, today=self.today)
        if data.get("waive"):
            settlements.waive(contract=contract, by=by, today=self.today)
        if contract.status == Contract.Status.CANCELLED:
            return "The plan is cancelled."
        return f"The plan ends on {long_date(contract.end_date)}."


def removal_sections(contract: Contract, screen: Screen[Any]) -> Sequence[Section]:
    """Return what removal from the plan would cost, and the schedule that the account would go onto."""
    extra_rows = {"Goes onto": leaving.schedule_after_removal(contract, screen.today)}
    end = leaving.leaving_date(contract, screen.today)
    return list(sections.leaving_sections(contract, end, screen.today, **extra_rows))


class Remove(PlanScreen):
    """The screen on which the company removes an account from its plan."""

    slug = "remove"
    title = "Remove from the plan"
    permission = "billing.remove_from_plan"

    def sections(self) -> Sequence[Section]:
        return removal_sections(self.contract, self)

    def perform(self, data: Data, by: Actor) -> str:
        leaving.remove(account=self.record, by=by, today=self.today)
        return "The customer is removed from the plan, and has been told."


class DeclineRenewal(PlanScreen):
    """The screen that lets a plan end with its term."""

    slug = "decline"
    title = "Decline the renewal"

    def applies(self) -> bool:
        return super().applies() and self.contract.status == "active" and self.contract.renewal != "declined"

    def sections(self) -> Sequence[Section]:
        return list(sections.leaving_sections(self.contract, self.contract.end_date, self.today))

    def perform(self, data: Data, by: Actor) -> str:
        renewals.decline_renewal(account=self.record, by=by, today=self.today)
        return "The plan will not renew."


class ResumeRenewal(PlanScreen):
    """The screen that takes back a decision not to renew."""

    slug = "resume"
    title = "Renew after all"

    def applies(self) -> bool:
        return super().applies() and self.contract.renewal == Contract.Renewal.DECLINED

    def sections(self) -> Sequence[Section]:
        return [sections.plan_facts(self.contract, self.today)]

    def perform(self, data: Data, by: Actor) -> str:
        renewals.resume_renewal(account=self.record, by=by, today=self.today)
        return "The plan will renew."


SCREENS = [Enroll, OverrideRule, Withdraw, Remove, DeclineRenewal, ResumeRenewal]
