from decimal import Decimal

import pytest
from django.core.management import CommandError

from accounts.models import Account, Event, Meter
from billing.enrollment.service.change import change_schedule
from billing.models import Case, MeterOrder, Outage, Payment, Reversal
from tariffs.models import Policy
from tests.support import command, day, nothing_changes, printed
from tests.utility import CLERK, books_agree

OUTAGE_DAYS = ["--from", "2026-12-03", "--through", "2026-12-05"]


@pytest.fixture
def billed(utility):
    """Account 0001, billed for December and with $20 paid under the reference A."""
    account = utility.account()
    utility.read(account, "2026-12-01", 1000)
    utility.skip_to("2027-01-01")
    command("record_payment", "0001", "20", "--reference", "A")
    return account


@pytest.mark.parametrize(
    "line",
    [
        ["record_payment", "0001", "5", "--reference", "B"],
        ["return_payment", "A"],
        ["stop_service", "0001", "--date", "2026-12-20"],
        ["correct_bills", "0001"],
        ["set_policy", "days_to_pay", "30"],
        ["record_outage", "--area", "Atlanta", *OUTAGE_DAYS],
    ],
    ids=lambda line: line[0],
)
def test_a_dry_run_foretells_the_change_and_the_reason_is_kept(billed, utility, line):
    utility.read(billed, "2026-12-01", 900)
    with nothing_changes():
        foretold = command(*line, "--dry-run")
        assert "Dry run" in printed(*line, "--dry-run")
    assert command(*line, "--reason", "A letter came.") == foretold | {"dry_run": False}
    assert Event.objects.filter(channel="command", reason="A letter came.").exists()
    books_agree()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (["record_payment", "0001", "5", "--reference", "B", "--date", "2027-01-02"], "after today"),
        (["return_payment", "Z"], "No payment has the reference Z"),
        (["return_payment", "A", "--date", "2026-12-25"], "and the date 2026-12-25"),
        (["stop_service", "0001"], "--date --cancel is required"),
        (["stop_service", "0001", "--cancel"], "no move-out to cancel"),
        (["stop_service", "0001", "--date", "2020-01-01"], "must be between"),
        (["correct_bills", "9"], "9"),
        (["set_policy", "id", "2"], "no policy called 'id'"),
        (["set_policy", "days_to_pay"], "Give the new value"),
        (["set_policy", "days_to_pay", "0"], "greater than or equal to 1"),
        (["set_policy", "late_charge_percent", "10.5"], "less than or equal to 10"),
        (["set_policy", "late_charge_percent", "NaN"], "Enter a number"),
        (["record_outage", "--area", " ", *OUTAGE_DAYS], "The area is blank"),
        (["record_outage", "--area", "Nowhere", *OUTAGE_DAYS], "No premises"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(billed, line, cause):
    with nothing_changes(), pytest.raises(CommandError, match=cause):
        command(*line)


def test_a_repeated_payment_is_reported(billed):
    with nothing_changes():
        again = command("record_payment", "0001", "20", "--reference", "A")
    assert again["repeated"] is True
    assert "not recorded again" in again["warnings"][0]


def test_a_payment_counts_from_its_date_up_to_60_days_back(billed):
    recent = command("record_payment", "0001", "5", "--reference", "B", "--date", "2026-12-28")
    assert (recent["date"], recent["repeated"], recent["warnings"]) == ("2026-12-28", False, [])
    old = command("record_payment", "0001", "5", "--reference", "C", "--date", "2026-10-01")
    assert old["warnings"] == ["It was received on October 1, 2026, and counts from November 2, 2026."]


@pytest.mark.parametrize(("purpose", "for_power"), [("power", "10.00"), ("bills", "0.00")])
def test_a_prepaid_payment_goes_to_what_it_is_for(billed, utility, purpose, for_power):
    change_schedule(account=billed, schedule="PPS", start=utility.today, by=CLERK, today=utility.today)
    command("record_payment", "0001", "10", "--reference", "B", "--for", purpose)
    assert utility.prepaid(billed, "balance") == (for_power,)


def test_a_return_is_owed_again_and_a_second_is_reported(billed, utility):
    before = utility.statement(billed)["balance"]
    returned = command("return_payment", "A")
    assert (Decimal(returned["balance"]), returned["repeated"]) == (before + 20, False)
    with nothing_changes():
        again = command("return_payment", "A")
    assert again["repeated"] is True
    assert "not recorded again" in again["warnings"][0]


def test_of_a_standing_orders_payments_the_latest_is_returned_unless_a_date_chooses(billed, utility):
    for utility.today in ("2027-02-01", "2027-03-01"):
        command("record_payment", "0001", "20", "--reference", "A", "--date", utility.today)
    latest = command("return_payment", "A")
    assert latest["date"] == "2027-03-01"
    assert "3 payments have this reference" in latest["warnings"][0]
    assert command("return_payment", "A", "--date", "2027-03-01")["repeated"] is True
    assert command("return_payment", "A", "--date", "2027-01-01")["date"] == "2027-01-01"
    assert command("return_payment", "A")["repeated"] is True  # Running it twice never returns a second payment.


def test_a_reference_that_two_accounts_have_used_needs_the_account(billed, utility):
    utility.account()
    utility.today = "2027-02-01"
    command("record_payment", "0002", "35", "--reference", "A", "--date", utility.today)
    with nothing_changes(), pytest.raises(CommandError, match="Add --account"):
        command("return_payment", "A")
    command("return_payment", "A", "--account", "0001")
    assert Reversal.objects.get().payment == Payment.objects.get(account=billed)


def test_a_move_out_is_booked_moved_into_a_billed_period_and_cancelled(billed, utility):
    before = utility.statement(billed)["balance"]
    booked = command("stop_service", "0001", "--date", "2027-01-20")
    assert (booked["end"], booked["bills_cancelled"]) == ("2027-01-20", 0)
    assert command("stop_service", "0001", "--date", "2026-12-20")["bills_cancelled"] == 1
    cancelled = command("stop_service", "0001", "--cancel")
    assert (cancelled["end"], cancelled["service"], Account.objects.get().service_end) == (None, "on", None)
    utility.run()
    assert utility.statement(billed)["balance"] == before


def test_bills_are_corrected_once_and_with_no_reason_given(billed, utility):
    before = utility.statement(billed)["balance"]
    utility.read(billed, "2026-12-01", 900)
    corrected = command("correct_bills", "0001")
    [bill] = corrected["bills"]
    assert [bill["was"], bill["total"]] == utility.totals(billed)
    assert Decimal(corrected["balance"]) == before + Decimal(corrected["change"]) < before
    assert command("correct_bills", "0001")["corrected"] == 0


def test_a_correction_uses_the_new_rates_when_its_case_asks_for_them(billed, utility):
    assert command("correct_bills", "0001", "--dry-run")["new_rates"] is False
    Case.objects.create(account=billed, kind="correction", subject="rates", opened_date=utility.today)
    assert command("correct_bills", "0001", "--dry-run")["new_rates"] is True
    assert command("correct_bills", "0001", "--no-new-rates")["new_rates"] is False


def test_policy_is_listed_and_changed_with_its_history(utility):
    with nothing_changes():
        assert command("set_policy")["policy"]["days_to_pay"] == 21
        assert "late_charge_percent" in printed("set_policy")
    changed = command("set_policy", "late_charge_percent", "1", "--reason", "The board decided.")["changed"]
    assert changed == {"name": "late_charge_percent", "was": "1.50", "value": "1.00"}
    latest = Policy.history.first()
    assert (latest.late_charge_percent, latest.history_change_reason) == (1, "The board decided.")


def test_an_outage_is_recorded_once_with_its_last_day(utility):
    for _ in range(2):
        assert command("record_outage", "--everywhere", *OUTAGE_DAYS)["days"] == 3
    assert Outage.objects.values_list("area", "end_date").get() == ("", day("2026-12-06"))


def test_a_statement_shows_what_is_unpaid_and_the_orders_and_notices(billed, utility):
    MeterOrder.objects.create(
        account=billed, meter=Meter.objects.get(), action="reconnect", reason="it was paid", date=utility.today
    )
    stated = command("statement", "0001")
    assert stated["bills"][0]["unpaid"] == stated["balance"] != stated["bills"][0]["total"]
    assert stated["orders"] == [
        {"action": "reconnect", "status": "queued", "date": "2027-01-01", "reason": "it was paid"}
    ]
    assert [(notice["kind"], notice["channel"]) for notice in stated["notices"]] == [
        ("bill", "email"),
        ("payment", "email"),
    ]
    text = printed("statement", "0001")
    assert all(word in text for word in ("Unpaid", "it was paid", "Notices"))
