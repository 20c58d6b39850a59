"""Where an account stands, as pages, the API and the `statement` command tell it."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.utils.functional import cached_property

from accounts.models import Account
from billing.bills import queries as bill_queries
from billing.bills.settlement import operations as settlements
from billing.core.contracts import history as contract_history
from billing.core.contracts.history import ContractPrices, TariffHistory
from billing.core.contracts.models import Contract
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Balance
from billing.core.open_items import queries as item_queries
from billing.core.open_items.queries import Dues
from billing.enrollment.fpa import queries as fpa_queries
from billing.supply.orders import queries as order_queries
from billing.supply.prepay import queries as prepay_queries
from billing.supply.prepay import starting as prepay_start
from tariffs import queries as tariff_queries
from tariffs.models import Policy
from tariffs.rating.book import RateBook
from tariffs.rating.money import Money, from_cents


@dataclass
class AccountSummary:
    """An account on one day. Each part is read once, when it is first needed, so make another after a change.

    Django's `cached_property` is used because Python 3.11's holds one lock for all instances, and so all threads.
    """

    account: Account
    today: date

    @cached_property
    def book(self) -> RateBook:
        """Return the rate book."""
        return tariff_queries.rate_book()

    @cached_property
    def policy(self) -> Policy:
        """Return the utility's policy."""
        return tariff_queries.policy()

    @cached_property
    def tariffs(self) -> TariffHistory:
        """Return the account's schedules and contracts over time."""
        return contract_history.tariff_history(self.account)

    @cached_property
    def prices(self) -> ContractPrices:
        """Return the prices of the account's contracts."""
        return ContractPrices([self.account])

    @cached_property
    def balance(self) -> Balance:
        """Return the account's balances."""
        return ledger_queries.balance_of(self.account)

    @cached_property
    def dues(self) -> Dues:
        """Return what is past due, and the coming due date."""
        return item_queries.dues(self.account, self.today)

    def contract_json(self, contract: Contract) -> dict[str, Any]:
        """Return one of the account's contracts, at today's price."""
        price = self.prices.on(contract, self.today)
        return contract.summary(
            plan=contract.plan,
            end=contract.end_date,
            amount=from_cents(price.amount_cents),
            per=self.book.plan_kind(contract.version).per,
            daily_credit=from_cents(price.daily_credit_cents),
            renewal=contract.renewal or None,
        )

    def prepaid_json(self) -> dict[str, Any] | None:
        """Return the prepaid figures of an account that prepays, or has accepted Pay by Day and is yet to fund it.

        Any other account gives None.
        """
        account = self.account
        today = self.today
        contracts = self.tariffs.contracts
        waiting = next((contract for contract in contracts if contract.status == Contract.Status.WAITING), None)
        if not (waiting or account.prepays_on(today)):
            return None
        if contract := self.tariffs.on(today).contract:
            prepaid = prepay_queries.plan_status(contract, self.balance, self.prices, today, self.book)
        else:
            prepaid = prepay_queries.prepaid_statuses([account], today, self.book)[account.id]
        disconnected = account.service == Account.State.OFF
        return {
            "balance": from_cents(prepaid.balance.prepaid_cents),
            "deferred": from_cents(prepaid.balance.deferred_cents),
            "bills_to_pay": from_cents(max(self.balance.receivable_cents, 0)),
            "daily": from_cents(prepaid.daily_cents),
            "days_left": prepaid.days_left if account.prepays_on(today) else None,
            "to_start": from_cents(prepay_start.cents_to_start(account, waiting, today)) if waiting else None,
            "to_reconnect": from_cents(order_queries.cents_to_reconnect(account, today)) if disconnected else None,
            "protection": order_queries.protections([account], today, self.policy).get(account.id),
        }


def contract_json(contract: Contract, today: date) -> dict[str, Any]:
    """Return a contract at today's price, for a caller that has no `AccountSummary`."""
    return AccountSummary(contract.account, today).contract_json(contract)


def _cost_of_leaving(summary: AccountSummary) -> Money | None:
    contract = summary.tariffs.live
    return settlements.cost_of_leaving(contract, summary.today).owed if contract else None


def statement(account: Account, today: date) -> dict[str, Any]:
    """Return an account's tariff and balance, with all its contracts, bills, meter orders, notices and cases."""
    summary = AccountSummary(account, today)
    return {
        "account": account.number,
        "name": account.customer.name,
        "address": str(account.premises),
        "schedule": summary.tariffs.on(today).family,
        "service": account.service,
        "balance": from_cents(summary.balance.owed_cents),
        "past_due": from_cents(summary.dues.past_due_cents),
        "cost_of_leaving": _cost_of_leaving(summary),
        "prepaid": summary.prepaid_json(),
        "contracts": [*map(summary.contract_json, summary.tariffs.contracts), *fpa_queries.contracts_json(account)],
        "bills": [bill.as_json() for bill in bill_queries.with_unpaid(account.bills.order_by("end_date", "id"))],
        "orders": [order.as_json() for order in account.meter_orders.order_by("id")],
        "notices": [notice.as_json() for notice in account.notices.order_by("id")],
        "cases": list(account.cases.order_by("id").values("id", "kind", "status", "summary")),
    }
