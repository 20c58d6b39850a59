"""The 50% test: watch each finished month for usage far over its baseline, and let staff decide what follows."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal

from django.db import transaction
from django.db.models import Count, Q, QuerySet

from accounts.models import Account
from accounts.queries import lock
from accounts.timeline.operations import SYSTEM, Actor
from accounts.usage.queries import spans_for
from accounts.usage.readings import Span
from accounts.weather.model import MissingWeatherError
from accounts.weather.queries import climates
from accounts.weather.temperatures import Temperatures
from billing.core.cases.models import Case
from billing.core.cases.operations import case, close_case, open_cases
from billing.core.contracts.history import tariff_history
from billing.core.contracts.models import Contract, ContractMonth, Offer
from billing.core.contracts.terms import names
from billing.core.formats import billing_month, wh_as_kwh
from billing.core.jobs import Work
from billing.core.notices.operations import notice, notify, queue
from billing.enrollment.fixed_price.leaving import remove
from billing.enrollment.forecast.baseline import Baseline, from_expected, from_last_year, model_of
from config.bulk import update
from tariffs.queries import rate_book
from tariffs.rating.book import RateBook
from tariffs.rating.errors import RefusalError
from tariffs.rating.inputs import SHORTEST_MONTH
from tariffs.rating.money import from_milli, plain, to_milli
from tariffs.rating.periods import Period, add_months
from tariffs.rating.versions import Plan

Test = ContractMonth.Test


class DeviationError(RefusalError):
    code = "deviation"


def baseline_for(
    period: Period, plan: Plan, forecast: Mapping[str, Any], spans: Sequence[Span], temperatures: Temperatures
) -> Baseline | None:
    if plan.deviation_baseline == "expected":
        baseline: Baseline | None = from_expected(period, forecast, temperatures)
    else:
        baseline = from_last_year(period, spans, model_of(forecast), temperatures)
    return baseline if baseline and baseline.kwh > 0 else None


def _untested(day: date) -> QuerySet[ContractMonth]:
    """An estimated month waits for its actual reading until the contract is over and settled."""
    read = ContractMonth.objects.filter(test=Test.WAITING, end_date__lte=day).exclude(wh=None)
    return read.exclude(Q(contract__status=Contract.Status.ACTIVE) | Q(contract__unsettled=True), estimated=True)


def due(work: Work) -> QuerySet[Account]:
    return Account.objects.filter(id__in=_untested(work.day).values("contract__account"))


def test_months(accounts: Sequence[Account], work: Work) -> None:
    by_id = {account.id: account for account in accounts}
    months = list(_untested(work.day).filter(contract__account__in=by_id).select_related("contract").defer("shadow"))
    last_year = Period(
        add_months(min(m.start_date for m in months), -12), add_months(max(m.end_date for m in months), -12)
    )
    spans, weather = spans_for(accounts, last_year), climates(each.premises.station_id for each in accounts)
    offers = Offer.objects.filter(id__in=[month.contract.offer_id for month in months])
    forecasts = dict(offers.values_list("id", "calculation__forecast"))
    for month in months:
        account = by_id[month.contract.account_id]
        plan = work.book.plan(month.contract.version, month.period.billing_month)
        _test(
            month,
            plan,
            forecasts[month.contract.offer_id],
            spans[account.id],
            weather[account.premises.station_id].actual,
        )
    tested = [month for month in months if month.test != Test.WAITING]
    update(tested, ["test", "baseline_wh", "working"])
    work.counts["months_tested"] += len(tested)
    if tripped := [month for month in tested if month.test == Test.TRIPPED]:
        _warn(tripped, by_id, work)


def _test(
    month: ContractMonth, plan: Plan, forecast: Mapping[str, Any], spans: Sequence[Span], temperatures: Temperatures
) -> None:
    if month.estimated or month.period.days < SHORTEST_MONTH:
        why = "Estimated readings are never tested" if month.estimated else "Part of a month is not tested"
        month.test, month.working = Test.SKIPPED, [(why, "")]
        return
    try:
        baseline = baseline_for(month.period, plan, forecast, spans, temperatures)
    except MissingWeatherError:
        return  # Postponed until the weather is on file.
    if baseline is None:
        month.test, month.working = Test.SKIPPED, [("There is no actual usage to compare it with", "")]
        return
    kwh, percent = from_milli(month.wh or 0), plan.deviation_percent
    month.test = Test.TRIPPED if baseline.exceeded_by(kwh, percent) else Test.PASSED
    month.baseline_wh = to_milli(baseline.kwh)
    month.working = [
        (baseline.start_label, f"{baseline.start_kwh:,.1f} kWh"),
        (baseline.weather_label, f"{baseline.weather_kwh:+,.1f} kWh"),
        ("Baseline", f"{baseline.kwh:,.1f} kWh"),
        (f"Limit, {plain(percent)}% over the baseline", f"{baseline.limit(percent):,.1f} kWh"),
        ("Used", f"{kwh:,.1f} kWh"),
    ]


def _context(month: ContractMonth, book: RateBook) -> dict[str, Any]:
    return {"end": month.end_date, "working": month.working, **names(book, month.contract)}


def _warn(tripped: Sequence[ContractMonth], accounts: Mapping[int, Account], work: Work) -> None:
    """A customer who has already left the plan is not troubled."""
    running = Contract.objects.filter(account__in=accounts, status=Contract.Status.ACTIVE)
    on_plan = set(running.values_list("account", flat=True))
    limit = work.policy.remove_after_trips
    counted = running.filter(id__in=[month.contract_id for month in tripped], months__test=Test.TRIPPED)
    over = counted.annotate(trips=Count("months")).filter(trips__gte=limit)
    removed = [contract.account_id for contract in over] if limit else []
    cases, notices = [], []
    for month in tripped:
        if (account := accounts[month.contract.account_id]).id in on_plan:
            used, baseline = wh_as_kwh(month.wh), wh_as_kwh(month.baseline_wh)
            summary = f"{billing_month(month.end_date)} used {used} kWh against a baseline of {baseline}."
            cases.append(case(account, Case.Kind.USAGE_DEVIATION, summary, today=work.today, subject=month.id))
            context = _context(month, work.book) | {"removed": account.id in removed}
            notices.append(notice(account, "usage_warning", month.id, **context))
    open_cases(cases)
    queue(notices)
    work.counts["deviations"] += len(cases)
    for account_id in removed:
        why = f"Policy removes a customer after {limit} months over the limit."
        remove(account=accounts[account_id], by=SYSTEM._replace(reason=why), today=work.today)


def month_of(case: Case) -> ContractMonth:
    if case.kind != Case.Kind.USAGE_DEVIATION:
        raise DeviationError(f"Case {case.id} is not about usage over its baseline.")
    return ContractMonth.objects.select_related("contract__account").get(id=case.subject)


@transaction.atomic
def resolve_deviation(*, case: Case, decision: Literal["dismiss", "warn", "remove"], by: Actor, today: date) -> None:
    """A dismissed month does not count toward automatic removal."""
    month = month_of(case)
    account = lock(month.contract.account)
    outcome = {"dismiss": "Dismissed.", "warn": "Warned the customer.", "remove": "Removed from the plan."}[decision]
    close_case(case=case, outcome=outcome, by=by, today=today, dismissed=decision == "dismiss")
    if decision == "dismiss":
        ContractMonth.objects.filter(id=month.id).update(test=Test.DISMISSED)
        if tariff_history(account).live:
            notify(account, "usage_dismissed", month.id, **_context(month, rate_book()))
    elif decision == "warn":
        if not tariff_history(account).live:
            raise DeviationError(f"Account {account.number} has left its plan, so dismiss the case instead.")
        notify(account, "usage_final_warning", month.id, **_context(month, rate_book()))
    else:
        remove(account=account, by=by, today=today)
