"""Read how prepaid accounts stand: their daily cost, their days left and what would reconnect them."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from statistics import median_low
from typing import NamedTuple

from accounts.models import Account
from billing.core.contracts import history as contract_history
from billing.core.contracts.history import ContractPrices
from billing.core.contracts.models import Contract
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Balance
from billing.supply.prepay import balances as prepaid_balances
from billing.supply.prepay.models import DailyCharge
from tariffs.models import Policy
from tariffs.rating.book import RateBook
from tariffs.rating.money import ZERO, to_cents
from tariffs.rating.periods import DAY, Month, Period
from tariffs.rating.versions import Plan

DAYS_AVERAGED = 7
FURTHEST_BACK = 60
LEAST_DAYS = 3
CATCH_UP_FACTOR = 3


class ChargedDay(NamedTuple):
    """What one day took from a prepaid balance."""

    date: datetime.date
    cents: int
    credit_cents: int = 0
    wh: int | None = None
    """The reading for which a Pre-Pay day was charged."""


class DailyCharges:
    """Some accounts' daily charges over a window, read in one query. A day that was given back is left out."""

    def __init__(self, accounts: Sequence[Account], window: Period) -> None:
        charges = DailyCharge.objects.filter(
            account__in=[account.id for account in accounts], date__gte=window.start, date__lt=window.end
        )
        self._by_account = defaultdict[int, dict[date, ChargedDay]](dict)
        for account_id, *fields in charges.order_by("date", "revision").values_list("account", *ChargedDay._fields):
            self._add(self._by_account[account_id], ChargedDay(*fields))

    @staticmethod
    def _add(days: dict[date, ChargedDay], charge: ChargedDay) -> None:
        earlier = days.pop(charge.date, None)
        if earlier is None:
            days[charge.date] = charge
        elif earlier.cents + charge.cents:
            days[charge.date] = earlier._replace(
                cents=earlier.cents + charge.cents, credit_cents=earlier.credit_cents + charge.credit_cents
            )

    def during(self, account: Account, period: Period) -> list[ChargedDay]:
        """Return an account's charges in a period, oldest first."""
        return [charge for charge in self._by_account[account.id].values() if period.includes(charge.date)]

    def cents_taken(self, account: Account, period: Period) -> int:
        """Return what these days took from the balance, after any senior credit."""
        return sum(charge.cents - charge.credit_cents for charge in self.during(account, period))


class PrepaidStatus(NamedTuple):
    """How a prepaid account stands."""

    balance: Balance
    daily_cents: int
    """Pay by Day's price less any credit, or Pre-Pay's recent average."""
    least_to_reconnect: int
    """The balance, in cents, at which service is restored."""

    @property
    def days_left(self) -> int | None:
        """Return how many days the balance will last, counting today.

        A part of a day counts as a day, so $10 at $4 a day lasts 3 days. The answer is None for a Pre-Pay account
        with no recent charges.
        """
        if self.balance.prepaid_cents <= 0:
            return 0
        if self.daily_cents <= 0:
            return None
        whole_days, remaining_cents = divmod(self.balance.prepaid_cents, self.daily_cents)
        return whole_days + 1 if remaining_cents else whole_days

    def is_low(self, policy: Policy) -> bool:
        """Say whether the balance is low enough for a warning."""
        return self.days_left is not None and self.days_left <= policy.low_balance_days

    def cents_to_reconnect(self, policy: Policy, *, uncharged_days: int = 0) -> int:
        """Return the payment that restores service.

        It covers the shortfall, any days not yet charged, the least balance, and the share of it all that deferred
        debt takes.
        """
        needed_cents = self.least_to_reconnect - self.balance.prepaid_cents + uncharged_days * self.daily_cents
        return prepaid_balances.payment_that_adds(needed_cents, self.balance, policy)


def plan_status(
    contract: Contract, balance: Balance, prices: ContractPrices, today: date, book: RateBook
) -> PrepaidStatus:
    """Return the status of an account that is on a prepaid plan, from its contract's price."""
    price = prices.on(contract, today)
    plan = book.plan(contract.version, Month.of(today))
    daily_cents = price.amount_cents - price.daily_credit_cents
    least_cents = max(to_cents(plan.reconnection_balance), 1)
    return PrepaidStatus(balance, daily_cents, least_cents)


def prepaid_statuses(accounts: Sequence[Account], today: date, book: RateBook) -> dict[int, PrepaidStatus]:
    """Return each account's prepaid status, by account id."""
    histories = contract_history.tariff_histories(accounts)
    prices = ContractPrices(accounts)
    balances = ledger_queries.balances([account.id for account in accounts])
    contracts = {account.id: histories[account.id].on(today).contract for account in accounts}
    usual_costs = _usual_costs([account for account in accounts if not contracts[account.id]], today)
    least_cents = _least_to_reconnect_pre_pay(book)

    statuses = {}
    for account in accounts:
        balance = balances[account.id]
        if contract := contracts[account.id]:
            statuses[account.id] = plan_status(contract, balance, prices, today, book)
        else:
            statuses[account.id] = PrepaidStatus(balance, usual_costs[account.id], least_cents)
    return statuses


def _usual_costs(accounts: Sequence[Account], today: date) -> dict[int, int]:
    """Return what a day usually costs each Pre-Pay account, in cents, from its latest week of days that were read."""
    last_week = Period(today - DAYS_AVERAGED * DAY, today)
    recent = DailyCharges(accounts, last_week)
    charged = {account.id: _with_usage(recent.during(account, last_week)) for account in accounts}
    after_a_gap = [account for account in accounts if len(charged[account.id]) < LEAST_DAYS]
    look_back = Period(today - FURTHEST_BACK * DAY, today)
    older = DailyCharges(after_a_gap, look_back)
    for account in after_a_gap:
        charges = older.during(account, look_back)
        charged[account.id] = (_with_usage(charges) or charges)[-DAYS_AVERAGED:]
    return {account_id: _average(charges) for account_id, charges in charged.items()}


def _with_usage(charges: Sequence[ChargedDay]) -> list[ChargedDay]:
    return [charge for charge in charges if charge.wh != 0]


def _average(charges: Sequence[ChargedDay]) -> int:
    """Return the average of some days' costs, without any day that also caught up on earlier ones."""
    costs = [charge.cents - charge.credit_cents for charge in charges if charge.cents > charge.credit_cents]
    if not costs:
        return 0
    usual = [cost for cost in costs if cost <= CATCH_UP_FACTOR * median_low(costs)]
    return sum(usual) // len(usual)


def _least_to_reconnect_pre_pay(book: RateBook) -> int:
    """Return Pay by Day's least balance in cents. Pre-Pay accounts take it because they run on the same switch."""
    plans = [book.newest(family) for family in book.families(Plan)]
    least_balance = max((plan.reconnection_balance for plan in plans if isinstance(plan, Plan)), default=ZERO)
    return max(to_cents(least_balance), 1)
