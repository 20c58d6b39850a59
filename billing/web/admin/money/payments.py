"""Staff pages and screens for payments, returns and refunds."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from accounts.models import Account
from accounts.timeline.operations import Actor
from billing.core.display.tables import Table, facts, money
from billing.core.formats import dollars
from billing.core.ledger import queries as ledger_queries
from billing.payments import operations as payments
from billing.payments import reversals
from billing.payments.cards import operations as cards
from billing.payments.models import Payment, Reversal
from billing.web.admin.common import sections
from billing.web.admin.common.base import RecordAdmin, money_column
from billing.web.admin.common.fields import amount_field, once_field
from billing.web.admin.common.screens import Data, Screen, Section
from billing.web.admin.common.site import site


def balance_after(account: Account) -> Table:
    """Return a table of the account's balance, read afresh after an operation has changed it."""
    account.refresh_from_db()
    balance = ledger_queries.balance_of(account)
    figures = {
        "Owed in all": money(balance.owed_cents),
        "For power": money(balance.prepaid_cents or None),
        "Deferred debt": money(balance.deferred_cents or None),
    }
    return facts("Afterwards", sections.who(account) | figures)


class MoneyScreen(Screen[Account]):
    """The base of screens that move an account's balance. The preview shows the balance afterwards."""

    previews = True

    def sections(self) -> Sequence[Section]:
        owed = {"Balance": money(ledger_queries.balance_of(self.record).owed_cents)}
        return [facts("Account", sections.who(self.record) | owed), *sections.prepaid_facts(self.record, self.today)]

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        self.perform(data, by)
        return [balance_after(self.record)]


class TakePayment(MoneyScreen):
    """The screen that records a payment in cash or by check."""

    slug = "pay"
    title = "Take a payment"
    permission = "billing.add_payment"

    def fields(self) -> dict[str, forms.Field]:
        return {
            "amount": amount_field(),
            "check": forms.CharField(label="Check number", required=False, max_length=30, help_text="Blank for cash."),
            "once": once_field(),
        }

    def perform(self, data: Data, by: Actor) -> str:
        method = Payment.Method.CHECK if data["check"] else Payment.Method.CASH
        reference = f"{method} {self.record.number} {data['check'] or data['once']}"
        payments.record_payment(
            account=self.record, amount=data["amount"], reference=reference, method=method, by=by, today=self.today
        )
        return f"{dollars(data['amount'])} is recorded as “{reference}”."


class RefundByCheck(MoneyScreen):
    """The screen that records a check which pays back an account's credit."""

    slug = "refund"
    title = "Refund credit by check"
    permission = "billing.reverse_payment"

    def applies(self) -> bool:
        return ledger_queries.balance_of(self.record).owed_cents < 0

    def fields(self) -> dict[str, forms.Field]:
        credit = money(-ledger_queries.balance_of(self.record).owed_cents)
        return {
            "amount": amount_field(initial=credit),
            "check": forms.CharField(label="Our check's number", max_length=30),
        }

    def perform(self, data: Data, by: Actor) -> str:
        reversals.refund(
            account=self.record,
            amount=data["amount"],
            reference=f"refund check {data['check']}",
            by=by,
            today=self.today,
        )
        return f"A refund of {dollars(data['amount'])} is recorded."


def payment_sections(payment: Payment) -> Iterator[Section]:
    """Yield a payment's details, and any returns and refunds of it."""
    figures = {"Amount": money(payment.cents), "Date": payment.date, "Method": payment.get_method_display()}
    yield facts(str(payment), sections.who(payment.account) | figures)
    rows = [(reversal.date, reversal.get_kind_display(), money(reversal.cents)) for reversal in payment.reversals.all()]
    if rows:
        yield Table("Returns and refunds", ["Date", "Kind", ">Amount"], rows)


class ReturnPayment(Screen[Payment]):
    """The screen that records a payment as returned unpaid."""

    slug = "return"
    title = "Record that it was returned unpaid"
    permission = "billing.reverse_payment"
    previews = True

    def applies(self) -> bool:
        return reversals.unreversed_cents(self.record) > 0

    def sections(self) -> Sequence[Section]:
        return list(payment_sections(self.record))

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        self.perform(data, by)
        return [balance_after(self.record.account)]

    def perform(self, data: Data, by: Actor) -> str:
        reversals.return_payment(payment=self.record, by=by, today=self.today)
        return "The amount is owed again, and the customer has been told."


class RefundToCard(ReturnPayment):
    """The screen that refunds credit to the card which made a payment."""

    slug = "refund-card"
    title = "Refund credit to this card"

    def applies(self) -> bool:
        return self.record.method == Payment.Method.CARD and super().applies()

    def fields(self) -> dict[str, forms.Field]:
        return {"amount": amount_field(min_value=Decimal("0.01"))}

    def perform(self, data: Data, by: Actor) -> str:
        cards.refund_to_card(payment=self.record, amount=data["amount"], by=by, today=self.today)
        return "The refund is on its way."


@admin.register(Payment, site=site)
class PaymentAdmin(RecordAdmin[Payment]):
    """The list of payments, and the page of one payment."""

    list_display = ["reference", "account", "date", "method", money_column("cents", "amount")]
    list_filter = ["method"]
    list_select_related = ["account"]
    search_fields = ["account__number__exact", "reference__exact"]
    search_help_text = "An account number or a reference."
    screens = [ReturnPayment, RefundToCard]

    def sections(self, request: HttpRequest, payment: Payment) -> Iterator[Section]:
        return payment_sections(payment)


@admin.register(Reversal, site=site)
class ReversalAdmin(RecordAdmin[Reversal]):
    """The list of returns and refunds."""

    list_display = ["reference", "account", "date", "kind", money_column("cents", "amount")]
    list_select_related = ["account"]
