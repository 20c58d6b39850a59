"""Which tariff an account is on, day by day."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from accounts.models import Account, ScheduleTerm
from billing.core.contracts.models import Contract, ContractPrice
from config import bulk
from tariffs import queries as tariff_queries
from tariffs.rating.book import RateBook
from tariffs.rating.periods import Period, next_cycle_date
from tariffs.rating.plan_kinds import PlanKind


class Tariff(NamedTuple):
    term: ScheduleTerm
    contract: Contract | None
    until: date
    """The next day on which this may change."""

    @property
    def family(self) -> str:
        return self.contract.plan if self.contract else self.term.schedule

    def is_prepaid(self, book: RateBook) -> bool:
        return self.contract.prepaid if self.contract else book.is_prepaid(self.term.schedule)


class TariffHistory(NamedTuple):
    terms: list[ScheduleTerm]
    contracts: list[Contract]

    def on(self, day: date) -> Tariff:
        """Before service began, the first tariff."""
        term = next((term for term in reversed(self.terms) if term.start_date <= day), self.terms[0])
        until = term.end_date or date.max
        for contract in self.contracts:
            if contract.status in Contract.NEVER_IN_FORCE or contract.end_date <= day:
                continue
            if contract.start_date <= day:
                return Tariff(term, contract, contract.end_date)
            until = min(until, contract.start_date)
        return Tariff(term, None, until)

    def during(self, period: Period) -> Iterator[tuple[Period, Tariff]]:
        day = period.start
        while day < period.end:
            tariff = self.on(day)
            yield Period(day, min(tariff.until, period.end)), tariff
            day = tariff.until

    @property
    def live(self) -> Contract | None:
        """The contract that runs, or is about to, and that nobody has ended."""
        statuses = (Contract.Status.WAITING, Contract.Status.ACTIVE)
        return next((contract for contract in self.contracts if contract.status in statuses), None)


def tariff_histories(accounts: Sequence[Account]) -> dict[int, TariffHistory]:
    ids = [account.id for account in accounts]
    terms = bulk.grouped(
        ScheduleTerm.objects.filter(account__in=ids).order_by("start_date"), lambda row: row.account_id
    )
    contracts = bulk.grouped(
        Contract.objects.filter(account__in=ids).order_by("start_date", "id"), lambda row: row.account_id
    )
    return {account_id: TariffHistory(terms[account_id], contracts[account_id]) for account_id in ids}


def tariff_history(account: Account) -> TariffHistory:
    history = tariff_histories([account])[account.id]
    for contract in history.contracts:
        contract.account = account
    return history


def kind_of(contract: Contract, book: RateBook | None = None) -> PlanKind:
    """Return the kind of a contract's plan. Pass the rate book where one is at hand, which saves a query."""
    return (book or tariff_queries.rate_book()).plan_kind(contract.version)


class ContractPrices:
    """The prices of some accounts' contracts, read in one query."""

    def __init__(self, accounts: Sequence[Account]) -> None:
        prices = ContractPrice.objects.filter(contract__account__in=[account.id for account in accounts])
        self._by_contract = bulk.grouped(prices.order_by("start_date", "id"), lambda price: price.contract_id)

    def on(self, contract: Contract, day: date) -> ContractPrice:
        prices = self._by_contract[contract.id]
        return next(price for price in reversed(prices) if price.start_date <= max(day, prices[0].start_date))


def periods_from(account: Account, tariffs: TariffHistory, start: date) -> Iterator[tuple[Period, Tariff]]:
    """An account's billing periods: cut at read dates, at changes of tariff and at the end of service."""
    end_of_service = account.service_end or date.max
    while start < end_of_service:
        tariff = tariffs.on(start)
        end = min(next_cycle_date(start, account.cycle_day), tariff.until, end_of_service)
        yield Period(start, end), tariff
        start = end
