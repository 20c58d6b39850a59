import pytest
from rest_framework.throttling import SimpleRateThrottle

from accounts.models import Event
from billing.bills.models import Bill
from billing.core.cases import operations as cases
from tests import fpa
from tests.billing.web.api.conftest import Api, error, save_card
from tests.support import nothing_changes
from tests.utility import staff_login

RECEIPT = {"amount": "12.50", "reference": "r-1", "method": "cash"}
HOLD = {"kind": "heat", "start": "2026-12-10", "end": "2026-12-12"}


def test_only_a_token_gets_in(api, client):
    client.force_login(api.user)
    assert error(client.get("/api/v1/accounts/")) == (401, "not_authenticated")
    assert error(client.get("/api/v1/accounts/", headers={"X-Session-Token": "wrong"})) == (401, "not_authenticated")
    assert [each["number"] for each in api.read("accounts/")["results"]] == ["0001"]


def test_another_customers_things_are_not_found(utility, home, api):
    utility.read(home, "2026-12-01", 1000)
    utility.skip_to("2027-01-01")
    offer = api.post("accounts/0001/offers/", plan="FLAT").json()["id"]
    token = api.post("accounts/0001/checkouts/", amount="5").json()["token"]
    stranger, bill = Api(utility.login(utility.account())), home.bills.get().id
    with nothing_changes():
        for path in ("accounts/0001/", f"offers/{offer}/", f"bills/{bill}/pdf/", f"accounts/0002/attempts/{token}/"):
            assert stranger.get(path).json() == stranger.get("accounts/9999/").json()
        assert error(stranger.post(f"offers/{offer}/accept/")) == (404, "not_found")
        assert error(stranger.post("accounts/0001/payments/", amount="not even valid")) == (404, "not_found")


def test_held_bills_drafts_and_cases_are_for_staff(utility, home, api):
    home.logins.get().accounts.add(plant := fpa.plant(utility))
    assert error(api.get(f"fpa/offers/{fpa.quote(utility, plant).id}/")) == (404, "not_found")
    period = {"start_date": "2026-12-01", "end_date": "2027-01-01", "schedule": "R", "version": "R-1"}
    held = Bill.objects.create(account=home, status="held", lines=[], inputs={}, base_cents=1, total_cents=1, **period)
    cases.build(home, "held_bill", "Looks like theft.", today=utility.today).save()
    for page in ("", "pdf/", "change/"):
        assert error(api.get(f"bills/{held.id}/{page}")) == (404, "not_found")
    assert [api.read(f"accounts/0001/{each}/")["results"] for each in ("bills", "requests", "history")] == [[]] * 3
    stated = Api(staff_login("Auditor")).read("staff/accounts/0001/")
    assert (stated["bills"][0]["status"], stated["cases"][0]["summary"]) == ("held", "Looks like theft.")


def test_staff_need_the_permission_a_reason_and_in_production_two_factor(utility, home, api, settings):
    clerk, auditor = Api(staff_login("Customer service")), Api(staff_login("Auditor"))
    for path, body in (("staff/accounts/0001/payments/", RECEIPT), ("holds/", HOLD)):
        with nothing_changes():
            assert error(Api().post(path, **body, reason="x")) == (401, "not_authenticated")
            for outsider in (api, auditor):
                assert error(outsider.post(path, **body, reason="x")) == (403, "permission_denied")
            assert list(clerk.post(path, **body, reason=" ").json()["error"]["fields"]) == ["reason"]
        assert clerk.post(path, **body, reason="By phone.").status_code == 201
    assert list(Event.objects.filter(reason="By phone.").values_list("actor", flat=True)) == [clerk.user.email] * 2
    assert clerk.read("staff/accounts/0001/")["balance"] == "-12.50"
    assert error(clerk.get("accounts/0001/")) == (404, "not_found")
    assert error(clerk.post("metering/orders/1/confirm/")) == (401, "not_authenticated")
    assert error(api.get("staff/accounts/0001/")) == (403, "permission_denied")
    settings.SANDBOX = False
    assert error(clerk.get("staff/accounts/0001/")) == (403, "permission_denied")


