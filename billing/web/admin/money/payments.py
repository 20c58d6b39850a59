"""Staff pages and screens for payments, returns and refunds."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from accounts.models import Account
from accounts.timeline.operations import Actor
from billing.core.display.tables import Link, Table, facts, money
from billing.core.formats import cents, dollars, long_date
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Entry
from billing.core.open_items import queries as item_queries
from billing.core.open_items.models import OpenItem
from billing.core.wallet.models import Purpose
from billing.payments import operations as payments
from billing.payments import repeats, reversals
from billing.payments.cards import operations as cards
from billing.payments.models import Payment, Reversal
from billing.supply.prepay import balances as prepaid_balances
from billing.web.admin.common import sections
from billing.web.admin.common.base import RecordAdmin, money_column
from billing.web.admin.common.fields import amount_field, date_field, once_field
from billing.web.admin.common.links import link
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
        outcome = self.perform(data, by)
        if self.is_repeat:
            return [sections.message("This is a repeat", outcome)]
        return [balance_after(self.record)]


class TakePayment(MoneyScreen):
    """The screen that records a payment in cash or by check."""

    slug = "pay"
    title = "Take a payment"
    permission = "billing.add_payment"

    def fields(self) -> dict[str, forms.Field]:
        received_help = f"Blank for today. It counts from this day, up to {payments.MOST_DAYS_BACK} days back."
        fields: dict[str, forms.Field] = {
            "amount": amount_field(),
            "check": forms.CharField(label="Check number", required=False, max_length=30, help_text="Blank for cash."),
            "received": date_field("Received on", required=False, help_text=received_help),
            "once": once_field(),
        }
        if prepaid_balances.has_power_balance(self.record, self.today):
            fields["purpose"] = forms.ChoiceField(
                label="It is for",
                choices=[("", "The customer did not say"), *Purpose.choices],
                required=False,
                help_text="Anything left over is a top-up.",
            )
        return fields

    def perform(self, data: Data, by: Actor) -> str:
        method = Payment.Method.CHECK if data["check"] else Payment.Method.CASH
        reference = f"{method} {self.record.number} {data['check'] or data['once']}"
        payment = payments.record_payment(
            account=self.record,
            amount=data["amount"],
            reference=reference,
            method=method,
            received=data["received"],
            purpose=data.get("purpose", ""),
            by=by,
            today=self.today,
        )
        self.is_repeat = payment.repeated
        if payment.repeated:
            return repeats.describe(payment)
        return f"{cents(payment.cents)} is recorded as “{reference}”, and counts from {long_date(payment.date)}."


class RefundByCheck(MoneyScreen):
    """The screen that records a check which pays back an account's credit."""

    slug = "refund"
    title = "Refund credit by check"
    permission = "billing.reverse_payment"

    def applies(self) -> bool:
        return ledger_queries.balance_of(self.record).owed_cents < 0

    def why_not(self) -> str:
        return "The account has no credit left to refund. A refund that was already made is not recorded again."

    def fields(self) -> dict[str, forms.Field]:
        credit = money(-ledger_queries.balance_of(self.record).owed_cents)
        return {
            "amount": amount_field(initial=credit),
            "check": forms.CharField(label="Our check's number", max_length=30),
        }

    def perform(self, data: Data, by: Actor) -> str:
        refund = reversals.refund(
            account=self.record,
            amount=data["amount"],
            reference=f"refund check {data['check']}",
            by=by,
            today=self.today,
        )
        self.is_repeat = refund.repeated
        if refund.repeated:
            return f"That check is already recorded for {long_date(refund.date)}, so it was not recorded again."
        return f"A refund of {dollars(data['amount'])} is recorded."


def _charge_name(charge: OpenItem) -> Link | str | None:
    """Return a link to a charge's bill or, if it has none, the kind of charge that it is."""
    if charge.bill:
        return link(charge.bill, f"Bill: {sections.bill_name(charge.bill)}")
    return Entry.Kind(charge.kind).label


def _what_it_paid(payment: Payment) -> Table:
    """Return a table of where a payment's money now is: on charges, in the balance for power, or left as credit."""
    rows: list[Sequence[object]] = [
        (_charge_name(allocation.charge), allocation.charge.date, allocation.charge.due_date, money(allocation.cents))
        for allocation in item_queries.paid_by(payment.account, payment.id)
    ]
    credits = payment.account.open_items.filter(payment=payment, kind=Entry.Kind.PAYMENT)
    remainders = {
        "The balance for power": sum(credit.to_power_cents for credit in credits),
        "Credit, not yet used": -sum(credit.open_cents for credit in credits),
    }
    rows += [(name, None, None, money(amount_cents)) for name, amount_cents in remainders.items() if amount_cents]
    return Table("What it paid", ["For", "Charged", "Due", ">Amount"], rows, empty="Nothing.")


def payment_sections(payment: Payment) -> Iterator[Section]:
    """Yield a payment's details, what it paid, and any returns and refunds of it."""
    figures = {
        "Amount": money(payment.cents),
        "Counts from": payment.date,
        "Received": payment.bank_date if payment.bank_date != payment.date else None,
        "Method": payment.get_method_display(),
    }
    yield facts(str(payment), sections.who(payment.account) | figures)
    yield _what_it_paid(payment)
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

    def why_not(self) -> str:
        if repeats.was_returned(self.record):
            return f"{self.record} was already returned, so the return was not recorded again."
        return super().why_not()

    def sections(self) -> Sequence[Section]:
        return list(payment_sections(self.record))

    def preview(self, data: Data, by: Actor) -> Sequence[Section]:
        outcome = self.perform(data, by)
        if self.is_repeat:
            return [sections.message("This is a repeat", outcome)]
        return [balance_after(self.record.account)]

    def perform(self, data: Data, by: Actor) -> str:
        self.is_repeat = reversals.return_payment(payment=self.record, by=by, today=self.today).repeated
        if self.is_repeat:
            return self.why_not()
        return "The amount is owed again, and the customer has been told."


class RefundToCard(ReturnPayment):
    """The screen that refunds credit to the card which made a payment."""

    slug = "refund-card"
    title = "Refund credit to this card"

    def applies(self) -> bool:
        return self.record.method == Payment.Method.CARD and super().applies()

    def why_not(self) -> str:
        return f"Nothing of {self.record} can be refunded to a card, so no refund was made."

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
