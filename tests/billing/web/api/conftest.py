from uuid import uuid4

import pytest
import schemathesis
from django.core.cache import cache
from django.test import Client
from requests import Request

from billing.core.wallet.models import Wallet
from billing.web.api.common.access import Calls
from tests.support import ROOT
from tests.utility import PASSWORD

SCHEMA = ROOT / "docs/openapi.yaml"
OPERATIONS = schemathesis.openapi.from_path(SCHEMA)


def as_in_schema(response):
    """Every JSON reply that a test gets is checked, which reaches states that a random search does not."""
    method, path = response.request["REQUEST_METHOD"], response.request["PATH_INFO"]
    operation = OPERATIONS.find_operation_by_path(method, path)
    if operation and response.get("Content-Type") == "application/json":
        sent, headers = Request(method, f"http://testserver{path}").prepare(), {"content-type": ["application/json"]}
        operation.validate_response(
            schemathesis.Response(response.status_code, headers, response.content, sent, 0, False)
        )
    return response


class Api:
    """An app that has signed in. Each write gets a new Idempotency-Key unless it is given one."""

    def __init__(self, user=None):
        self.user, self.token = user, ""
        if user:
            reply = self.post("auth/app/v1/auth/login", email=user.email, password=PASSWORD)
            self.token = reply.json()["meta"]["session_token"]

    def send(self, method, path, /, key=None, **body):
        headers = {"X-Session-Token": self.token, "Idempotency-Key": str(uuid4()) if key is None else key}
        return as_in_schema(
            getattr(Client(), method)(f"/api/v1/{path}", body, content_type="application/json", headers=headers)
        )

    def get(self, path, **query):
        return as_in_schema(Client().get(f"/api/v1/{path}", query, headers={"X-Session-Token": self.token}))

    def post(self, path, **body):
        return self.send("post", path, **body)

    def read(self, path, **query):
        response = self.get(path, **query)
        assert response.status_code == 200, response.text
        return response.json()


def error(response):
    assert set(response.json()["error"]) == {"code", "message", "fields"}
    return response.status_code, response.json()["error"]["code"]


def save_card(account):
    Wallet.objects.create(account=account, card_id="test-card", card_label="Test card ending in 0000")


@pytest.fixture(autouse=True)
def _fresh_limits():
    cache.clear()
    Calls.cache.clear()


@pytest.fixture
def home(utility):
    """Account 0001, on the standard tariff."""
    return utility.with_history()


@pytest.fixture
def api(utility, home):
    return Api(utility.login(home))
