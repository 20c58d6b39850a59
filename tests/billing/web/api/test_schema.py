import os

import pytest
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import given, settings
from hypothesis import strategies as st
from rest_framework.throttling import SimpleRateThrottle
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import content_type_conformance, response_schema_conformance

from accounts.usage.operations import import_usage
from billing.payments.cards.operations import start_card_setup
from billing.supply.orders import signatures
from billing.supply.orders.models import MeterOrder
from tests import fpa
from tests.billing.enrollment.fixed_price.test_renewal import in_november
from tests.billing.web.api.conftest import OPERATIONS, SCHEMA, Api, save_card
from tests.support import printed
from tests.utility import CUSTOMER, books_agree, staff_login

CHECKS = [not_a_server_error, content_type_conformance, response_schema_conformance]


def test_the_committed_schema_is_current_and_has_no_warnings():
    made = printed("spectacular", "--validate", "--fail-on-warn")
    assert made == SCHEMA.read_text(), "Run: evenwatt spectacular --file docs/openapi.yaml"


def test_anyone_can_read_the_schema(client):
    assert "/api/v1/auth/app/v1/auth/login" in client.get("/api/v1/schema/?format=json").json()["paths"]


def test_schemathesis_finds_no_server_error_or_breach(live_utility, monkeypatch, request, full_length):
    examples = int(os.environ.get("FUZZ_EXAMPLES", 4 if full_length else 2))
    user, paths = populate(live_utility)
    site, token, answered = get_wsgi_application(), Api(user).token, set()
    for signal in (request_started, request_finished):  # Opening the database anew for each call doubles the time.
        signal.disconnect(close_old_connections)
        request.addfinalizer(lambda signal=signal: signal.connect(close_old_connections))
    monkeypatch.setattr(SimpleRateThrottle, "allow_request", lambda *args: True)
    monkeypatch.setattr(signatures, "is_genuine", lambda *args: True)

    def app(environ, start_response):
        return site(environ | {"REMOTE_ADDR": "127.0.0.1"}, start_response)

    def fuzz(operation):
        def send(case, path):
            case.path_parameters = {name: path[name] for name in case.path_parameters or ()}
            headers = {"X-Session-Token": "" if "/auth/" in operation.path else token}
            if "/metering/" in operation.path:
                headers[signatures.HEADER] = "taken as genuine"
            case.headers.pop(signatures.HEADER, None)
            response = case.call(app=app, base_url="http://localhost", headers=headers)
            case.validate_response(response, checks=CHECKS)
            if response.status_code not in (401, 403, 404):
                answered.add(operation.label)

        for mode in GenerationMode:
            search = given(operation.as_strategy(generation_mode=mode), st.sampled_from(paths))(send)
            if mode == GenerationMode.POSITIVE or operation.body or operation.query:
                settings(max_examples=examples, derandomize="FUZZ_EXAMPLES" not in os.environ)(search)()

    every = [each.ok() for each in OPERATIONS.get_all_operations()]
    for operation in sorted(every, key=harmless_first):
        fuzz(operation)
    assert {each.label for each in every if "/auth/" not in each.path} <= answered
    books_agree()


def harmless_first(operation):
    return operation.path.endswith("/link/"), ["get", "put", "post", "delete"].index(operation.method)


def populate(utility):
    """A superuser who holds an account on FlatBill with a renewal price, one that prepays and one offered FPA."""
    flat = in_november(utility)
    utility.skip_to("2027-11-17")
    prepaid = utility.account("PPS", billed_through="2027-11-01")
    import_usage(data=[fpa.load(lambda time: 1, "2027-11-01", "2027-11-17")], account=prepaid)
    utility.night("2027-11-18")  # The warning goes out on the day before the disconnection.
    utility.skip_to("2027-11-19")
    utility.today = "2026-12-10"
    quote = fpa.offer(utility, plant := fpa.plant(utility))
    utility.today = "2027-11-19"
    user = staff_login(None)
    user.accounts.set([flat, prepaid, plant])
    paths = []
    for account, offer, bill in zip(
        [flat, prepaid, plant], [*flat.offers.order_by("-id")] * 2, flat.bills.order_by("-id"), strict=False
    ):
        save_card(account)
        attempt = start_card_setup(account=account, return_url="http://localhost/", by=CUSTOMER, today=utility.today)
        ids = {
            "offer_id": offer.id,
            "bill_id": bill.id,
            "quote_id": quote.id,
            "order_id": MeterOrder.objects.first().id,
        }
        paths.append(ids | {"number": account.number, "token": str(attempt.token)})
    return user, paths


@pytest.mark.parametrize("number", ["%00", "%F0", "x" * 300])
def test_an_odd_account_number_is_not_found(api, number):
    assert api.get(f"accounts/{number}/").status_code == 404
