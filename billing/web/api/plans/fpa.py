"""The Fixed Pricing Alternative: an offer to accept, and the contract with its notice."""

from datetime import date

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from billing.core.contracts.fpa import models
from billing.enrollment.fpa import contracts as fpa_contracts
from billing.enrollment.fpa import operations as fpa_operations
from billing.enrollment.fpa import queries as fpa_queries
from billing.web.api.common.base import AccountView, View, endpoint
from billing.web.api.common.fields import Figure, Serializer, Texts
from billing.web.api.common.idempotency import once
from billing.workflows.selfservice import queries as selfservice_queries
from config import clock
from tariffs.rating.fpa import FORMULA

Formula: type[Serializer] = type(
    "Formula", (Serializer,), {term: Figure(help_text=words) for term, words in FORMULA.items()}
)


class FpaOffer(Serializer):
    id = serializers.IntegerField()
    status = serializers.ChoiceField(models.FpaQuote.Status.values)
    holds = serializers.SerializerMethodField(help_text="It is open, and has not expired.")
    version = serializers.CharField()
    firm_schedule = serializers.CharField()
    off_peak_rate = Figure(help_text="Dollars a kWh.")
    offered = serializers.DateField(source="offered_date")
    expires = serializers.DateField(source="expires_date", allow_null=True)
    formula = Formula(source="calculation")
    terms = Texts(help_text="Show these before the customer accepts.")

    def get_holds(self, quote: models.FpaQuote) -> bool:
        return quote.holds_on(clock.today())


class FpaContract(Serializer):
    id = serializers.IntegerField()
    status = serializers.ChoiceField(models.FpaContract.Status.values)
    version = serializers.CharField()
    off_peak_rate = Figure(help_text="Dollars a kWh.")
    start = serializers.DateField(source="start_date")
    anniversary = serializers.DateField()
    last_notice = serializers.DateField(source="last_notice_date", help_text="To stop the next renewal.")
    notice = serializers.DateField(source="notice_date", allow_null=True)
    end = serializers.DateField(source="end_date", allow_null=True)
    would_end = serializers.SerializerMethodField(help_text="For a customer who gives notice today.")
    offer = serializers.IntegerField(source="quote_id", allow_null=True)
    renewal_offer = serializers.IntegerField(source="next_quote_id", allow_null=True)
    terms = Texts()

    def get_would_end(self, contract: models.FpaContract) -> date:
        return contract.end_date or contract.end_for_notice(clock.today())


class Fpa(Serializer):
    offer = FpaOffer(allow_null=True)
    contract = FpaContract(allow_null=True)


class ShowFpa(AccountView):
    @endpoint("get_fpa", gives=Fpa)
    def get(self) -> object:
        """The account's open offer and its running contract."""
        return {
            "offer": fpa_queries.open_offer(self.account, self.today),
            "contract": fpa_queries.live_contract(self.account),
        }


class QuoteView(View):
    def find(self) -> None:
        quotes = selfservice_queries.sent_fpa_quotes()
        self.quote = get_object_or_404(quotes, id=self.kwargs["quote_id"], account__logins=self.user)


class ShowOffer(QuoteView):
    @endpoint("get_fpa_offer", gives=FpaOffer)
    def get(self) -> object:
        """An off-peak rate, with every term of its formula."""
        return self.quote


class AcceptOffer(QuoteView):
    @endpoint("accept_fpa_offer", gives=FpaContract, status=201, keyed=once)
    def post(self) -> object:
        """Make the contract."""
        return fpa_operations.accept_quote(quote=self.quote, by=self.by, today=self.today)


class GiveNotice(AccountView):
    @endpoint("give_fpa_notice", gives=FpaContract, keyed=once)
    def post(self) -> object:
        """End the contract on its `would_end`."""
        return fpa_contracts.give_notice(account=self.account, by=self.by, today=self.today)
