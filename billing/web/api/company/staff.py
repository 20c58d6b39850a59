"""Endpoints for staff, who may reach any account. Each write needs a reason, which goes on the timeline."""

from datetime import date

from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied

from billing.core.wallet.models import Purpose
from billing.payments import models as payment_models
from billing.payments import operations as payments
from billing.supply.orders import holds
from billing.supply.orders import models as order_models
from billing.web.api.common.access import METERING, IsMeteringSystem, IsPermittedStaff, SessionToken, SignedRequest
from billing.web.api.common.base import View, endpoint
from billing.web.api.common.fields import Amount, Cents, Dollars, Figure, Serializer
from billing.web.api.common.idempotency import once
from billing.web.api.customers.accounts import Prepaid
from billing.web.api.money.bills import BillSummary
from billing.workflows.selfservice import account_summary
from tariffs.rating.money import Money
from tariffs.rating.periods import Period

_COUNTER_METHODS = (payment_models.Payment.Method.CASH, payment_models.Payment.Method.CHECK)


class StaffView(View):
    permission_classes = [IsPermittedStaff]

    def find(self) -> None:
        self.account = self.account_in_path()


class Contract(Serializer):
    id = serializers.IntegerField()
    plan = serializers.CharField()
    version = serializers.CharField()
    status = serializers.CharField()
    start = serializers.DateField()
    end = serializers.DateField()
    amount = Figure()
    per = serializers.CharField()
    renewal = serializers.CharField(allow_null=True)


class Case(Serializer):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    status = serializers.CharField()
    summary = serializers.CharField()


class StatedOrder(Serializer):
    action = serializers.CharField()
    status = serializers.CharField()
    date = serializers.DateField()
    reason = serializers.CharField()


class StatedNotice(Serializer):
    kind = serializers.CharField()
    channel = serializers.CharField()
    status = serializers.CharField()
    date = serializers.DateField(allow_null=True, help_text="The day on which it went out, if it has.")


class Statement(Serializer):
    account = serializers.CharField()
    name = serializers.CharField()
    address = serializers.CharField()
    schedule = serializers.CharField()
    service = serializers.CharField()
    balance = Dollars()
    past_due = Dollars()
    cost_of_leaving = Dollars(allow_null=True)
    prepaid = Prepaid(allow_null=True)
    contracts = Contract(many=True)
    bills = BillSummary(many=True)
    orders = StatedOrder(many=True)
    notices = StatedNotice(many=True)
    cases = Case(many=True)


class ShowStatement(StaffView):
    permission = "accounts.view_account"

    @endpoint("get_statement", gives=Statement)
    def get(self) -> object:
        """Where any account stands, with its held bills, meter orders, notices and cases."""
        return account_summary.statement(self.account, self.today)


class NewPayment(Serializer):
    amount = Amount()
    reference = serializers.CharField(
        max_length=100, help_text="Such as a receipt's number, by which a repeat is known."
    )
    method = serializers.ChoiceField(
        [method for method in payment_models.Payment.Method.values if method != payment_models.Payment.Method.CARD],
        help_text="`bank` and `other` also need the permission to upload a bank's file.",
    )
    received = serializers.DateField(
        required=False, help_text="The day from which it counts, up to 60 days back. The default is today."
    )
    purpose = serializers.ChoiceField(
        Purpose.choices,
        required=False,
        help_text="On a prepaid account, what to pay first. The rest is a top-up. Without it, we go by the amount.",
    )
    reason = serializers.CharField(max_length=500)
    example = {"amount": "40.00", "reference": "sample-receipt-1", "method": "cash", "reason": "Paid at the counter."}


class Payment(Serializer):
    id = serializers.IntegerField()
    amount = Cents(source="cents")
    reference = serializers.CharField()
    method = serializers.CharField()
    date = serializers.DateField()
    repeated = serializers.BooleanField(help_text="It was already on file, so nothing was recorded. Tell the user.")


class RecordPayment(StaffView):
    permission = "billing.add_payment"

    @endpoint("record_payment", takes=NewPayment, gives=Payment, status=201, keyed=once)
    def post(
        self, amount: Money, reference: str, method: str, reason: str, received: date | None = None, purpose: str = ""
    ) -> object:
        """Record money that has been received."""
        if method not in _COUNTER_METHODS and not self.user.has_perm("billing.add_upload"):
            raise PermissionDenied("Only staff who may upload a bank's file can record anything but cash or a check.")
        return payments.record_payment(
            account=self.account,
            amount=amount,
            reference=reference,
            method=method,
            received=received,
            purpose=purpose,
            by=self.by._replace(reason=reason),
            today=self.today,
        )


class HoldTerms(Serializer):
    kind = serializers.ChoiceField(order_models.Hold.Kind.choices)
    area = serializers.CharField(
        max_length=100, allow_blank=True, default="", help_text="A city or the start of a ZIP code. Empty for all."
    )
    start = serializers.DateField(source="start_date")
    end = serializers.DateField(source="end_date", help_text="The first day after the hold.")


class NewHold(HoldTerms):
    reason = serializers.CharField(max_length=500, allow_blank=True, default="", help_text="Required of staff.")
    example = {"kind": "freeze", "area": "303", "start": "2027-01-07", "end": "2027-01-09", "reason": "Lows of 25°F."}


class Hold(HoldTerms):
    id = serializers.IntegerField()


class DeclareHold(View):
    authentication_classes = [SignedRequest, SessionToken]
    permission_classes = [IsMeteringSystem | IsPermittedStaff]
    permission = "billing.add_hold"

    @endpoint("declare_hold", takes=NewHold, gives=Hold, status=201)
    def post(self, kind: str, area: str, start_date: date, end_date: date, reason: str) -> object:
        """Declare a heat or freeze hold, during which nobody in the area is disconnected. For staff or metering."""
        by = METERING if self.request.auth is METERING else self.by
        if by is not METERING and not reason:
            raise serializers.ValidationError({"reason": "Say why you are doing this."})
        period = Period(start_date, end_date)
        return holds.declare_hold(kind=kind, area=area, period=period, by=by._replace(reason=reason), today=self.today)
