"""Charge each prepaid day once it has ended: Pay by Day at its price, and Pre-Pay for metered use."""

from collections.abc import Sequence
from datetime import date

from django.db.models import Q, QuerySet

from accounts.models import Account
from accounts.operations import put_on_schedule
from accounts.usage.quantities import MissingUsageError
from billing.bills.usage.metered import Metered
from billing.core.cases.models import Case
from billing.core.cases.operations import clear_cases
from billing.core.contracts.history import Prices, Tariff, periods_from, tariff_histories
from billing.core.contracts.models import Contract
from billing.core.jobs import Work
from billing.core.ledger.models import Book, Entry
from billing.core.ledger.operations import move, post
from billing.supply.orders.operations import review_service
from billing.supply.orders.queries import had_power, outages
from billing.supply.prepay.models import DailyCharge
from billing.supply.prepay.queries import Charges
from config.bulk import grouped, insert
from tariffs.rating.money import to_cents
from tariffs.rating.periods import DAY, Period
from tariffs.rating.standard import price_so_far


def due(work: Work) -> QuerySet[Account]:
    """Also an account that was to start prepaying today, and has joined FlatBill since."""
    flat = Contract.objects.filter(prepaid=False, start_date__lte=work.day, end_date__gt=work.day)
    on_flat = Q(id__in=flat.exclude(status__in=Contract.NEVER_IN_FORCE).values("account"))
    return Account.objects.filter(Q(charged_through__lt=work.day) | (Q(charged_through=work.day) & on_flat))


class _Charger:
    def __init__(self, accounts: Sequence[Account], work: Work) -> None:
        self.work, self.charges = work, list[DailyCharge]()
        self.tariffs, self.prices, self.outages = tariff_histories(accounts), Prices(accounts), outages(accounts)
        metered = [each for each in accounts if not self._on_plan_throughout(each)]
        window = Period(min((account.billed_through for account in metered), default=work.day), work.day)
        self.metered, self.earlier = Metered(metered, window, work=work), Charges(metered, window)

    def _on_plan_throughout(self, account: Account) -> bool:
        tariff = self.tariffs[account.id].on(account.charged_through or self.work.day)
        return tariff.contract is not None and tariff.until >= self.work.day

    def charge(self, account: Account) -> date | None:
        """Returns the first day still to be charged, or None once the account no longer prepays."""
        day, book, live = account.charged_through, self.work.book, self.tariffs[account.id].live
        assert day
        for period, tariff in periods_from(account, self.tariffs[account.id], min(account.billed_through, day)):
            if period.end <= day:
                continue
            if live and live.status == Contract.Status.ACTIVE and live.end_date <= day:
                return day  # What follows depends on a renewal not yet decided.
            if not tariff.is_prepaid(book):
                if tariff.contract and book.is_prepaid(tariff.term.schedule):
                    put_on_schedule(account=account, schedule=tariff.contract.schedule, start=day)
                return None
            days = Period(day, min(period.end, self.work.day))
            day = (
                self._fixed(account, tariff.contract, days)
                if tariff.contract
                else self._metered(account, tariff, period, days)
            )
            if day < period.end:
                return day
        return None

    def _fixed(self, account: Account, contract: Contract, days: Period) -> date:
        for day in days.dates():
            if had_power(self.outages[account.id], day):
                price = self.prices.on(contract, day)
                self.charges.append(
                    DailyCharge(
                        account_id=account.id, date=day, cents=price.amount_cents, credit_cents=price.daily_credit_cents
                    )
                )
        return days.end

    def _metered(self, account: Account, tariff: Tariff, period: Period, days: Period) -> date:
        """A day costs what it adds to the period's bill so far, so that the days add up to that bill."""
        book, service = self.work.book, account.terms_of_service(tariff.term)
        schedule = book.schedule(tariff.family, period.billing_month)
        charged = self.earlier.cents_taken(account, period)
        for day in days.dates():
            if not had_power(self.outages[account.id], day):
                continue
            try:
                usage = self.metered.usage(account, Period(period.start, day + DAY), schedule)
            except MissingUsageError:
                # Wait for the reading, but not past the period's end: its statement then charges what is left.
                return period.end if period.end <= self.work.day else day
            so_far = to_cents(
                price_so_far(book=book, schedule=tariff.family, service=service, usage=usage, of=period).total
            )
            self.charges.append(DailyCharge(account_id=account.id, date=day, cents=so_far - charged))
            charged = so_far
        return days.end


def charge_days(accounts: Sequence[Account], work: Work) -> None:
    charger = _Charger(accounts, work)
    for account in accounts:
        account.charged_through = charger.charge(account)
    insert(charger.charges)
    post(
        entry
        for charge in charger.charges
        for kind, cents in ((Entry.Kind.DAILY_CHARGE, charge.cents), (Entry.Kind.DAILY_CREDIT, -charge.credit_cents))
        for entry in move(
            cents, debit=Book.PREPAID, credit=Book.UNSTATED, account=charge.account_id, kind=kind, date=charge.date
        )
    )
    for through, group in grouped(accounts, lambda account: account.charged_through).items():
        Account.objects.filter(id__in=[account.id for account in group]).update(charged_through=through)
    stopped = [account for account in accounts if account.charged_through is None]
    for account in stopped:
        review_service(account, today=work.today)
    clear_cases([each.id for each in stopped], [Case.Kind.HEALTH_RISK], "It no longer prepays.", today=work.today)
    work.counts["daily_charges"] += len(charger.charges)
