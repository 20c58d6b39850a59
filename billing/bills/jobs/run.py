"""The monthly bill run, for a batch of accounts in a fixed number of queries."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db.models import QuerySet

from accounts.models import Account
from accounts.usage.quantities import MissingUsageError
from billing.bills.drafts import plan_bill, standard_bill
from billing.bills.jobs.review import held_case, outgrown_cases, unusual
from billing.bills.models import Bill
from billing.bills.operations import issue
from billing.bills.queries import bills_since
from billing.bills.settlement.shadow import cast_shadow
from billing.bills.usage.metered import DemandHistory, Metered
from billing.core.cases.models import Case
from billing.core.cases.operations import case, clear_cases, open_cases
from billing.core.contracts.history import Prices, Tariff, periods_from, tariff_histories
from billing.core.contracts.models import Contract, ContractMonth
from billing.core.jobs import Work
from billing.supply.prepay.balances import regroup
from billing.supply.prepay.queries import Charges
from config.bulk import grouped, insert
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import from_cents
from tariffs.rating.periods import Period
from tariffs.rating.plan_kinds.base import DaysCharged
from tariffs.rating.versions import HoursUseSchedule, TimeOfUseSchedule


def due(work: Work) -> QuerySet[Account]:
    return Account.objects.filter(next_bill_date__lte=work.day)


@dataclass
class Drafts:
    """What a run would do, with nothing stored yet."""

    bills: list[Bill] = field(default_factory=list)
    months: list[ContractMonth] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)
    progress: dict[int, tuple[date, date | None]] = field(default_factory=dict)
    """Each account's new `billed_through` and `next_bill_date`."""


class Biller:
    """Reads all that a batch of accounts needs, then drafts their bills without another query."""

    def __init__(self, accounts: Sequence[Account], work: Work) -> None:
        self.accounts, self.work, self.drafts = accounts, work, Drafts()
        self.tariffs, self.prices = tariff_histories(accounts), Prices(accounts)
        since = min(account.billed_through for account in accounts)
        self.metered = Metered(accounts, Period(since, work.day), timed=self._on(TimeOfUseSchedule), work=work)
        recent = bills_since([account.id for account in accounts], since).values_list(
            "account", "start_date", "kind", "status"
        )
        self.billed = {row[:2] for row in recent if row[2] == Bill.Kind.SERVICE and row[3] != Bill.Status.CANCELLED}
        self.demands = DemandHistory(self._on(HoursUseSchedule), Period(since, work.day), work.book)
        prepaid = [
            each for each in accounts if any(work.book.is_prepaid(t.schedule) for t in self.tariffs[each.id].terms)
        ]
        self.charges = Charges(prepaid, Period(since, work.day))

    def _on(self, form: type) -> list[Account]:
        families = self.work.book.families(form)
        return [each for each in self.accounts if any(t.schedule in families for t in self.tariffs[each.id].terms)]

    def draft(self) -> Drafts:
        for account in self.accounts:
            self._draft_account(account)
        return self.drafts

    def _draft_account(self, account: Account) -> None:
        """Standard bills go strictly in order. A plan's bills pass one that is waiting for its readings."""
        billed_through, next_bill_date = account.billed_through, None
        for period, tariff in periods_from(account, self.tariffs[account.id], account.billed_through):
            if period.end > self.work.day:
                next_bill_date = next_bill_date or period.end
                break
            done = (account.id, period.start) in self.billed
            charged = not tariff.is_prepaid(self.work.book) or (account.charged_through or date.max) >= period.end
            if not done and charged and (tariff.contract or next_bill_date is None):
                done = self._try(account, period, tariff)
            if not done:
                next_bill_date = next_bill_date or period.end
            elif next_bill_date is None:
                billed_through = period.end
            if (last := tariff.contract) and last.status == Contract.Status.ACTIVE and last.end_date == period.end:
                next_bill_date = next_bill_date or period.end  # What follows depends on a renewal not yet decided.
                break
        self.drafts.progress[account.id] = billed_through, next_bill_date

    def _try(self, account: Account, period: Period, tariff: Tariff) -> bool:
        try:
            self.drafts.bills.append(self.bill(account, period, tariff))
        except RefusalError as refusal:
            kind = Case.Kind.MISSING_READ if isinstance(refusal, MissingUsageError) else Case.Kind.UNBILLABLE
            self.drafts.cases.append(case(account, kind, str(refusal), today=self.work.today))
            return False
        return True

    def bill(self, account: Account, period: Period, tariff: Tariff) -> Bill:
        if tariff.contract:
            return self._plan_bill(account, period, tariff.contract)
        schedule = self.work.book.schedule(tariff.family, period.billing_month)
        bill = standard_bill(
            account_id=account.id,
            book=self.work.book,
            schedule=tariff.family,
            service=account.terms_of_service(tariff.term),
            usage=self.metered.usage(
                account, period, schedule, cannot_wait=not schedule.prepaid or bool(account.service_end)
            ),
            history=self.demands.before(account, period, schedule, tariff.term),
        )
        if schedule.prepaid:
            bill.prepaid_cents = self.charges.cents_taken(account, period)
        return bill

    def _plan_bill(self, account: Account, period: Period, contract: Contract) -> Bill:
        price = self.prices.on(contract, period.start)
        month = ContractMonth(contract=contract, start_date=period.start, end_date=period.end)
        usage = cast_shadow(month, account, self.metered, self.work.book)
        kind = self.work.book.plan_kind(contract.version)
        inputs = kind.bill_inputs(
            price=from_cents(price.amount_cents),
            taxes=kind.taxes_on_top(account.terms_of_service().taxes),
            days=self._days_charged(account, period),
        )
        bill = plan_bill(kind=kind, contract=contract, period=period, inputs=inputs, made_of=price.steps, usage=usage)
        month.plan_cents = bill.total_cents if kind.tax_in_price else bill.base_cents
        self.drafts.months.append(month)
        return bill

    def _days_charged(self, account: Account, period: Period) -> list[DaysCharged]:
        """Count the period's prepaid days at each price."""
        counted = Counter((charge.cents, charge.credit_cents) for charge in self.charges.during(account, period))
        return [DaysCharged(price, credit, days) for (price, credit), days in counted.items()]


def issue_bills(accounts: Sequence[Account], work: Work) -> None:
    drafts = Biller(accounts, work).draft()
    # Credit put by for a first prepaid day buys power, before the old tariff's last bill can take it.
    regroup([account for account in accounts if account.prepays_on(work.today)], today=work.today)
    held = list(unusual(drafts.bills, accounts, work))
    for bill, _ in held:
        bill.status = Bill.Status.HELD
    issue(drafts.bills, today=work.today, policy=work.policy)
    insert(drafts.months)
    for (billed_through, next_bill_date), ids in grouped(drafts.progress, drafts.progress.__getitem__).items():
        Account.objects.filter(id__in=ids).update(billed_through=billed_through, next_bill_date=next_bill_date)
    stuck = {each.account_id for each in drafts.cases}
    billed = {bill.account_id for bill in drafts.bills} - stuck
    clear_cases(billed, [Case.Kind.MISSING_READ, Case.Kind.UNBILLABLE], "Billed.", today=work.today, subject="")
    open_cases(
        [*drafts.cases, *(held_case(*each, work.today) for each in held), *outgrown_cases(drafts.bills, accounts, work)]
    )
    totals = [bill.total_cents for bill in drafts.bills if bill.status == Bill.Status.ISSUED]
    work.counts.update(bills=len(totals), billed_cents=sum(totals), bills_held=len(held))
