"""How the fixed-price plans have done against the standard tariffs, and how they would do in other weather."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Count, Sum

from accounts.weather import queries as weather_queries
from billing.core.contracts.models import Contract, ContractMonth
from billing.core.display.charts import Chart
from billing.core.display.tables import Dollars, Table, money
from billing.enrollment.forecast import baseline as baselines
from billing.enrollment.forecast import replay
from billing.workflows.reports.sampling import even_sample
from tariffs import queries as tariff_queries
from tariffs.rating.fixed_price import price_plan
from tariffs.rating.money import ZERO, Money, from_cents
from tariffs.rating.periods import Month, Period, months_from

MOST_REPLAYED = 150
"""A replay prices 12 bills for each contract and year of weather, so a large portfolio is sampled evenly."""


def portfolio(period: Period) -> list[Table | Chart]:
    return [*_so_far(), *_replayed(period.last_day)]


def _so_far() -> list[Table | Chart]:
    read = ContractMonth.objects.exclude(standard_cents=None)
    sums = {"plan": Sum("plan_cents"), "standard": Sum("standard_cents")}
    by_plan = read.values_list("contract__plan").annotate(months=Count("id"), **sums).order_by("contract__plan")
    rows = [
        (name, count, money(plan), money(standard), money(plan - standard)) for name, count, plan, standard in by_plan
    ]
    plans: Counter[Month] = Counter()
    standards: Counter[Month] = Counter()
    for end, plan, standard in read.values_list("end_date").annotate(**sums).order_by():
        month = Period(end, end).billing_month
        plans[month] += plan
        standards[month] += standard
    months = sorted(plans)[-24:]
    return [
        Table(
            "Revenue so far",
            ["Plan", ">Months billed", ">On the plan", ">On the standard tariff", ">Gain"],
            rows,
            note="Months that have been read. FlatBill is before sales tax, and Pay by Day includes it.",
            empty="No month on a plan has been billed and read yet.",
        ),
        Chart(
            "Revenue by billing month",
            [str(month) for month in months],
            "$",
            bars={
                "On the plans": [from_cents(plans[month]) for month in months],
                "On the standard tariffs": [from_cents(standards[month]) for month in months],
            },
        ),
    ]


def _replayed(today: date) -> list[Table | Chart]:
    """The twelve months from next month, priced afresh for each running contract, before sales tax."""
    book, months = tariff_queries.rate_book(), months_from(Month.of(today).plus(1).first_day)
    ids = list(Contract.objects.filter(status=Contract.Status.ACTIVE).order_by("id").values_list("id", flat=True))
    chosen = even_sample(ids, MOST_REPLAYED)
    contracts = list(Contract.objects.filter(id__in=chosen).select_related("offer", "account__premises"))
    weather = weather_queries.climates(contract.account.premises.station_id for contract in contracts)
    plans = {each.version: book.plan(each.version, months[0].billing_month) for each in contracts}
    adders = range(int(min((plan.max_risk_adder for plan in plans.values()), default=0)) + 1)
    revenue: dict[int, Money] = dict.fromkeys(adders, ZERO)
    as_sold = ZERO
    costs: defaultdict[int, list[Money]] = defaultdict(list)
    for contract in contracts:
        offer = contract.offer.calculation
        service = contract.account.terms_of_service()._replace(taxes=(), senior=False)
        expected = baselines.expected_usage(months, offer["forecast"])
        annual = {
            adder: price_plan(
                book=book, plan=plans[contract.version], service=service, expected=expected, risk_adder=adder
            ).annual
            for adder in {*map(Decimal, adders), Decimal(offer["risk_adder"])}
        }
        revenue = {adder: total + annual[Decimal(adder)] for adder, total in revenue.items()}
        as_sold += annual[Decimal(offer["risk_adder"])]
        for year, cost in replay.cost_by_weather_year(
            book=book,
            schedule=contract.schedule,
            service=service,
            forecast=offer["forecast"],
            months=months,
            temperatures=weather[contract.account.premises.station_id].actual,
        ).items():
            costs[year].append(cost)
    years = {year: sum(each, ZERO) for year, each in sorted(costs.items()) if len(each) == len(contracts)}
    note = (
        f"{len(contracts):,} of {len(ids):,} running contracts, from {months[0].start:%B %Y}, before sales tax and "
        "discounts. Only the weather varies: customers who use more on a fixed price would make it worse."
    )
    rows = [
        (
            f"{adder}%",
            f"{sum(cost > total for cost in years.values())} of {len(years)}",
            Dollars(total - max(years.values())),
        )
        for adder, total in revenue.items()
        if years
    ]
    return [
        Chart(
            "The coming year in each past year's weather",
            [str(year) for year in years],
            "$",
            bars={"Gain at the risk adders in force": [as_sold - cost for cost in years.values()]},
            label_header="Weather from",
            note=note,
        ),
        Table(
            "How often each risk adder would have lost money",
            ["Risk adder", ">Years with a loss", ">Gain in the worst year"],
            rows,
            empty="This takes running contracts, and a whole year of weather for their stations.",
        ),
    ]
