"""Each home's December bill is $153.23, issued on January 1 and due on January 22."""

from decimal import Decimal
from functools import partial

import pytest
from django.core.management import CommandError

from billing.core.cases.operations import CaseClosedError
from billing.core.contracts.agreements import NotEligibleError
from billing.models import Case, Payment
from billing.payments.operations import record_payment
from billing.payments.repeats import ReferenceReusedError
from billing.payments.reversals import ReversalError, refund, return_payment
from billing.payments.strays import match_payment
from billing.tasks import deliver_notices
from tariffs.rating.errors import RefusalError
from tests.support import at_once, command, nothing_changes, write
from tests.utility import CLERK, books_agree

HEADER = "account_number,amount,reference,date,name"


@pytest.fixture
def home(utility):
    account = utility.with_history()
    utility.read(account, "2026-12-01", 1000)
    utility.skip_to("2027-01-01")
    return account


def pay(utility, account, amount, reference="check 101"):
    return record_payment(account=account, amount=Decimal(amount), reference=reference, by=CLERK, today=utility.today)


def give_back(utility, account, amount, reference="refund 1", **payment):
    details = {"amount": Decimal(amount), "reference": reference, "by": CLERK, "today": utility.today}
    return refund(account=account, **details, **payment)


def owed(utility, account):
    stated = utility.statement(account)
    return str(stated["balance"]), str(stated["past_due"])


def test_a_repeated_reference_changes_nothing(utility, home):
    line = ("record_payment", home.number, "$100", "--reference", "check 101", "--method", "check")
    assert command(*line)["balance"] == "53.23"
    with nothing_changes():
        assert command(*line)["amount"] == "100.00"
    deliver_notices()
    assert "$53.23 is still to pay" in utility.letter(home, "We received your payment of $100.00")


def test_bad_payments_are_refused_and_change_nothing(utility, home):
    other = utility.account()
    pay(utility, home, "53.23")
    for account, amount, reference, message in [
        (home, "0", "new", "more than zero"),
        (home, "-5", "new", "more than zero"),
        (home, "NaN", "new", "more than zero"),
        (home, "Infinity", "new", "more than zero"),
        (home, "10.005", "new", "fraction of a cent"),
        (home, "25100.01", "new", r"too large: only \$100.00 is owed"),
        (home, "1e40", "new", "far too large"),
        (home, "ten", "new", "not an amount"),
        (home, "10", " ", "1 to 100 printable"),
        (home, "10", "x" * 101, "1 to 100 printable"),
        (home, "10", "a\0b", "1 to 100 printable"),
        (home, "53.24", "check 101", "another amount or account"),
        (other, "53.23", " check 101 ", "another amount or account"),
    ]:
        with nothing_changes(), pytest.raises(CommandError, match=message):
            command("record_payment", account.number, amount, "--reference", reference)
    assert pay(utility, home, "25100", "the most").cents == 2_510_000


def test_the_oldest_charges_are_settled_first(utility, home):
    utility.read(home, "2027-01-01", 1000)
    utility.skip_to("2027-02-01")
    assert owed(utility, home) == ("308.76", "153.23")  # Two bills, and today's late charge of 2.30.
    pay(utility, home, "150")
    assert owed(utility, home) == ("158.76", "3.23")
    utility.today = "2027-02-22"
    assert owed(utility, home) == ("158.76", "5.53")
    pay(utility, home, "10", "cash")
    assert owed(utility, home) == ("148.76", "0.00")


def test_a_returned_payment_is_owed_again_and_costs_a_year_of_good_standing(utility, home):
    payment = pay(utility, home, "153.23")
    utility.today = "2027-01-25"
    reversal = return_payment(payment=payment, by=CLERK, today=utility.today)
    with nothing_changes():
        assert return_payment(payment=payment, by=CLERK, today=utility.today) == reversal
    assert owed(utility, home) == ("153.23", "153.23")
    utility.pay(home)
    with pytest.raises(NotEligibleError, match="returned unpaid on January 25, 2027"):
        utility.enroll(home)
    plans = {plan["plan"]: plan for plan in command("eligibility", home.number)["plans"]}
    assert (plans["FLAT"]["eligible_on"], plans["PBD"]["eligible"]) == ("2028-01-25", True)
    deliver_notices()
    assert "payment of January 1, 2027" in utility.letter(home, "$153.23 was returned")
    books_agree()


