from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from accounts.models import Account
from billing.core.contracts import history as contract_history
from billing.core.contracts.history import ContractPrices
from billing.core.contracts.models import Contract
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Balance
from billing.supply.prepay import balances as prepaid_balances
from billing.supply.prepay.models import DailyCharge
from config import bulk
from tariffs.models import Policy
from tariffs.rating.book import RateBook
from tariffs.rating.money import ZERO, to_cents
from tariffs.rating.periods import DAY, Month, Period
from tariffs.rating.versions import Plan

DAYS_AVERAGED = 7


class DailyCharges:
    """Some accounts' daily charges over a window, read in one query."""

    def __init__(self, accounts: Sequence[Account], window: Period) -> None:
        rows = DailyCharge.objects.filter(
            account__in=[each.id for each in accounts], date__gte=window.start, date__lt=window.end
        )
        self._by_account = bulk.grouped(rows.order_by("date"), lambda charge: charge.account_id)

    def during(self, account: Account, period: Period) -> list[DailyCharge]:
        return [charge for charge in self._by_account[account.id] if period.includes(charge.date)]

    def cents_taken(self, account: Account, period: Period) -> int:
        """What these days took from the balance, after any senior credit."""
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
        """Counting today. Unknown for a Pre-Pay account with no recent charges."""
        if self.balance.prepaid_cents <= 0:
            return 0
        return -(-self.balance.prepaid_cents // self.daily_cents) if self.daily_cents > 0 else None

    def cents_to_reconnect(self, policy: Policy, *, uncharged_days: int = 0) -> int:
        """The shortfall, the least balance, and the share of it all that deferred debt takes."""
        short = self.least_to_reconnect - self.balance.prepaid_cents + uncharged_days * self.daily_cents
        return prepaid_balances.payment_that_adds(short, self.balance, policy)


def plan_status(
    contract: Contract, balance: Balance, prices: ContractPrices, today: date, book: RateBook
) -> PrepaidStatus:
    price, least = prices.on(contract, today), book.plan(contract.version, Month.of(today)).reconnection_balance
    return PrepaidStatus(balance, price.amount_cents - price.daily_credit_cents, max(to_cents(least), 1))


def prepaid_statuses(accounts: Sequence[Account], today: date, book: RateBook) -> dict[int, PrepaidStatus]:
    tariffs, prices, standing = (
        contract_history.tariff_histories(accounts),
        ContractPrices(accounts),
        ledger_queries.balances([each.id for each in accounts]),
    )
    contracts = {account.id: tariffs[account.id].on(today).contract for account in accounts}
    week = Period(today - DAYS_AVERAGED * DAY, today)
    recent = DailyCharges([account for account in accounts if not contracts[account.id]], week)
    # Pre-Pay accounts run on the same switch as Pay by Day, so they take its least balance.
    newest = [book.newest(family) for family in book.families(Plan)]
    usual = max((plan.reconnection_balance for plan in newest if isinstance(plan, Plan)), default=ZERO)
    readings = {}
    for account in accounts:
        if contract := contracts[account.id]:
            readings[account.id] = plan_status(contract, standing[account.id], prices, today, book)
        else:
            charges = recent.during(account, week)
            daily = sum(charge.cents - charge.credit_cents for charge in charges) // max(len(charges), 1)
            readings[account.id] = PrepaidStatus(standing[account.id], daily, max(to_cents(usual), 1))
    return readings
