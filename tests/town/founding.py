"""Who lives in the town on its first day."""

from decimal import Decimal

from billing.payments.cards import operations as cards
from tests.town import events, paying
from tests.town.town import FIRST_DAY
from tests.town.truth import DAY, Home, Household, days_in
from tests.utility import CUSTOMER

KWH_A_DAY = {"R": 30, "PPS": 30, "TOU-RD": 35, "GS": 45, "PLS": 150, "FPA": 4000}
HOMES = [
    # The schedule, the plan that is joined at once, and whether the household is punctual. None leaves that to chance.
    ("R", None, None),
    ("R", "FLAT", True),
    ("R", "PBD", True),
    ("R", "PBD", False),
    ("PPS", None, True),
    ("PPS", None, False),
    ("TOU-RD", None, None),
    ("GS", "FLAT-GS", None),
    ("PLS", None, None),
    ("FPA", None, None),
]


def found(town):
    for schedule, plan, punctual in HOMES:
        read_monthly = schedule in ("R", "GS", "PLS") and plan != "PBD" and town.chance(0.5)
        household = _settle(town, schedule, "Atlanta", town.random.randint(1, 28), read_monthly, punctual)
        household.home.rooted = bool(plan and punctual)
        if plan:
            town.plan(town.in_days(0, 20), events.join_plan, household, plan)
        if town.chance(0.25):
            _save_card(town, household)
    _settle_twins(town, town.random.choice(["R", "GS", "PLS"]), exact=True)
    _settle_twins(town, town.random.choice(["R", "PLS", "PPS"]), exact=False)


def _settle_twins(town, schedule, *, exact):
    """Twins live out of the storms' way, and are careless, so that there are late charges to compare."""
    traits = (schedule, "Macon", town.random.randint(1, 28), schedule != "PPS" and town.chance(0.5), schedule == "PPS")
    first, second = _settle(town, *traits), _settle(town, *traits)
    first.twin, first.home.twin = second, second.home
    first.home.exact = second.home.exact = exact
    second.home.hears_late = True
    second.punctual = False


def _settle(town, schedule, city, cycle_day, read_monthly, punctual):
    """Open an account with a year of history, part of the way through its billing period."""
    start = FIRST_DAY if schedule == "PPS" else (FIRST_DAY - DAY).replace(day=cycle_day)
    fields = {"billed_through": start, "cycle_day": cycle_day, "city": city, "ami": not read_monthly, "taxes": "4 3"}
    if schedule == "FPA":
        fields["off_peak_rate"] = Decimal("0.05")
    kwh = KWH_A_DAY[schedule]
    account = town.utility.with_history(schedule, kwh * 30, since="2025-11-01", kw=kwh // 12, **fields)

    home = Home(f"M{account.number}", schedule, city, cycle_day, kwh * 1000, read_monthly, read_through=start)
    punctual = town.chance(0.6) if punctual is None else punctual
    household = Household(home, account.id, account.number, punctual, start)
    home.households.append(household)
    town.homes.append(home)
    town.households[account.id] = household
    for day in days_in(start, FIRST_DAY):
        home.end_day(day, 1)
    if schedule == "PPS":
        paying.pay_at_counter(town, household, paying.new_money(town, household, 9000))
    return household


def _save_card(town, household):
    """Turn on autopay and, for a home that prepays, automatic top-ups."""
    acting = {"account": town.account(household), "by": CUSTOMER, "today": town.today}
    attempt = cards.start_card_setup(return_url="http://localhost/", **acting)
    cards.answer_test_page(attempt=attempt, pay=True, by=CUSTOMER, today=town.today)
    if household.home.schedule == "PPS":
        cards.set_top_up(threshold=Decimal(10), amount=Decimal(25), **acting)
    else:
        cards.set_autopay(on=True, **acting)
    household.has_card = True
