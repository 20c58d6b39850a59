from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.usage.operations import import_usage
from billing.tasks import deliver_notices
from tests import fpa
from tests.billing.enrollment.fixed_price.test_renewal import in_november
from tests.billing.web.api.conftest import Api, error, save_card
from tests.logins import mailed_code
from tests.support import nothing_changes


def total(amounts):
    return sum(map(Decimal, amounts))


def adds_up(change):
    return total(cause["amount"] for cause in change["causes"]) == Decimal(change["after"]) - Decimal(change["before"])


def test_an_offer_shows_its_steps_and_past_weather(api):
    plans = api.read("accounts/0001/eligibility/")["plans"]
    offer = api.post("accounts/0001/offers/", plan="FLAT").json()
    assert (plans[0]["plan"], plans[0]["eligible"], plans[0]["amount"]) == ("FLAT", True, offer["amount"])
    assert total(offer["steps"].values()) == Decimal(offer["annual"])
    assert Decimal(offer["steps"]["risk_adder"]) > 0
    assert "2025" in api.read(f"offers/{offer['id']}/past-weather/")["standard"]
    assert error(api.get(f"offers/{offer['id']}/change/")) == (409, "renewal")


def test_a_renewal_is_explained_declined_and_resumed(utility):
    api = Api(utility.login(in_november(utility)))
    utility.skip_to("2027-11-17")
    [action] = api.read("accounts/0001/")["actions"]
    change = api.read(f"offers/{action['about']}/change/")
    assert (action["code"], change["before"], adds_up(change)) == ("renewal", "191.89", True)
    assert api.post("accounts/0001/renewal/decline/").json()["renewal"] == "declined"
    assert api.post("accounts/0001/renewal/resume/").json()["renewal"] == "offered"


def test_nobody_withdraws_at_a_cost_that_they_were_not_shown(utility):
    api = Api(utility.login(account := utility.on_plan()))
    utility.skip_to("2027-01-01")
    shown = api.read("accounts/0001/withdrawal/")["cost_of_leaving"]
    utility.live(account, 1600)
    assert error(api.post("accounts/0001/withdrawal/", cost_of_leaving=shown)) == (409, "cost_changed")
    assert account.contracts.get().status == "active"
    cost = api.read("accounts/0001/withdrawal/")["cost_of_leaving"]
    assert Decimal(cost) == utility.statement(account)["cost_of_leaving"] > 0
    assert api.post("accounts/0001/withdrawal/", cost_of_leaving=cost).json()["status"] == "withdrawn"


def test_bills_have_lines_a_pdf_and_a_reason_for_changing(utility, home, api):
    utility.live(home, 900, 1200)
    latest, first = api.read("accounts/0001/bills/")["results"]
    bill = api.read(f"bills/{latest['id']}/")
    assert total(line["amount"] for line in bill["lines"]) == Decimal(bill["total"])
    assert api.get(f"bills/{bill['id']}/pdf/").content.startswith(b"%PDF")
    change = api.read(f"bills/{bill['id']}/change/")
    assert (change["before"], change["after"], adds_up(change)) == (first["total"], bill["total"], True)
    assert error(api.get(f"bills/{first['id']}/change/")) == (409, "no_previous_bill")


def test_pages_are_not_shifted_by_new_rows(utility, home, api):
    utility.live(home, 900, 1200, 1000)
    for path in ("accounts/0001/bills/", "accounts/0001/history/"):
        whole, page = api.read(path)["results"], api.read(path, limit=2)
        utility.live(home, 1000)
        rows = page["results"]
        while page["next"]:
            page = api.read(page["next"].partition("/api/v1/")[2])
            rows += page["results"]
        assert rows == whole
        assert len(rows) > 2
    utility.pay(home, "7")
    assert total(row["amount"] for row in api.read("accounts/0001/history/")["results"]) == -7


def test_the_main_reads_take_few_queries(utility, django_assert_max_num_queries):
    api = Api(utility.login(in_november(utility)))
    for path, most in {"": 32, "bills/": 5, "history/": 6, "usage/months/": 17}.items():
        with django_assert_max_num_queries(most):
            api.read(f"accounts/0001/{path}")


def test_usage_by_month_day_and_hour_and_as_files(utility, home, api):
    import_usage(data=[fpa.load(lambda time: 2, "2026-12-01", "2026-12-09")], account=home)
    months = api.read("accounts/0001/usage/months/")
    assert (months["points"][-1]["kwh"], months["warning"]) == ("1000", None)
    assert [each["kwh"] for each in api.read("accounts/0001/usage/days/")["points"]] == ["48.0"] * 8 + [None] * 23
    assert [each["kwh"] for each in api.read("accounts/0001/usage/hours/", day="2026-12-03")["points"]] == ["2.00"] * 24
    assert len(api.get("accounts/0001/usage/csv/").text.splitlines()) == 1 + 12 + 8 * 24
    assert api.get("accounts/0001/usage/green-button/").text.count("IntervalReading>") == 2 * (12 + 8 * 24)


