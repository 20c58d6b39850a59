"""What a customer asks of staff. Asking again while a request is open gives that request."""

from datetime import date

from rest_framework import serializers

from billing.core.cases.models import Case
from billing.web.api.common.base import AccountView, View, endpoint
from billing.web.api.common.fields import Serializer
from billing.web.api.common.paging import Paging, page_of, paged
from billing.workflows.selfservice import operations as selfservice
from billing.workflows.selfservice import queries as selfservice_queries
from billing.workflows.selfservice.queries import ACCOUNT_REQUESTS


class Inquiry(Serializer):
    id = serializers.IntegerField()
    kind = serializers.ChoiceField([str(kind) for kind in (*ACCOUNT_REQUESTS, Case.Kind.START_REQUEST)])
    status = serializers.ChoiceField(Case.Status.values)
    opened = serializers.DateField(source="opened_date")
    closed = serializers.DateField(source="closed_date", allow_null=True)


InquiryPage = page_of(Inquiry)


class Details(Serializer):
    details = serializers.CharField(max_length=1000, allow_blank=True, default="")
    example = {"details": "Please call in the morning."}


class Stop(Details):
    day = serializers.DateField(help_text="The first day without service, from today to a year ahead.")
    example = {"day": "2027-02-01", "details": "We are moving."}


class Start(Details):
    name = serializers.CharField(max_length=200)
    address = serializers.CharField(max_length=300)
    day = serializers.DateField(help_text="From today to a year ahead.")
    example = {"name": "Sample Customer", "address": "1 Sample Street, Atlanta 30303", "day": "2027-02-01"}


class Requests(AccountView):
    @endpoint("list_requests", query=Paging, gives=InquiryPage)
    def get(self, cursor: str | None, limit: int) -> object:
        """What has been asked for this account, and how each request stands."""
        return paged(self.request, selfservice_queries.requests_of(self.account), cursor, limit)


class SeniorDiscount(AccountView):
    @endpoint("apply_for_senior_discount", takes=Details, gives=Inquiry, status=201)
    def post(self, details: str) -> object:
        """Apply for the senior discount."""
        return selfservice.apply_for_senior_discount(
            account=self.account, details=details, by=self.by, today=self.today
        )


class MedicalNeed(AccountView):
    @endpoint("declare_medical_need", takes=Details, gives=Inquiry, status=201)
    def post(self, details: str) -> object:
        """Declare a medical need. The account is not disconnected while staff decide."""
        return selfservice.declare_medical_need(account=self.account, details=details, by=self.by, today=self.today)


class StopService(AccountView):
    @endpoint("ask_to_stop_service", takes=Stop, gives=Inquiry, status=201)
    def post(self, day: date, details: str) -> object:
        """Ask to stop service."""
        return selfservice.ask_to_stop(account=self.account, day=day, details=details, by=self.by, today=self.today)


class StartService(View):
    @endpoint("list_start_requests", query=Paging, gives=InquiryPage)
    def get(self, cursor: str | None, limit: int) -> object:
        """This login's requests for new service."""
        return paged(self.request, selfservice_queries.start_requests(self.user), cursor, limit)

    @endpoint("ask_to_start_service", takes=Start, gives=Inquiry, status=201)
    def post(self, name: str, address: str, day: date, details: str) -> object:
        """Ask for service at an address. It needs no account."""
        return selfservice.ask_to_start(
            user=self.user, name=name, address=address, day=day, details=details, today=self.today
        )
