"""What the API says is to be paid, and how it takes payments."""

from decimal import Decimal

import pytest
from django.contrib.auth.models import Permission

from tests.billing.web.api.conftest import Api, error, save_card
from tests.billing.web.stories import billed_home, prepaid_with_a_bill, prepaid_with_estimates
from tests.utility import staff_login

PAYMENTS = "staff/accounts/0001/payments/"
RECEIPT = {"amount": "40.00", "reference": "r-1", "method": "check", "reason": "By mail."}


def test_bills_have_what_is_unpaid_and_history_its_balance(utility):
    account = billed_home(utility)
    utility.pay(account, "50")
    api = Api(utility.login(account))
    [listed] = api.read("accounts/0001/bills/")["results"]
    for bill in (listed, api.read(f"bills/{listed['id']}/")):
        assert (bill["total"], bill["unpaid"], bill["deferred"]) == ("153.23", "103.23", "0.00")
    assert [row["balance"] for row in api.read("accounts/0001/history/")["results"]] == ["103.23", "153.23"]


def test_a_statement_has_its_deferred_part(utility):
    account = prepaid_with_estimates(utility)
    [bill] = Api(utility.login(account)).read("accounts/0001/bills/")["results"]
    assert Decimal(bill["deferred"]) * 100 == Decimal(bill["unpaid"]) * 100 == account.bills.get().deferred_cents


@pytest.mark.parametrize("route", ["payments", "checkouts"])
@pytest.mark.parametrize(("purpose", "figures"), [("power", ("140.00", "153.23")), ("bills", ("100.00", "113.23"))])
def test_a_card_payment_goes_to_its_purpose(utility, route, purpose, figures):
    account = prepaid_with_a_bill(utility)
    save_card(account)
    api = Api(utility.login(account))
    assert error(api.post(f"accounts/0001/{route}/", amount="40.00", purpose="rent")) == (400, "invalid")
    attempt = api.post(f"accounts/0001/{route}/", amount="40.00", purpose=purpose).json()
    if route == "checkouts":
        api.post(f"accounts/0001/attempts/{attempt['token']}/test-answer/", pay=True)
    prepaid = api.read("accounts/0001/")["prepaid"]
    assert (prepaid["balance"], prepaid["bills_to_pay"]) == figures


def test_a_staff_payment_has_a_date_and_a_purpose_and_a_repeat_is_reported(utility):
    account = prepaid_with_a_bill(utility)
    utility.today = "2027-01-03"
    clerk = Api(staff_login("Customer service"))
    assert error(clerk.post(PAYMENTS, **RECEIPT, received="2027-01-04"))[1] == "invalid"
    first, again = (clerk.post(PAYMENTS, **RECEIPT, received="2027-01-02", purpose="power").json() for _ in range(2))
    assert (first["date"], first["repeated"]) == ("2027-01-02", False)
    assert again == first | {"repeated": True}
    assert utility.prepaid(account, "balance", "bills_to_pay") == ("140.00", "153.23")


@pytest.mark.parametrize("method", ["bank", "other"])
def test_only_staff_who_may_upload_a_banks_file_record_its_payments(home, method):
    clerk = Api(staff_login("Customer service"))
    receipt = RECEIPT | {"method": method}
    assert error(clerk.post(PAYMENTS, **receipt)) == (403, "permission_denied")
    assert not home.payments.exists()
    clerk.user.user_permissions.add(Permission.objects.get(codename="add_upload"))
    assert clerk.post(PAYMENTS, **receipt).json()["method"] == method


def test_the_staff_statement_has_orders_and_notices(utility):
    utility.on_pay_by_day()
    for night in ("2027-01-05", "2027-01-06", "2027-01-07"):
        utility.night(night)
    stated = Api(staff_login("Auditor")).read("staff/accounts/0001/")
    assert [order["action"] for order in stated["orders"]] == ["disconnect"]
    warning = {"kind": "low_balance", "channel": "email", "status": "sent", "date": "2027-01-05"}
    assert warning in stated["notices"]
