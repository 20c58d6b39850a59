"""Charge each prepaid day once it has ended: Pay by Day at its price, and Pre-Pay for metered use."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Q, QuerySet

from accounts import operations as account_operations
from accounts.models import Account
from accounts.usage.quantities import MissingUsageError
from billing.bills.usage.metered import BatchUsage
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.contracts import history as contract_history
from billing.core.contracts.history import ContractPrices, Tariff
from billing.core.contracts.models import Contract
from billing.core.jobs import JobContext
from billing.core.ledger import operations as ledger
from billing.core.ledger.models import Entry, LedgerAccount
from billing.core.ledger.operations import Posting
from billing.supply.orders import operations as orders
from billing.supply.orders import queries as order_queries
from billing.supply.prepay.models import DailyCharge
from billing.supply.prepay.queries import DailyCharges
from config import bulk
from tariffs.rating.money import to_cents
from tariffs.rating.periods import DAY, Period
from tariffs.rating.standard import price_so_far


def accounts_due(job: JobContext) -> QuerySet[Account]:
    """Return the prepaid accounts that have days to charge.

    This includes an account that was to start prepaying today, and has joined FlatBill since.
    """
    flat = Contract.objects.filter(prepaid=False, start_date__lte=job.day, end_date__gt=job.day)
    on_flat = Q(id__in=flat.exclude(status__in=Contract.NEVER_IN_FORCE).values("account"))
    return Account.objects.filter(Q(charged_through__lt=job.day) | (Q(charged_through=job.day) & on_flat))


class _Charger:
    """The daily charges of a batch of accounts, collected before any is stored."""

    def __init__(self, accounts: Sequence[Account], job: JobContext) -> None:
        self.job = job
        self.charges: list[DailyCharge] = []
        self.tariffs = contract_history.tariff_histories(accounts)
        self.prices = ContractPrices(accounts)
        self.outages = order_queries.disconnected_periods(accounts)
        metered = [account for account in accounts if not self._on_plan_throughout(account)]
        window = Period(min((account.billed_through for account in metered), default=job.day), job.day)
        self.metered = BatchUsage(metered, window, job=job)
        self.earlier = DailyCharges(metered, window)

    def _on_plan_throughout(self, account: Account) -> bool:
        tariff = self.tariffs[account.id].on(account.charged_through or self.job.day)
        return tariff.contract is not None and tariff.until >= self.job.day

    def charge(self, account: Account) -> date | None:
        """Draft an account's charges, and return the first day still to be charged.

        Return None once the account no longer prepays.
        """
        day = account.charged_through
        book = self.job.book
        live = self.tariffs[account.id].live
        assert day
        periods = contract_history.periods_from(account, self.tariffs[account.id], min(account.billed_through, day))
        for period, tariff in periods:
            if period.end <= day:
                continue
            if live and live.status == Contract.Status.ACTIVE and live.end_date <= day:
                return day  # What follows depends on a renewal not yet decided.
            if not tariff.is_prepaid(book):
                if tariff.contract and book.is_prepaid(tariff.term.schedule):
                    account_operations.put_on_schedule(account=account, schedule=tariff.contract.schedule, start=day)
                return None
            days = Period(day, min(period.end, self.job.day))
            if tariff.contract:
                day = self._fixed(account, tariff.contract, days)
            else:
                day = self._metered(account, tariff, period, days)
            if day < period.end:
                return day
        return None

    def _fixed(self, account: Account, contract: Contract, days: Period) -> date:
        """Charge the contract's price for each day with power, and return the next day to charge."""
        for day in days.dates():
            if order_queries.had_power(self.outages[account.id], day):
                price = self.prices.on(contract, day)
                self.charges.append(
                    DailyCharge(
                        account_id=account.id, date=day, cents=price.amount_cents, credit_cents=price.daily_credit_cents
                    )
                )
        return days.end

    def _metered(self, account: Account, tariff: Tariff, period: Period, days: Period) -> date:
        """Charge each day with power for its metered use, and return the next day to charge.

        A day costs what it adds to the period's bill so far, so that the days add up to that bill. If the bill stood at
        $10.00 yesterday and stands at $13.25 today, today costs $3.25.
        """
        book = self.job.book
        service = account.terms_of_service(tariff.term)
        schedule = book.schedule(tariff.family, period.billing_month)
        charged_cents = self.earlier.cents_taken(account, period)
        for day in days.dates():
            if not order_queries.had_power(self.outages[account.id], day):
                continue
            try:
                usage = self.metered.usage(account, Period(period.start, day + DAY), schedule)
            except MissingUsageError:
                # Wait for the reading, but not past the period's end: its statement then charges what is left.
                return period.end if period.end <= self.job.day else day
            bill_so_far = price_so_far(book=book, schedule=tariff.family, service=service, usage=usage, of=period)
            so_far_cents = to_cents(bill_so_far.total)
            self.charges.append(DailyCharge(account_id=account.id, date=day, cents=so_far_cents - charged_cents))
            charged_cents = so_far_cents
        return days.end


def _entries_for(charges: Sequence[DailyCharge]) -> Iterator[Posting]:
    """Yield the ledger entries for each day's charge and its credit."""
    for charge in charges:
        amounts = ((Entry.Kind.DAILY_CHARGE, charge.cents), (Entry.Kind.DAILY_CREDIT, -charge.credit_cents))
        for kind, amount_cents in amounts:
            yield from ledger.build_entries(
                amount_cents,
                debit=LedgerAccount.PREPAID,
                credit=LedgerAccount.UNSTATED,
                account=charge.account_id,
                kind=kind,
                date=charge.date,
            )


def charge_days(accounts: Sequence[Account], job: JobContext) -> None:
    """Charge the accounts' finished days, and review the service of those that no longer prepay."""
    charger = _Charger(accounts, job)
    for account in accounts:
        account.charged_through = charger.charge(account)
    bulk.insert(charger.charges)
    ledger.post(_entries_for(charger.charges))
    for through, group in bulk.grouped(accounts, lambda account: account.charged_through).items():
        Account.objects.filter(id__in=[account.id for account in group]).update(charged_through=through)
    stopped = [account for account in accounts if account.charged_through is None]
    for account in stopped:
        orders.review_service(account, today=job.today)
    stopped_ids = [account.id for account in stopped]
    cases.clear(stopped_ids, [Case.Kind.HEALTH_RISK], "It no longer prepays.", today=job.today)
    job.counts["daily_charges"] += len(charger.charges)
