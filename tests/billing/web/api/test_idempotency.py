from datetime import timedelta
from unittest.mock import patch

import pytest
from django.utils import timezone

from billing.payments.cards.gateway import NoAnswerError
from billing.payments.cards.sandbox import SandboxGateway
from billing.web.api.common.models import KeyedRequest
from tests.billing.web.api.conftest import Api, error, save_card
from tests.support import at_once, nothing_changes
from tests.utility import books_agree, staff_login

PAY = "accounts/0001/payments/"


@pytest.fixture
def utility(live_utility):
    return live_utility


@pytest.fixture(autouse=True)
def _with_a_card(home):
    save_card(home)


def offer(api):
    return api.post("accounts/0001/offers/", plan="FLAT").json()["id"]


def test_money_and_contracts_need_a_key(api):
    paths = [f"accounts/0001/{each}/" for each in ("payments", "checkouts", "withdrawal", "fpa/notice")]
    paths += [f"offers/{offer(api)}/accept/", "accounts/0001/renewal/decline/", "accounts/0001/renewal/resume/"]
    with nothing_changes():
        for path in paths:
            assert error(api.post(path, key="", amount="5", cost_of_leaving="0")) == (400, "key_required")
        assert error(api.post(PAY, key="k" * 256, amount="5")) == (400, "key_required")


def test_a_repeat_gets_the_first_answer_and_another_body_is_refused(api, home):
    first = api.post(PAY, key="k", amount="40.00")
    assert (first.status_code, first.json()["status"], first.json()["amount"]) == (201, "succeeded", "40.00")
    with nothing_changes():
        again = api.post(PAY, key="k", amount="40.00")
        assert (again.status_code, again.json(), again["Idempotent-Replayed"]) == (201, first.json(), "true")
        assert error(api.post(PAY, key="k", amount="41.00")) == (409, "key_reused")
        assert error(api.post("accounts/0001/checkouts/", key="k", amount="40.00")) == (409, "key_reused")


def test_a_late_repeat_does_not_end_a_plan_joined_since(api, home):
    def withdraw(key):
        return api.post("accounts/0001/withdrawal/", key=key, cost_of_leaving="0.00")

    assert error(withdraw("refused")) == (409, "no_contract")
    api.post(f"offers/{offer(api)}/accept/")
    assert withdraw("done").status_code == 200
    api.post(f"offers/{offer(api)}/accept/")
    assert (withdraw("refused").status_code, withdraw("done").status_code) == (409, 200)
    assert [each.status for each in home.contracts.order_by("id")] == ["cancelled", "active"]


def test_two_at_once_do_the_work_once(api, home):
    paid = at_once(*[lambda: api.post(PAY, key="pay", amount="40.00")] * 3)
    assert [each.json() for each in paid] == [paid[0].json()] * 3
    assert [payment.cents for payment in home.payments.all()] == [4000]
    api.post(f"offers/{offer(api)}/accept/")
    left = at_once(*[lambda: api.post("accounts/0001/withdrawal/", key="leave", cost_of_leaving="0")] * 3)
    assert sorted((each.status_code, each.has_header("Idempotent-Replayed")) for each in left) == [
        (200, False),
        (200, True),
        (200, True),
    ]
    books_agree()


def test_a_crash_after_the_charge_is_made_good_by_a_retry(api, home):
    with patch("billing.web.api.common.idempotency.once", side_effect=RuntimeError("a secret detail")):
        crashed = api.post(PAY, key="k", amount="40.00")
    assert error(crashed) == (500, "server_error")
    assert "secret" not in crashed.text
    assert api.post(PAY, key="k", amount="40.00").json()["status"] == "succeeded"
    assert home.payments.count() == 1


def test_a_silent_gateway_can_be_tried_again_with_the_same_key(api, home):
    with patch.object(SandboxGateway, "send", side_effect=NoAnswerError):
        assert error(api.post("accounts/0001/checkouts/", key="k", amount="9")) == (503, "gateway_unreachable")
    assert api.post("accounts/0001/checkouts/", key="k", amount="9").json()["url"].startswith("http://testserver/")
    assert home.card_attempts.count() == 1


def test_a_key_is_one_logins_own(api, home):
    home.logins.add(other := staff_login("Auditor"))
    tokens = {each.post(PAY, key="k", amount="40.00").json()["token"] for each in (api, Api(other))}
    assert len(tokens) == home.payments.count() == 2


def test_keys_are_purged_after_a_week(api):
    for key, days in (("old", 8), ("recent", 6)):
        api.post(PAY, key=key, amount="1")
        KeyedRequest.objects.filter(key=key).update(created_at=timezone.now() - timedelta(days=days))
    api.post(PAY, key="new", amount="1")
    assert set(KeyedRequest.objects.values_list("key", flat=True)) == {"recent", "new"}
