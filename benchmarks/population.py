"""Fill an empty sandbox with made-up accounts that are all due a bill today: `python -m benchmarks.population N`.

Rows are written in bulk, as an import would leave them. Offers are priced by the product, for 40 patterns of usage.
"""

import sys
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import django

django.setup()

from django.db import connection, transaction
from django.utils import timezone

from accounts.models import Account, Customer, Meter, Premises, Reading, ScheduleTerm, Station
from accounts.operations import index_for_search
from accounts.timeline.operations import SYSTEM
from accounts.usage.readings import Span
from accounts.weather.normals import ATLANTA
from accounts.weather.operations import import_weather
from accounts.weather.outlook import outlook
from accounts.weather.queries import climates
from accounts.weather.sample import sample_temperatures
from accounts.weather.temperatures import WeatherData
from billing.core.ledger.models import Entry, LedgerAccount
from billing.core.ledger.operations import build_entries, post
from billing.enrollment.eligibility.assessment import Assessment, plan_from
from billing.enrollment.fixed_price.offers import contract_from, first_price, offer_from
from config import clock
from config.bulk import chunks, copy, insert
from tariffs.queries import rate_book
from tariffs.rating.fixed_price import price_plan
from tariffs.rating.periods import DAY, Period, add_months, months_from

# Of each 20 accounts that are billed, 14 are on R, 4 on FlatBill, 1 on GS and 1 on PLS. Four more are on Pay by Day.
MIX = ["R"] * 14 + ["FLAT"] * 4 + ["GS", "PLS"] + ["PBD"] * 4
SIZE = {"GS": 1.5, "PLS": 4}
HISTORY_MONTHS, PATTERNS = 13, 40
NAMES = "Ash Birch Cedar Elm Fir Hazel Holly Laurel Maple Oak Pine Rowan Spruce Walnut Willow Yew".split()  # noqa: SIM905


class Population:
    def __init__(self, today: date, billed_months: int) -> None:
        self.today, self.book, self.random = today, rate_book(), Random(1)
        self.months = months_from(add_months(today, -HISTORY_MONTHS), HISTORY_MONTHS)
        self.billed_through = add_months(today, -billed_months)
        weather = sample_temperatures(Period(add_months(today, -12 * 12), today))
        import_weather(station_code="SAMPLE", data=WeatherData(days=weather, normals=ATLANTA))
        self.station = Station.objects.get()
        self.patterns = [self._pattern(weather) for _ in range(PATTERNS)]
        self.assessments: dict[tuple[str, int], Assessment] = {}

    def _pattern(self, weather: dict[date, float]) -> list[int]:
        base, heating, cooling = self.random.uniform(12, 30), self.random.uniform(0, 1.2), self.random.uniform(0.5, 2)
        return [
            int(
                1000
                * sum(
                    base + heating * max(58 - weather[day], 0) + cooling * max(weather[day] - 67, 0)
                    for day in month.dates()
                )
            )
            for month in self.months
        ]

    def add(self, numbers: list[int]) -> None:
        kinds = [MIX[number % len(MIX)] for number in numbers]
        customers = [
            Customer(
                name=f"Sample {NAMES[n % 16]} {NAMES[n // 16 % 16]}{n // 256}",
                email=f"c{n}@sample.example",
                is_sample=True,
            )
            for n in numbers
        ]
        premises = [
            Premises(
                address=f"{n % 997} {NAMES[n // 997 % 16]} Street",
                city="Atlanta",
                zip="30303",
                taxes="4 3",
                station=self.station,
            )
            for n in numbers
        ]
        insert(customers)
        insert(premises)
        meters = [
            Meter(number=f"M{n:08}", premises=place, ami=True) for n, place in zip(numbers, premises, strict=True)
        ]
        accounts = [self._account(*each) for each in zip(numbers, kinds, customers, premises, strict=True)]
        insert(meters)
        insert(accounts)
        index_for_search(accounts)
        schedules = [{"FLAT": "R", "PBD": "PPS"}.get(kind, kind) for kind in kinds]
        pairs = list(zip(accounts, schedules, strict=True))
        insert(
            [ScheduleTerm(account=account, schedule=name, start_date=account.service_start) for account, name in pairs]
        )
        columns = "meter_id channel start_date end_date wh watts demand_minutes estimated complete stored_at"
        copy(
            Reading,
            columns.split(),
            (row for each in zip(numbers, kinds, meters, strict=True) for row in self._readings(*each)),
        )
        self._enroll([each for each in zip(numbers, kinds, accounts, strict=True) if each[1] in ("FLAT", "PBD")])

    def _account(self, number: int, kind: str, customer: Customer, premises: Premises) -> Account:
        prepaid, yesterday = kind == "PBD", self.today - DAY
        start = yesterday if prepaid else self.billed_through
        return Account(
            number=f"{number:08}",
            customer=customer,
            premises=premises,
            customer_class="commercial" if kind in SIZE else "residential",
            service_start=self.months[0].start - 400 * DAY,
            cycle_day=15 if prepaid else self.today.day,
            billing_start=start,
            billed_through=start,
            next_bill_date=self.today.replace(day=15) if prepaid else add_months(start, 1),
            charged_through=yesterday if prepaid else None,
        )

    def _readings(self, number: int, kind: str, meter: Meter) -> Iterator[tuple[object, ...]]:
        now = timezone.now()
        for month, wh in zip(self.months, self.patterns[number % PATTERNS], strict=True):
            wh = int(wh * SIZE.get(kind, 1) * self.random.uniform(0.9, 1.1))
            yield meter.id, "delivered", *month, wh, wh // 400 if kind == "PLS" else None, 30, False, True, now

    def _enroll(self, members: list[tuple[int, str, Account]]) -> None:
        """FlatBill terms end in a month, so that they are also due a renewal offer."""
        offers = []
        for number, plan, account in members:
            assessment = self._assessment(plan, number % PATTERNS, account)
            offers.append(offer_from(assessment, account, book=self.book, made=assessment.start, expires=self.today))
            offers[-1].status = "accepted"
        insert(offers)
        contracts = [
            contract_from(
                offer,
                self.book.plan(offer.version, self.months[-1].billing_month),
                offer.account,
                start=offer.start_date,
                by=SYSTEM,
                today=self.today,
            )
            for offer in offers
        ]
        insert(contracts)
        insert([first_price(contract) for contract in contracts])
        details = {
            "debit": LedgerAccount.OPENING,
            "credit": LedgerAccount.PREPAID,
            "kind": Entry.Kind.OPENING,
            "date": self.today,
        }
        post(
            entry
            for each in contracts
            if each.prepaid
            for entry in build_entries(10_000, account=each.account_id, **details)
        )

    def _assessment(self, family: str, pattern: int, account: Account) -> Assessment:
        if (family, pattern) not in self.assessments:
            start = self.today - timedelta(days=1) if family == "PBD" else add_months(self.today, -11)
            spans = list(map(Span, self.months, self.patterns[pattern]))
            year = outlook(
                spans=spans, climate=climates([self.station.id])[self.station.id], before=self.today, start=start
            )
            plan, service = plan_from(self.book, family, start), account.terms_of_service()
            price = price_plan(book=self.book, plan=plan, service=service, expected=year.usages, risk_adder=Decimal(5))
            self.assessments[family, pattern] = Assessment(plan, start, [], year, price)
        return self.assessments[family, pattern]


def main(billed: int, billed_months: int) -> None:
    population = Population(clock.today(), billed_months)
    for numbers in chunks(range(billed * len(MIX) // 20), 2400):
        with transaction.atomic():
            population.add(numbers)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
