"""The home pays $191.89 a month. At 1,700, 1,500 and 900 kWh, R comes to $32.48 more than three such bills."""

from decimal import Decimal

import pytest
from django.core.management import CommandError

from billing.bills.settlement.operations import WaiverError, waive
from billing.enrollment.fixed_price.leaving import NoContractError, withdraw
from billing.enrollment.service.stop import MoveOutError, move_out
from billing.tasks import deliver_notices
from tariffs.rating.errors import RefusalError
from tests.support import command, day, nothing_changes, printed
from tests.utility import CLERK, CUSTOMER

GOODWILL = CLERK._replace(reason="A death in the family.")


@pytest.fixture
def home(utility):
    """On March 1, with 7% tax and two months billed."""
    account = utility.on_plan(taxes="4 3")
    utility.live(account, 1700, 1500)
    return account


def leave(utility, account):
    return withdraw(account=account, by=CUSTOMER, today=utility.today)


def settlements(utility, account):
    return utility.totals(account, kind="settlement", status="issued")


def test_the_difference_is_taxed_and_billed_once(utility, home):
    assert utility.statement(home)["cost_of_leaving"] == Decimal("90.71")  # 84.78 + 3.39 + 2.54
    leave(utility, home)
    utility.live(home, 900)
    utility.run()
    utility.run("2027-04-05")
    assert settlements(utility, home) == ["34.75"]  # 32.48 + 1.30 + 0.97
    assert "you would owe $90.71" in utility.letter(home, "You are leaving FlatBill")
    letter = utility.letter(home, "Leaving your plan: $34.75 to pay")
    for words in ("standard tariff: $608.15", "plan billed: $575.67", "due on April 22, 2027"):
        assert words in letter


def test_a_senior_has_the_discount_on_both_sides(utility):
    account = utility.on_plan(senior=True)
    utility.today = "2027-01-10"
    leave(utility, account)
    utility.live(account, 1700)
    assert utility.totals(account, schedule="FLAT") == ["157.36", "56.84"]  # (241.29 - 33.50) x 1.030843 = 214.20


def test_the_settlement_waits_for_readings_and_the_flat_bill_does_not(utility, home):
    leave(utility, home)
    utility.skip_to("2027-04-01")
    assert (len(utility.totals(home, schedule="FLAT")), utility.open_cases(home)) == (3, ["missing_read"])
    utility.live(home, 900)
    assert (settlements(utility, home), utility.open_cases(home)) == (["34.75"], [])


def test_the_settlement_takes_corrected_readings_on_the_terms_of_their_month(utility):
    account = utility.on_plan()
    utility.live(account, 170, 1500)
    leave(utility, account)
    utility.read(account, "2027-01-01", 1700)
    account.senior = True
    account.save(update_fields=["senior"])
    utility.live(account, 1700)
    assert settlements(utility, account) == ["107.09"]  # 248.73 + 219.83 + a senior's 214.20 - 575.67


def test_withdrawing_before_the_start_cancels_the_plan(utility):
    account = utility.on_plan()
    assert leave(utility, account).status == "cancelled"
    utility.live(account, 1700)
    assert utility.totals(account)[1:] == ["248.73"]
    assert "nothing is owed" in utility.letter(account, "is cancelled")


def test_withdrawing_in_the_last_month_completes_the_term(utility, home):
    utility.today = "2027-12-01"
    result = command("withdraw", home.number)
    assert (result["end"], result["renewal"], result["owed"]) == ("2028-01-01", "declined", "0.00")
    utility.skip_to("2028-01-01")
    assert (home.contracts.get().status, settlements(utility, home)) == ("completed", [])


def test_a_move_out_brings_a_withdrawal_forward(utility, home):
    leave(utility, home)
    move_out(account=home, end=utility.today, by=CUSTOMER, today=utility.today)
    utility.run()
    assert (home.contracts.get().status, settlements(utility, home)) == ("moved_out", ["90.71"])


def test_a_waiver_before_the_settlement(utility, home):
    waive(contract=leave(utility, home), by=GOODWILL, today=utility.today)
    utility.live(home, 900)
    assert utility.totals(home, kind="settlement") == ["0.00"]
    assert "cancelled" not in utility.letter(home, "You owe nothing for leaving")
    assert "We have waived" in utility.letter(home, "nothing to pay")


def test_a_waiver_after_the_settlement_negates_it_to_the_cent(utility, home):
    contract = leave(utility, home)
    utility.live(home, 900)
    waive(contract=contract, by=GOODWILL, today=utility.today)
    deliver_notices()

    bill = home.bills.get(status="cancelled")
    assert [line["amount"] for line in bill.lines] == ["32.48", "2.27"]
    assert [line["amount"] for line in bill.cancellation.lines] == ["-32.48", "-2.27"]
    posted = bill.entries.filter(kind="bill").values_list("debit", "credit", "cents")
    taken_back = bill.entries.filter(kind="cancellation").values_list("credit", "debit", "cents")
    assert sorted(posted) == sorted(taken_back)
    assert (settlements(utility, home), utility.statement(home)["balance"]) == (["0.00"], Decimal("-34.75"))
    assert "bill for $34.75 is cancelled" in utility.letter(home, "You owe nothing for leaving")


def test_refusals_change_nothing(utility, home):
    def refused(error, message, operation, by=CLERK, **arguments):
        with nothing_changes(), pytest.raises(error, match=message):
            operation(by=by, today=utility.today, **arguments)

    contract, silent = home.contracts.get(), CLERK._replace(reason=" ")
    refused(WaiverError, "does not end early", waive, contract=contract)
    refused(RefusalError, "Say why", withdraw, silent, account=home)
    refused(MoveOutError, "between December 1, 2026", move_out, account=home, end=day("2026-11-30"))
    refused(MoveOutError, "a year from today", move_out, account=home, end=day("2028-03-02"))
    move_out(account=home, end=day("2027-04-01"), by=CLERK, today=utility.today)
    refused(MoveOutError, "a year from today", move_out, account=home, end=day("2028-03-02"))
    refused(NoContractError, "no running plan", withdraw, account=home)
    refused(WaiverError, "needs a reason", waive, silent, contract=contract)
    utility.live(home, 100)
    refused(WaiverError, "cost nothing", waive, contract=contract)


def test_the_withdraw_command(utility, home):
    with nothing_changes():
        table = printed("withdraw", home.number, "--dry-run")
        waived = command("withdraw", home.number, "--dry-run", "--waive", "Hardship")
        with pytest.raises(CommandError, match="needs a reason"):
            command("withdraw", home.number, "--waive", "")
    for words in ("FLAT-5 ends after March 31, 2027", "nothing was stored", "$468.56", "$383.78", "$90.71"):
        assert words in table
    assert (waived["before_tax"], waived["owed"], waived["waived"]) == ("84.78", "0.00", True)
    result = command("withdraw", home.number)
    assert (result["status"], result["end"], result["owed"]) == ("withdrawn", "2027-04-01", "90.71")
    with pytest.raises(CommandError, match="no running plan"):
        command("withdraw", home.number)


def test_the_cost_counts_finished_months_that_no_run_has_billed(utility):
    account = utility.on_plan()
    utility.read(account, "2027-01-01", 1700, 1500)
    utility.today = "2027-03-10"
    assert str(utility.statement(account)["cost_of_leaving"]) == "84.78"  # 248.73 + 219.83 − 2 × 191.89
