"""Each notice says what is to be paid, from today's figures and from those that release 1 stored."""

import pytest

from billing.bills.corrections import Basis, rebill
from billing.core.formats import cents
from billing.core.notices.models import Notice
from billing.core.notices.operations import compose
from billing.core.wallet.models import Wallet
from billing.enrollment.service.stop import move_out
from billing.payments.reversals import return_payment
from tests.billing.web.stories import billed_home, prepaid_with_estimates
from tests.support import day
from tests.utility import CLERK

PERIOD = {"bill": 1, "start": "2026-12-01", "end": "2027-01-01", "total_cents": 15323, "due": "2027-01-22"}


def words(notice):
    message = compose(notice)
    return " ".join(f"{message.subject} {message.body}".split())


def letter(account, kind):
    return words(account.notices.filter(kind=kind).latest("id"))


@pytest.mark.parametrize(
    ("credit", "says"),
    [
        ("0", "comes to $153.23. It is due on January 22, 2027. See every line"),
        ("50", "Your credit has paid $50.00 of it. The other $103.23 is due on January 22, 2027. See every line"),
        ("200", "so there is nothing to pay on it. Your account has a credit of $46.77."),
    ],
)
def test_a_bill_counts_credit(utility, credit, says):
    account = utility.with_history()
    utility.pay(account, credit)
    utility.read(account, "2026-12-01", 1000)
    utility.night("2027-01-01")
    assert says in letter(account, "bill")


def test_a_bill_counts_arrears(utility):
    says = "In all, $213.23 is to be paid on your account. Of that, $60.00 is past due."
    assert says in letter(billed_home(utility, overdue_cents=6000), "bill")


def test_a_statement_names_its_deferred_part(utility):
    account = prepaid_with_estimates(utility)
    said = letter(account, "statement")
    assert f"Of that, {cents(account.bills.get().deferred_cents)} is for estimated days" in said
    assert "not a bill to pay" not in said


def test_a_correction_gives_the_increase_its_date_and_the_rest_its_own(utility):
    account = billed_home(utility)
    utility.today = "2027-01-25"
    utility.read(account, "2026-12-01", 1100)
    rebill(account=account, basis=Basis(), by=CLERK, today=utility.today)
    said = letter(account, "corrected")
    assert "The difference is due on February 15, 2027." in said
    assert "Of that, $153.23 is past due." in said


def test_starting_to_prepay_names_the_bill_that_autopay_will_not_pay(utility):
    account = billed_home(utility)
    Wallet.objects.create(account=account, card_id="test-card", autopay_from=utility.today)
    utility.enroll(account, "PBD")
    assert "A payment of a bill's amount pays that bill." in letter(account, "prepay_waiting")
    utility.pay(account, "100")
    said = letter(account, "enrolled")
    assert "You still have $153.23 of earlier bills to pay, starting January 22, 2027." in said
    assert "autopay will not pay it" in said
    assert "Your balance for power is $100.00. Apart from that, you still owe $153.23." in letter(account, "payment")


def test_a_closed_accounts_receipt_promises_no_power(utility):
    account = utility.on_pay_by_day()
    move_out(account=account, end=day("2027-01-03"), by=CLERK, today=utility.today)
    utility.night("2027-01-03")
    utility.pay(account, "20")
    said = letter(account, "payment")
    assert "Your account is closed, so this payment does not buy power." in said
    assert "balance for power" not in said


def test_a_closed_account_that_never_prepaid_hears_nothing_of_buying_power(utility):
    account = utility.account()
    utility.read(account, "2026-12-01", 300, end="2026-12-10")
    move_out(account=account, end=day("2026-12-10"), by=CLERK, today=utility.today)
    utility.night("2026-12-10")
    utility.pay(account)
    assert "Your account is closed." in letter(account, "payment")


def test_a_return_says_what_is_past_due_and_a_late_check_takes_the_charge_back(utility):
    account = billed_home(utility)
    payment = utility.pay(account)
    utility.today = "2027-01-25"
    return_payment(payment=payment, by=CLERK, today=utility.today)
    assert "$153.23 is now past due." in letter(account, "payment_returned")
    utility.night("2027-01-31")
    utility.pay(account, "153.23", received=day("2027-01-22"))
    assert "We have credited $2.30 to your account" in letter(account, "late_charge_credit")


@pytest.mark.parametrize(
    ("kind", "context", "says"),
    [
        (
            "corrected",
            {"rows": [["December 2026", 15323, 0, None]], "change_cents": -15323, "increase_cents": 0},
            "December 2026: was $153.23, and is cancelled",
        ),
        (
            "low_balance",
            {"balance_cents": -100, "days": 0, "pay_cents": 1315, "date": "2027-01-07"},
            "On January 7, 2027 your balance was -$1.00. Your power is about to be switched off. "
            "To keep it on, please pay at least $13.15 now.",
        ),
        (
            "settlement",
            PERIOD | {"unpaid_cents": 0, "covered_cents": 15323},
            "is $153.23. Your credit has paid it. See the bill",
        ),
        ("move_out_cancelled", {"end": "2027-01-10", "plan_goes_on": True}, "after January 9, 2027. That is cancelled"),
        ("reinstated", {"title": "FlatBill", "start": "2028-01-01", "terms": ["A term."]}, "January 1, 2028, on these"),
    ],
)
def test_rarer_notices(utility, kind, context, says):
    assert says in words(Notice(account=utility.account(), kind=kind, context=context, created_at=utility.today))


@pytest.mark.parametrize(
    ("kind", "context", "says"),
    [
        ("bill", PERIOD, "comes to $153.23. It is due on January 22, 2027. See every line"),
        ("statement", PERIOD | {"due": None}, "we ask for the shortfall separately. See every line"),
        ("settlement", PERIOD, "Leaving your plan: $153.23 to pay"),
        ("settlement", PERIOD, "is $153.23. It is due on January 22, 2027. See the bill"),
        (
            "corrected",
            {"rows": [["December 2026", 15323, 16000, 2]], "change_cents": 677, "due": "2027-01-31"},
            "still counts. The difference is due on January 31, 2027. See all",
        ),
        (
            "payment",
            {"paid_cents": 4000, "to_debt_cents": None, "owed_cents": -4000, "prepaid_cents": 4000, "prepaid": True},
            "Thank you. Your balance for power is $40.00. Evenwatt",
        ),
        ("payment_returned", {"returned_cents": 4000, "paid": "2027-01-01"}, "Please pay it another way."),
        (
            "low_balance",
            {"balance_cents": 900, "days": 2},
            "Your balance is $9.00. When it reaches $0.00 your power is switched off. Please top up before then.",
        ),
        ("enrolled", {"title": "FlatBill", "start": "2027-01-01"}, "January 1, 2027. These are the terms"),
    ],
)
def test_notices_that_release_1_stored_claim_nothing_new(utility, kind, context, says):
    assert says in words(Notice(account=utility.account(), kind=kind, context=context, created_at=utility.today))
