"""Steps that stories of prepaid homes share. On Pre-Pay, a December day of 30 kWh costs about $5.01."""

from accounts.models import Account, Customer, Meter, Premises, ScheduleTerm
from accounts.operations import NewAccount
from billing.enrollment.service.start import start_service
from billing.payments.cards.operations import answer_test_page, start_card_setup
from tariffs.rating.periods import DAY
from tests.support import day
from tests.utility import CLERK, CUSTOMER


def on_pre_pay(utility, pay, **fields):
    """A home that has used 30 kWh a day for a year, and pays this much on December 1, 2026."""
    days = [31, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30]
    home = utility.with_history("PPS", [30 * count for count in days], **fields)
    utility.today = "2026-12-01"
    utility.pay(home, pay)
    return home


def live_days(utility, home, *kwh):
    """The next days: each is read, unless its kWh are None, and the next morning's run follows."""
    for used in kwh:
        if used is not None:
            utility.read_days(home, utility.today, used)
        utility.night(utility.today + DAY)


def warn_then_run(utility, on):
    """Run on the day before too, so that a low balance has had its warning."""
    utility.night(day(on) - DAY)
    utility.night(on)


def move_in(utility, meter, start, schedule="R"):
    """Start service for a new tenant at the meter with this number."""
    new = NewAccount(
        account=Account(number="NEW", customer_class="residential", cycle_day=1, service_start=day(start)),
        customer=Customer(name="New Tenant", email="new@example.com"),
        premises=Premises(address="0001 Test Street", city="Atlanta", zip="30303"),
        meter=Meter(number=meter),
        term=ScheduleTerm(schedule=schedule),
        station="TEST",
    )
    return start_service(new=new, by=CLERK, today=utility.today)


def has_power(account):
    """What the meter itself is doing, whatever the account says."""
    return not Meter.objects.get(premises=account.premises_id, removed_date=None).switched_off


def save_test_card(utility, account):
    """Save the sandbox's card, which always pays."""
    attempt = start_card_setup(account=account, return_url="https://example.com/", by=CUSTOMER, today=utility.today)
    answer_test_page(attempt=attempt, pay=True, by=CUSTOMER, today=utility.today)
