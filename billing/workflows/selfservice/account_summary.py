"""Where an account stands, as pages, the API and the `statement` command tell it."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.utils.functional import cached_property

from accounts.models import Account
from billing.bills.settlement.operations import cost_of_leaving
from billing.core.contracts.history import Prices, TariffHistory, tariff_history
from billing.core.contracts.models import Contract
from billing.core.ledger.models import Balance
from billing.core.ledger.queries import Dues, balance_of, dues
from billing.enrollment.fpa import queries as fpa
from billing.supply.orders.queries import cents_to_reconnect, protections
from billing.supply.prepay.queries import gauges, plan_gauge
from billing.supply.prepay.starting import cents_to_start
from tariffs.models import Policy
from tariffs.queries import policy, rate_book
from tariffs.rating.book import RateBook
from tariffs.rating.money import from_cents


@dataclass
class Position:
    """An account on one day. Each part is read once, when it is first needed, so make another after a change.

    Django's `cached_property` is used because Python 3.11's holds one lock for all instances, and so all threads.
    """

    account: Account
    today: date

    @cached_property
    def book(self) -> RateBook:
        return rate_book()

    @cached_property
    def policy(self) -> Policy:
        return policy()

    @cached_property
    def tariffs(self) -> TariffHistory:
        return tariff_history(self.account)

    @cached_property
    def prices(self) -> Prices:
        return Prices([self.account])

    @cached_property
    def balance(self) -> Balance:
        return balance_of(self.account)

    @cached_property
    def dues(self) -> Dues:
        return dues([self.balance], self.today)[self.account.id]

    def contract_json(self, contract: Contract) -> dict[str, Any]:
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
        """For an account that prepays, or has accepted Pay by Day and is yet to fund it."""
        account, today = self.account, self.today
        waiting = next((each for each in self.tariffs.contracts if each.status == Contract.Status.WAITING), None)
        if not (waiting or account.prepays_on(today)):
            return None
        if contract := self.tariffs.on(today).contract:
            gauge = plan_gauge(contract, self.balance, self.prices, today, self.book)
        else:
            gauge = gauges([account], today, self.book)[account.id]
        off = account.service == Account.State.OFF
        return {
            "balance": from_cents(gauge.balance.prepaid_cents),
            "deferred": from_cents(gauge.balance.deferred_cents),
            "daily": from_cents(gauge.daily_cents),
            "days_left": gauge.days_left if account.prepays_on(today) else None,
            "to_start": from_cents(cents_to_start(account, waiting, today)) if waiting else None,
            "to_reconnect": from_cents(cents_to_reconnect(account, today)) if off else None,
            "protection": protections([account], today, self.policy).get(account.id),
        }


def contract_json(contract: Contract, today: date) -> dict[str, Any]:
    return Position(contract.account, today).contract_json(contract)


def statement(account: Account, today: date) -> dict[str, Any]:
    now = Position(account, today)
    return {
        "account": account.number,
        "name": account.customer.name,
        "address": str(account.premises),
        "schedule": now.tariffs.on(today).family,
        "service": account.service,
        "balance": from_cents(now.balance.owed_cents),
        "past_due": from_cents(now.dues.past_due_cents),
        "cost_of_leaving": cost_of_leaving(live, today).owed if (live := now.tariffs.live) else None,
        "prepaid": now.prepaid_json(),
        "contracts": [*map(now.contract_json, now.tariffs.contracts), *fpa.contracts_json(account)],
        "bills": [bill.as_json() for bill in account.bills.order_by("end_date", "id")],
        "cases": list(account.cases.order_by("id").values("id", "kind", "status", "summary")),
    }
