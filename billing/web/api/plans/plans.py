"""Comparing plans, and joining, renewing and leaving one."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.core.contracts import models
from billing.enrollment.eligibility import queries as eligibility_queries
from billing.enrollment.fixed_price import leaving, offers
from billing.enrollment.fixed_price import renewal as renewals
from billing.enrollment.fixed_price.renewal import RenewalError
from billing.web.api.common.base import AccountView, View, endpoint
from billing.web.api.common.fields import Amount, Cents, Dollars, Explanation, Figure, Serializer, Texts
from billing.web.api.common.idempotency import once
from billing.web.api.common.paging import Paging, page_of, paged
from billing.workflows.selfservice import compare as comparisons
from billing.workflows.selfservice import explain, overview
from billing.workflows.selfservice import operations as selfservice
from config import clock
from tariffs.rating.money import Money


class Choice(Serializer):
    plan = serializers.CharField(source="family")
    title = serializers.CharField()
    per = serializers.CharField(help_text="`month` or `day` for a plan, and `use` for the standard tariff.")
    current = serializers.BooleanField()
    available = serializers.BooleanField()
    amount = Dollars(allow_null=True, help_text="A plan's price. For the standard tariff, its average month.")
    annual = Dollars(allow_null=True, help_text="A year, with tax.")
    lowest = Dollars(allow_null=True, help_text="The standard tariff's lowest month.")
    highest = Dollars(allow_null=True)
    reasons = Texts(help_text="Why it is not available.")
    available_on = serializers.DateField(allow_null=True)


class Comparison(Serializer):
    expected_kwh = Figure(allow_null=True, help_text="In a year of normal weather.")
    choices = Choice(many=True)
    warnings = Texts()


class Compare(AccountView):
    @endpoint("compare_plans", gives=Comparison)
    def get(self) -> object:
        """The standard tariff and each plan, priced on the account's own usage."""
        return comparisons.compare(self.account, self.today)


class Rule(Serializer):
    rule = serializers.CharField()
    title = serializers.CharField()
    passed = serializers.BooleanField()
    evidence = serializers.CharField()
    passes_on = serializers.DateField(allow_null=True)


class Assessment(Serializer):
    plan = serializers.CharField()
    title = serializers.CharField()
    eligible = serializers.BooleanField()
    eligible_on = serializers.DateField(allow_null=True)
    start = serializers.DateField()
    per = serializers.CharField()
    amount = Dollars(allow_null=True)
    rules = Rule(many=True)


class Eligibility(Serializer):
    plans = Assessment(many=True)


class CheckEligibility(AccountView):
    @endpoint("check_eligibility", gives=Eligibility)
    def get(self) -> object:
        """Each plan's rules, with the evidence on which each passes or fails."""
        assessments = eligibility_queries.assessments(self.account, self.today, staff=False)
        return {"plans": [assessment.as_json() for assessment in assessments]}


class OfferSummary(Serializer):
    id = serializers.IntegerField()
    plan = serializers.CharField()
    version = serializers.CharField()
    title = serializers.CharField(source="calculation.title")
    status = serializers.ChoiceField(models.Offer.Status.values)
    holds = serializers.SerializerMethodField(help_text="It is open, and has not expired.")
    renews = serializers.IntegerField(source="renews_id", allow_null=True, help_text="The contract that it renews.")
    made = serializers.DateField(source="made_date")
    expires = serializers.DateField(source="expires_date", help_text="The first day on which it no longer holds.")
    start = serializers.DateField(source="start_date")
    amount = Cents(source="amount_cents")
    per = serializers.CharField(source="calculation.per")
    daily_credit = Cents(source="daily_credit_cents")

    def get_holds(self, offer: models.Offer) -> bool:
        return offer.holds_on(clock.today())


class PricedMonth(Serializer):
    start = serializers.DateField()
    end = serializers.DateField()
    expected_kwh = Figure()
    amount = Dollars()


class Offer(OfferSummary):
    annual = Dollars(source="calculation.annual", help_text="Before tax for FlatBill, and with tax for Pay by Day.")
    steps = serializers.DictField(
        source="calculation.steps", child=Dollars(), help_text="What `annual` is made of, `risk_adder` included."
    )
    risk_adder_percent = Figure(source="calculation.risk_adder")
    expected_kwh = Figure(source="calculation.forecast.kwh")
    months = PricedMonth(source="calculation.months", many=True)
    terms = Texts(help_text="Show these before the customer accepts.")


class NewOffer(Serializer):
    plan = serializers.CharField(max_length=30, help_text="A `plan` from the comparison.")
    example = {"plan": "FLAT"}