def test_every_error_has_one_shape(api, client):
    def put(body, kind="application/json"):
        return error(client.put("/api/v1/accounts/0001/contact/", body, kind, headers={"X-Session-Token": api.token}))

    with nothing_changes():
        assert error(client.post("/api/v2/anything")) == error(api.get("accounts")) == (404, "not_found")
        assert error(api.post("accounts/")) == (405, "method_not_allowed")
        assert put("{") == put("[" * 100_000) == put(b"\xff") == (400, "parse_error")
        assert put("[]") == put("null") == put('{"muted": ["\\ud800"]}') == (400, "invalid")
        assert put("email=a", "text/plain") == (415, "unsupported_media_type")
        assert error(api.get("accounts/", cursor="x")) == (400, "invalid")
        assert error(api.get("accounts/0001/usage/hours/", day="0001-01-01")) == (400, "invalid")


@pytest.mark.parametrize(
    ("amount", "code"),
    [
        *((each, "invalid") for each in (40.0, "-1", "1.005", "NaN", "1e3")),
        ("0", "bad_amount"),
        ("99999", "bad_amount"),
    ],
)
def test_a_bad_amount_is_a_400(home, api, amount, code):
    save_card(home)
    assert error(api.post("accounts/0001/payments/", amount=amount)) == (400, code)
    assert not home.card_attempts.exists()


def test_the_payment_page_returns_only_to_our_site_or_apps(home, api, settings):
    settings.APP_URLS = ["https://app.example.com"]
    elsewhere = ["https://example.net/", "https://app.example.com.example.net/", "https://app.example.com@example.net/"]
    for path in ("accounts/0001/checkouts/", "accounts/0001/card/"):
        for url in (*elsewhere, "//example.net/", "http://testserver\\@example.net/"):
            assert list(api.post(path, amount="5", return_url=url).json()["error"]["fields"]) == ["return_url"]
        for url in ("https://app.example.com/paid?a=1", "http://testserver/"):
            assert api.post(path, amount="5", return_url=url).status_code == 201
            assert home.card_attempts.latest("id").return_url == url


def test_the_test_gateway_cannot_be_answered_once_stripe_is_set_up(home, api, settings):
    token = api.post("accounts/0001/checkouts/", amount="5").json()["token"]
    settings.STRIPE_SECRET_KEY = "sk_test_sample"
    assert error(api.post(f"accounts/0001/attempts/{token}/test-answer/", pay=True)) == (409, "card")
    assert not home.payments.exists()


def test_each_login_is_throttled_by_itself(utility, api, monkeypatch):
    monkeypatch.setattr(SimpleRateThrottle, "THROTTLE_RATES", {"calls": "3/day", "writes": "1/day"})
    assert [api.send("delete", "accounts/0001/top-up/").status_code for _ in range(2)] == [204, 429]
    assert api.get("accounts/").status_code == 200
    assert error(refused := api.get("accounts/")) == (429, "throttled")
    assert int(refused["Retry-After"]) > 0
    assert Api(utility.login(utility.account())).get("accounts/").status_code == 200


def test_wrong_link_codes_run_out(api):
    answers = [error(api.post("links/", number="0001", code="WRONG")) for _ in range(6)]
    assert answers == [(400, "link")] * 5 + [(429, "throttled")]


@pytest.mark.parametrize(("call", "fault"), [("login", {"password": "\ud800"}), ("password/reset", {"key": "-1"})])
def test_text_that_trips_allauth_is_a_400(api, client, call, fault):
    body = {"email": api.user.email, "password": "a long sample password"} | fault
    response = client.post(f"/api/v1/auth/app/v1/auth/{call}", body, "application/json")
    assert (response.status_code, response.json()["errors"][0]["code"]) == (400, "invalid")
