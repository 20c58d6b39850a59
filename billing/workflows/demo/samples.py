"""The sample customers: one for each state worth seeing. Their stories use the same operations as real ones."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, TypeAlias

from accounts.models import Account
from accounts.timeline.operations import Actor
from accounts.usage import operations as usage_operations
from accounts.usage.readings import MeterData, Span
from billing.bills import corrections
from billing.bills.corrections import Basis
from billing.enrollment.fixed_price import leaving, offers
from billing.payments import operations as payments
from billing.workflows.demo.fpa import PLANT, is_offered_fpa, takes_fpa
from billing.workflows.demo.loads import HOME, SHOP, Load
from billing.workflows.selfservice import operations as selfservice
from tariffs.rating.periods import DAY, Period

Step: TypeAlias = Callable[[Account, date], object]

CUSTOMER = Actor("sample customer", "site")


@dataclass(frozen=True)
class Sample:
    """A sample customer: its login, its usage and what has happened to it."""

    login: str
    shows: str
    load: Load = HOME
    schedule: str = "R"
    billed_days: int = 100
    """How long ago our billing began."""
    story: Mapping[int, Step] = field(default_factory=dict)
    """What happened, by how many days ago."""
    surge_days: int = 0
    """For how many days it has used far more than before."""
    pays: bool = True
    account: Mapping[str, Any] = field(default_factory=dict)


def enrolls(plan: str) -> Step:
    """Return a step in which the customer enrolls in a plan."""
    return lambda account, day: offers.enroll(account=account, plan=plan, by=CUSTOMER, today=day)


def pays(dollars: int) -> Step:
    """Return a step in which the customer pays this many dollars in cash."""
    return lambda account, day: payments.record_payment(
        account=account,
        amount=Decimal(dollars),
        reference=f"sample cash {account} {day}",
        method="cash",
        by=CUSTOMER,
        today=day,
    )


def is_misread(kwh: int) -> Step:
    """Return a step in which yesterday's reading is replaced by this many kWh."""

    def misread(account: Account, day: date) -> None:
        data = MeterData(spans=[Span(Period(day - DAY, day), kwh * 1000)], unit_confirmed=True)
        usage_operations.import_usage(data=[data], account=account)

    return misread


def is_corrected(account: Account, day: date) -> None:
    """Put right the misreading of 25 days ago, and bill it again."""
    is_misread(25)(account, day - 25 * DAY)
    corrections.rebill(
        account=account, basis=Basis(), by=Actor("sample clerk", "admin", "The meter was misread."), today=day
    )


def asks_to_stop(account: Account, day: date) -> None:
    """Ask to stop service in 20 days."""
    selfservice.ask_to_stop(account=account, day=day + 20 * DAY, details="A sample request.", by=CUSTOMER, today=day)


def withdraws(account: Account, day: date) -> None:
    """Leave the plan early."""
    leaving.withdraw(account=account, by=CUSTOMER, today=day)


BUSINESS = {"customer_class": "commercial"}

SAMPLES = [
    Sample("standard", "A home on the standard tariff, which may enroll"),
    Sample("flatbill", "A home on FlatBill", HOME.times(1.2), billed_days=230, story={220: enrolls("FLAT")}),
    Sample("senior", "A home with the senior discount", HOME.times(0.7), account={"senior": True}),
    Sample("shop", "A shop on General Service, which may enroll", SHOP, "GS", account=BUSINESS),
    Sample(
        "flatbill-shop",
        "A shop on FlatBill General Service",
        SHOP,
        "GS",
        150,
        {140: enrolls("FLAT-GS")},
        account=BUSINESS,
    ),
    Sample(
        "high-usage",
        "On FlatBill, and over the 50% limit",
        billed_days=220,
        story={210: enrolls("FLAT")},
        surge_days=45,
    ),
    Sample("renewing", "On FlatBill, with a renewal price", billed_days=370, story={360: enrolls("FLAT")}),
    Sample(
        "left-early",
        "Left FlatBill early, with a settlement",
        billed_days=260,
        story={250: enrolls("FLAT"), 100: withdraws},
    ),
    Sample("past-due", "Behind with its bills, and so not eligible", pays=False),
    Sample(
        "pay-by-day",
        "On Pay by Day, paying off old debt",
        story={62: enrolls("PBD"), 60: pays(200)} | dict.fromkeys((35, 12), pays(170)),
        pays=False,
    ),
    Sample("switched-off", "On Pay by Day, and disconnected", billed_days=40, story={12: enrolls("PBD"), 11: pays(45)}),
    Sample("starting", "Has accepted Pay by Day, and is yet to fund it", billed_days=20, story={1: enrolls("PBD")}),
    Sample("workshop", "A workshop on Power and Light Small", SHOP.times(2.8), "PLS", 150, account=BUSINESS),
    Sample("pre-pay", "On Pre-Pay", HOME.times(0.6), "PPS", 45, {45: pays(130), 20: pays(130)}),
    Sample("fpa", "A plant on FPA, quoted on made-up prices", PLANT, "PLM", story={99: takes_fpa}, account=BUSINESS),
    Sample("fpa-offer", "A plant with an FPA offer to accept", PLANT, "PLM", 40, {1: is_offered_fpa}, account=BUSINESS),
    Sample("held-bill", "A misread meter: its bill is held for staff", story={15: is_misread(9000)}),
    Sample("corrected", "A misread meter: its bill was corrected", story={45: is_misread(900), 20: is_corrected}),
    Sample("moving", "Has asked to stop service", billed_days=40, story={1: asks_to_stop}),
]
