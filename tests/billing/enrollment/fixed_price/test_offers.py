from datetime import date
from decimal import Decimal

import pytest
from django.core import mail
from django.db import IntegrityError, transaction

from accounts.models import UsageChange
from billing.core.contracts.agreements import NotEligibleError, OfferClosedError
from billing.enrollment.fixed_price.offers import accept_offer, make_offer
from billing.models import Contract, Offer
from tariffs.models import PlanPolicy
from tests.support import at_once, command, nothing_changes
from tests.utility import CLERK, CUSTOMER


def offer_for(utility, account, plan="FLAT", by=CUSTOMER):
    return make_offer(account=account, plan=plan, by=by, today=utility.today)


def accept(utility, offer):
    return accept_offer(offer=offer, by=CUSTOMER, today=utility.today)


def test_enroll_starts_on_the_next_cycle_date(utility):
    utility.today = "2026-12-01"
    contract = command("enroll", utility.with_history().number, "flat")
    assert (contract["start"], contract["end"], contract["status"]) == ("2027-01-01", "2028-01-01", "active")
    assert Decimal(contract["amount"]) == round(Decimal(contract["offer"]["annual"]) / 12, 2)


def test_acceptance_records_who_accepted_which_terms_when_and_how(utility):
    account = utility.with_history()
    contract = accept(utility, offer_for(utility, account))
    assert (contract.accepted_by, contract.accepted_through) == ("customer@example.com", "site")
    assert contract.accepted_date == utility.today
    assert "There is no true-up" in contract.offer.terms[1]
    assert contract.offer.calculation["forecast"]["model"].keys() >= {"base", "heating_slope", "cooling_slope"}
    with pytest.raises(IntegrityError):
        Offer.objects.update(terms=[])


def test_an_offer_holds_its_price_for_30_days(utility):
    account = utility.with_history()
    offer = offer_for(utility, account)
    PlanPolicy.objects.update(risk_adder=10)
    utility.today = "2027-01-09"
    with nothing_changes(), pytest.raises(OfferClosedError, match="expired on January 9, 2027"):
        accept(utility, offer)
    utility.today = "2027-01-08"
    contract = accept(utility, offer)
    assert (contract.start_date, contract.prices.get().amount_cents) == (date(2027, 2, 1), offer.amount_cents)


def test_a_double_click_makes_one_offer_one_contract_and_one_email(live_utility):
    account = live_utility.with_history()
    first, second = at_once(*[lambda: offer_for(live_utility, account)] * 2)
    assert first == second
    assert (
        at_once(lambda: accept(live_utility, first), lambda: accept(live_utility, second))
        == [Contract.objects.get()] * 2
    )
    assert [message.subject for message in mail.outbox] == ["You are enrolled in FlatBill"]


def test_an_enrollment_that_rolls_back_starts_no_task_and_sends_no_email(live_utility):
    account = live_utility.with_history()
    with nothing_changes(), transaction.atomic():
        live_utility.enroll(account)
        transaction.set_rollback(True)
    assert mail.outbox == []


def test_one_plan_at_a_time(utility):
    account = utility.with_history()
    utility.enroll(account)
    with nothing_changes(), pytest.raises(NotEligibleError, match="already enrolled in FLAT-5"):
        utility.enroll(account)


def test_rules_are_checked_again_at_acceptance(utility):
    account = utility.with_history()
    offer = offer_for(utility, account)
    account.premises.resold = True
    account.premises.save()
    with nothing_changes(), pytest.raises(NotEligibleError, match="resold"):
        accept(utility, offer)


def test_a_business_is_offered_flat_gs_and_only_staff_offer_flat_5(utility):
    account = utility.with_history("GS")
    assert offer_for(utility, account, "FLAT-GS").version == "FLAT-GS-1"
    with pytest.raises(NotEligibleError, match="Only our staff"):
        offer_for(utility, account, "FLAT")
    assert offer_for(utility, account, "FLAT", by=CLERK).version == "FLAT-5"


def test_changes_that_are_not_the_weathers_are_applied_and_shown(utility):
    account = utility.with_history(
        kwh=[31 * 30, 31 * 30, 28 * 30, *(days * 30 for days in (31, 30, 31, 30, 31, 31, 30, 31, 30))]
    )
    PlanPolicy.objects.update(usage_change=10, usage_change_reason="People use more on a fixed price")
    UsageChange.objects.create(
        account=account, reason="Electric car", kwh_a_month=250, start_date="2027-02-01", end_date="2028-02-01"
    )
    forecast = offer_for(utility, account).calculation["forecast"]
    assert [month["kwh"] for month in forecast["months"][:2]] == ["1023", "1174"]  # 930 × 1.1; 840 × 1.1 + 250
    assert [change["reason"] for change in forecast["changes"]] == ["People use more on a fixed price", "Electric car"]


def test_old_readings_make_no_offer(utility):
    account = utility.with_history()
    utility.today = "2027-03-01"
    with pytest.raises(NotEligibleError, match="latest reading is from December 1, 2026"):
        offer_for(utility, account)