def test_only_credit_is_refunded_and_only_once(utility, home):
    large, small = pay(utility, home, "190"), pay(utility, home, "10", "cash")
    with nothing_changes(), pytest.raises(ReversalError, match=r"has \$46.77"):
        give_back(utility, home, "46.78")
    with nothing_changes(), pytest.raises(ReversalError, match="left to refund"):
        give_back(utility, home, "10.01", payment=small)
    first = give_back(utility, home, "10", payment=small)
    with nothing_changes():
        assert give_back(utility, home, "10", payment=small) == first
        for amount, payment in (("9", small), ("10", large)):
            with pytest.raises(ReferenceReusedError):
                give_back(utility, home, amount, payment=payment)
        with pytest.raises(RefusalError, match="more than zero"):
            give_back(utility, home, "-1", "refund 2")
        with pytest.raises(ReversalError, match="refunded in full"):
            return_payment(payment=small, by=CLERK, today=utility.today)
    assert owed(utility, home) == ("-36.77", "0.00")
    books_agree()


def test_a_bank_file_pays_accounts_and_sends_strays_to_staff(utility, home, tmp_path):
    rows = ["0001,100.00,T1,2026-12-31,Ann", "9999,20.00,T2,2026-12-31,Bo", ",7.00,T3,,", "0001,100.00,T1,,"]
    path = write(tmp_path, "bank.csv", HEADER, *rows)
    with nothing_changes():
        assert command("import_payments", path, "--dry-run")["added"] == 1
    result = command("import_payments", path)
    assert [result[key] for key in ("added", "amount", "unmatched", "unchanged")] == [1, "100.00", 2, 1]
    ours, nobodys = Case.objects.filter(kind="unmatched_payment").order_by("id")
    assert ours.summary == "$20.00 from Bo on 2026-12-31 (T2) names account “9999”."

    match_payment(case=ours, account=home, by=CLERK, today=utility.today)
    match_payment(case=nobodys, account=None, by=CLERK, today=utility.today)
    with nothing_changes():
        assert command("import_payments", path)["unchanged"] == 4
        with pytest.raises(CaseClosedError):
            match_payment(case=nobodys, account=home, by=CLERK, today=utility.today)
    assert owed(utility, home) == ("33.23", "0.00")
    books_agree()


def test_one_bad_row_stops_a_bank_file(home, tmp_path):
    for row, message in [
        ("0001,0.00,T2,,", "row 3: .*more than zero"),
        ("0001,,T2,,", "row 3: the amount is blank"),
        ("0001,5.001,T2,,", "row 3: .*dollars and cents"),
        ("0001,900000.00,T2,,", "row 3: .*far too large"),
        ("0001,5.00,,,", "row 3: .*printable"),
        ("0001,5.00,T1,,", "row 3: .*another amount or account"),
        ("9999,10.00,T1,,", "row 3: .*another amount or account"),
    ]:
        with nothing_changes(), pytest.raises(CommandError, match=message):
            command("import_payments", write(tmp_path, "bank.csv", HEADER, "0001,10.00,T1,,", row))
    with pytest.raises(CommandError, match="no payments"):
        command("import_payments", write(tmp_path, "bank.csv", HEADER))


def test_racing_payments_and_refunds_count_once(postgresql, live_utility):
    utility = live_utility
    one, other = utility.account(), utility.account()
    results = at_once(*(partial(pay, utility, one, "10", reference) for reference in "AAABC"))
    assert (len(set(results)), owed(utility, one)[0]) == (3, "-30.00")

    results = at_once(partial(give_back, utility, one, "20", "R1"), partial(give_back, utility, one, "20", "R2"))
    assert (sum(isinstance(each, ReversalError) for each in results), owed(utility, one)[0]) == (1, "-10.00")

    results = at_once(partial(pay, utility, one, "5", "D"), partial(pay, utility, other, "5", "D"))
    assert {type(each) for each in results} == {Payment, ReferenceReusedError}
    books_agree()