def test_the_early_warning_and_top_up_of_a_prepaid_plan(utility):
    api = Api(utility.login(account := utility.on_pay_by_day(pay="200")))
    utility.read_days(account, "2027-01-01", *[80] * 10)
    utility.skip_to("2027-01-11")
    assert api.read("accounts/0001/usage/months/")["warning"]["kwh"] == "800"
    assert api.read("accounts/0001/")["prepaid"]["daily"] == "7.15"
    save_card(account)
    wallet = api.send("put", "accounts/0001/top-up/", threshold="0", amount="50").json()
    assert (wallet["top_up_threshold"], wallet["top_up_amount"]) == ("0.00", "50.00")
    api.send("delete", "accounts/0001/top-up/")
    assert api.read("accounts/0001/card/")["top_up_amount"] is None


def test_a_card_is_saved_used_for_autopay_and_removed(api):
    assert error(api.send("put", "accounts/0001/autopay/", enabled=True)) == (409, "card")
    token = api.post("accounts/0001/card/").json()["token"]
    assert api.post(f"accounts/0001/attempts/{token}/test-answer/", pay=True).json()["status"] == "succeeded"
    wallet = api.send("put", "accounts/0001/autopay/", enabled=True).json()
    assert (wallet["card"], wallet["autopay"]) == ("Test card ending in 0000", True)
    assert api.send("delete", "accounts/0001/card/").status_code == 204
    assert not api.read("accounts/0001/")["autopay"]


def test_an_fpa_offer_is_accepted_and_notice_is_given(utility):
    api = Api(utility.login(plant := fpa.plant(utility)))
    fpa.offer(utility, plant)
    offer = api.read("accounts/0001/fpa/")["offer"]
    assert (offer["off_peak_rate"], offer["holds"]) == ("0.030062", True)
    contract = api.post(f"fpa/offers/{offer['id']}/accept/").json()
    assert (contract["start"], contract["end"]) == ("2027-01-01", None)
    assert api.post("accounts/0001/fpa/notice/").json()["end"] == contract["would_end"]


def test_contact_details_change_and_an_account_is_unlinked(api):
    wanted = {"email": "new@example.com", "phone": "404-555-0100", "muted": ["payment"]}
    assert error(api.send("put", "accounts/0001/contact/", **wanted | {"muted": ["bill"]})) == (400, "invalid")
    waiting = api.send("put", "accounts/0001/contact/", **wanted).json()
    assert (wanted | {"email": "c0001@example.com", "pending_email": "new@example.com"}).items() <= waiting.items()
    deliver_notices()
    assert error(api.post("accounts/0001/contact/confirm/", code="WRONG")) == (400, "invalid")
    assert api.post("accounts/0001/contact/confirm/", code=mailed_code()).json()["pending_email"] is None
    assert wanted.items() <= api.read("accounts/0001/contact/").items()
    assert api.send("delete", "accounts/0001/link/").status_code == 204
    assert api.read("accounts/")["results"] == []


def test_requests_become_cases_whose_notes_stay_with_staff(home, api):
    assert error(api.post("accounts/0001/requests/stop-service/", day="2020-01-01")) == (400, "invalid")
    for each in ("senior-discount", "medical-need", "stop-service"):
        assert api.post(f"accounts/0001/requests/{each}/", day="2027-02-01").status_code == 201
    home.cases.update(status="dismissed", outcome="A private note.")
    listed = api.get("accounts/0001/requests/")
    assert [each["kind"] for each in listed.json()["results"]] == ["stop_request", "medical_request", "senior_request"]
    assert "private" not in listed.text
    asked = api.post("start-requests/", name="Sample", address="1 Sample Street", day="2027-02-01").json()
    assert api.read("start-requests/")["results"] == [asked]


def test_an_estimate_matches_the_comparison_stores_nothing_and_is_limited(api, client):
    def estimate(content):
        return client.post("/api/v1/estimates/", {"file": SimpleUploadedFile("usage.csv", content), "station": station})

    [station] = [each["code"] for each in Api().read("weather-stations/")["stations"]]
    download, own = api.get("accounts/0001/usage/csv/").content, api.read("accounts/0001/comparison/")
    with nothing_changes():
        assert estimate(download).json()["choices"][1]["amount"] == own["choices"][1]["amount"]
        assert [error(estimate(b"\x00\x01")) for _ in range(10)] == [(400, "bad_file")] * 9 + [(429, "throttled")]
