"""The brake on disconnections, set to more than 2 accounts and more than half of those that prepay."""

import pytest

from billing.models import Case, MeterOrder
from billing.supply.orders import brake
from billing.supply.orders.holds import declare_hold, lift_hold
from billing.tasks import deliver_orders
from tariffs.rating.periods import DAY, Period
from tests.prepaid import warn_then_run
from tests.utility import CLERK, orders, set_policy


def town(utility, *, broke, funded):
    set_policy(brake_accounts=2, brake_percent=50)
    homes = [utility.account("PPS") for _ in range(broke + funded)]
    for account in homes[broke:]:
        utility.pay(account, "20")
    warn_then_run(utility, utility.today + DAY)
    return homes


def held_back(utility):
    """One more home with no money, and the hold that protects it."""
    home, days = utility.account("PPS", city="Macon"), Period(utility.today, utility.today + 5 * DAY)
    return home, declare_hold(kind="freeze", area="Macon", period=days, by=CLERK, today=utility.today)


def run_again_without(utility, hold):
    lift_hold(hold=hold, by=CLERK, today=utility.today)
    utility.night(utility.today)


def switched_off():
    return MeterOrder.objects.filter(status="confirmed").count()


@pytest.mark.parametrize(("broke", "funded", "off"), [(2, 0, 2), (3, 0, 0), (3, 3, 3), (3, 2, 0)])
def test_the_brake_needs_both_limits_passed(utility, broke, funded, off):
    town(utility, broke=broke, funded=funded)
    assert (switched_off(), Case.objects.filter(kind="disconnection_brake", urgent=True).exists()) == (off, not off)


def test_a_flood_cannot_pass_the_brake_in_parts(utility):
    _, hold = held_back(utility)
    town(utility, broke=2, funded=0)
    run_again_without(utility, hold)
    assert (switched_off(), brake.proposed().count()) == (2, 1)


@pytest.mark.parametrize(("approve", "off"), [(True, 2), (False, 0)])
def test_staff_decide_only_on_what_they_saw_and_a_payment_still_saves(utility, approve, off):
    unseen, hold = held_back(utility)
    homes = town(utility, broke=3, funded=0)
    seen = homes[-1].meter_orders.get().id
    utility.pay(homes[0], "20")
    run_again_without(utility, hold)
    case = Case.objects.get(kind="disconnection_brake")
    brake.decide(case=case, approve=approve, through_id=seen, by=CLERK, today=utility.today)
    deliver_orders()
    assert (switched_off(), orders(unseen), utility.statement(homes[0])["service"]) == (
        off,
        ["disconnect proposed"],
        "on",
    )
