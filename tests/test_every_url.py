"""Every address, by every method, as nobody and as the wrong customer. One that no rule here covers fails the test."""

import re
from decimal import Decimal

import pytest
from django.test import Client
from django.urls import get_resolver
from rest_framework.throttling import SimpleRateThrottle

from accounts.models import User
from billing.core.contracts.fpa.models import FpaContract, FpaQuote
from billing.payments.cards.operations import start_checkout
from billing.workflows.demo.fpa import takes_fpa
from tests.support import nothing_changes
from tests.utility import CUSTOMER, PASSWORD

METHODS = ("get", "post", "put", "patch", "delete")

PUBLIC = {"", "estimate/", "api/v1/estimates/", "api/v1/weather-stations/", "api/v1/schema/", "api/v1/docs/", "^api/"}
PUBLIC |= {"healthz", "readyz", "admin/login/", "admin/logout/"}
OWN_LOGIN = {"link/", "start/", "api/v1/accounts/", "api/v1/link-codes/", "api/v1/links/", "api/v1/start-requests/"}
"""For any signed-in user, and about nobody else."""
ALLAUTH = ("login/", "api/v1/auth/", "^api/v1/auth/")
NOT_FOR_CUSTOMERS = ("admin/", "api/v1/staff/", "api/v1/holds/", "api/v1/metering/", "webhooks/", "metrics")


def routes(patterns=None, prefix=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if hasattr(each, "url_patterns"):
            yield from routes(each.url_patterns, prefix + str(each.pattern))
        else:
            yield prefix + str(each.pattern)


@pytest.fixture
def owned(live_utility):
    """One of everything that belongs to a customer, by the name that routes give it."""
    utility = live_utility
    account = utility.on_plan(name="Private Person")
    plant = utility.account("PLM", name="Private Person")
    takes_fpa(plant, utility.today)
    utility.login(account).accounts.add(plant)
    utility.run("2027-01-01")
    today = utility.today
    attempt = start_checkout(
        account=account,
        amount=Decimal(5),
        save_card=False,
        return_url="http://127.0.0.1/",
        key="k",
        by=CUSTOMER,
        today=today,
    )
    return {
        "number": account.number,
        "offer_id": account.offers.get().id,
        "bill_id": account.bills.get().id,
        "token": attempt.token,
        "quote_id": FpaQuote.objects.get().id,
        "contract_id": FpaContract.objects.get().id,
    }


def address(route, owned):
    values = {"plan": "FLAT", "kind": "medical", "slug": "portfolio", "app_label": "billing"} | owned
    path = re.sub(r"\(\?P<(\w+)>[^)]*\)|<(?:\w+:)?(\w+)>", lambda name: str(values.get(name[1] or name[2], 1)), route)
    return "/" + path.replace("^", "").replace("$", "")


def answers(client, path, **headers):
    headers |= {"Idempotency-Key": "a key for a test"}
    return [getattr(client, method)(path, headers=headers) for method in METHODS]


def is_turned_away(response):
    to_sign_in = response.status_code == 302 and "/login/" in response.url
    return to_sign_in or response.status_code in (400, 401, 403, 404, 405)


def test_nobody_sees_or_changes_what_is_not_theirs(live_utility, owned, monkeypatch):
    monkeypatch.setattr(SimpleRateThrottle, "allow_request", lambda *_: True)
    stranger, anonymous, wrong = live_utility.login(live_utility.account()), Client(), Client()
    credentials = {"email": stranger.email, "password": PASSWORD}
    token = (
        Client().post("/api/v1/auth/app/v1/auth/login", credentials, "application/json").json()["meta"]["session_token"]
    )
    wrong.force_login(stranger)
    uncovered = []
    with nothing_changes():
        for route in routes():
            path = address(route, owned)
            as_nobody = answers(anonymous, path)
            as_stranger = (
                []
                if route.startswith(ALLAUTH) or "logout" in route
                else answers(wrong, path, **{"X-Session-Token": token})
            )
            for response in as_nobody + as_stranger:
                assert response.status_code < 500, route
                assert b"Private Person" not in response.content, route
            if route in PUBLIC or route.startswith(ALLAUTH):
                continue
            assert all(map(is_turned_away, as_nobody)), route
            if route.startswith(NOT_FOR_CUSTOMERS):
                assert all(map(is_turned_away, as_stranger)), route
            elif any(f":{name}>" in route for name in owned):
                assert {response.status_code for response in as_stranger} - {405} == {404}, route
            elif route not in OWN_LOGIN:
                uncovered.append(route)
    assert uncovered == []


def test_those_addresses_are_real_for_their_owner(live_utility, owned, client):
    """Otherwise the 404s above would prove nothing."""
    client.force_login(User.objects.get(accounts__number=owned["number"]))
    for route in routes():
        if not route.startswith(("api/", "admin/")) and any(f":{name}>" in route for name in owned):
            assert client.get(address(route, owned)).status_code in (200, 302), route