class Offers(AccountView):
    @endpoint("list_offers", query=Paging, gives=page_of(OfferSummary))
    def get(self, cursor: str | None, limit: int) -> object:
        """The account's offers, renewal prices included."""
        return paged(self.request, self.account.offers.all(), cursor, limit)

    @endpoint("ask_for_offer", takes=NewOffer, gives=Offer, status=201)
    def post(self, plan: str) -> object:
        """Get today's price for a plan. It binds the customer to nothing, and asking again gives the same offer."""
        return offers.make_offer(account=self.account, plan=plan, by=self.by, today=self.today)


class OfferView(View):
    def find(self) -> None:
        self.offer = get_object_or_404(models.Offer, id=self.kwargs["offer_id"], account__logins=self.user)


class ShowOffer(OfferView):
    @endpoint("get_offer", gives=Offer)
    def get(self) -> object:
        """An offer, with the steps to its price and its terms."""
        return self.offer


class WeatherYears(Serializer):
    plan = Dollars(help_text="A year on the plan, with tax.")
    standard = serializers.DictField(child=Dollars(), help_text="A year on the standard tariff, by year of weather.")
    years_saved = serializers.IntegerField(help_text="In how many of them the plan would have cost less.")


class PastWeather(OfferView):
    @endpoint("get_offer_in_past_weather", gives=WeatherYears)
    def get(self) -> object:
        """What the standard tariff would cost in each past year of weather on file, beside the offer."""
        return explain.in_past_weather(self.offer)


class PriceChange(OfferView):
    @endpoint("explain_renewal_price", gives=Explanation)
    def get(self) -> object:
        """Why a renewal's price moved: `rates`, `usage` and `risk_adder`."""
        explanation = explain.why_the_price_moved(self.offer)
        if explanation is None:
            raise RenewalError("This offer is not a renewal, so it has no earlier price.")
        return explanation


class Leaving(Serializer):
    standard_charges = Dollars(help_text="What the term so far would have cost on the standard tariff.")
    plan_charges = Dollars()
    before_tax = Dollars()
    tax = Dollars()
    owed = Dollars()
    months_unread = serializers.IntegerField(help_text="Billed months that have no readings yet, and are left out.")


class Plan(Serializer):
    id = serializers.IntegerField()
    plan = serializers.CharField()
    version = serializers.CharField()
    title = serializers.CharField()
    status = serializers.ChoiceField(models.Contract.Status.values)
    start = serializers.DateField()
    end = serializers.DateField()
    amount = Dollars()
    per = serializers.CharField()
    daily_credit = Dollars()
    offer = serializers.IntegerField()
    would_end = serializers.DateField(help_text="The first day off the plan, for a customer who withdraws today.")
    cost_of_leaving = Dollars(help_text="So far. The settlement also counts the days until `would_end`.")
    leaving = Leaving(allow_null=True, help_text="The working, where the plan would end early.")
    renewal = serializers.ChoiceField(["offered", "declined"], allow_null=True)
    renewal_offer = serializers.IntegerField(allow_null=True)
    renewal_amount = Dollars(allow_null=True)


class AcceptOffer(OfferView):
    @endpoint("accept_offer", gives=Plan, status=201, keyed=once)
    def post(self) -> dict[str, Any]:
        """Enroll. Pay by Day is `waiting` until the overview's `prepaid.to_start` has been paid."""
        contract = offers.accept_offer(offer=self.offer, by=self.by, today=self.today)
        return overview.plan_json(contract, self.today)


class Withdrawal(Serializer):
    cost_of_leaving = Amount(help_text="The cost that the customer was shown.")
    example = {"cost_of_leaving": "0.00"}


class Withdraw(AccountView):
    @endpoint("preview_withdrawal", gives=Plan)
    def get(self) -> dict[str, Any]:
        """The running plan, with the day on which it would end and the cost of leaving."""
        contract = leaving.live_contract(self.account)
        return overview.plan_json(contract, self.today)

    @endpoint("withdraw", takes=Withdrawal, gives=Plan, keyed=once)
    def post(self, cost_of_leaving: Money) -> dict[str, Any]:
        """Leave the plan. If the cost is no longer the one shown, the answer is `cost_changed`."""
        ended = selfservice.withdraw_at_cost(account=self.account, cost=cost_of_leaving, by=self.by, today=self.today)
        return overview.plan_json(ended, self.today)


class DeclineRenewal(AccountView):
    @endpoint("decline_renewal", gives=Plan, keyed=once)
    def post(self) -> dict[str, Any]:
        """Return to the standard tariff at the end of the term, at no cost."""
        contract = renewals.decline_renewal(account=self.account, by=self.by, today=self.today)
        return overview.plan_json(contract, self.today)


class ResumeRenewal(AccountView):
    @endpoint("resume_renewal", gives=Plan, keyed=once)
    def post(self) -> dict[str, Any]:
        """Take back a decision not to renew."""
        contract = renewals.resume_renewal(account=self.account, by=self.by, today=self.today)
        return overview.plan_json(contract, self.today)
