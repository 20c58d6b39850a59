"""The public names that only an answer shows: metrics, the probes' keys, and error codes that have no class."""

from django.core.exceptions import RequestDataTooBig
from django.test import Client
from prometheus_client.parser import text_string_to_metric_families
from rest_framework.exceptions import Throttled

METRICS_TOKEN = "only-for-tests"
JSON = "application/json"


def paths(login):
    client = Client(SERVER_NAME="localhost")
    for probe in ("/healthz", "/readyz"):
        yield from (("probe", probe, key) for key in _json(client.get(probe)))
    scraped = client.get("/metrics", headers={"Authorization": f"Bearer {METRICS_TOKEN}"})
    for metric in text_string_to_metric_families(scraped.text if scraped.status_code == 200 else ""):
        yield "metric", metric.name
        for sample in metric.samples:
            yield from (("metric", metric.name, label, value) for label, value in sample.labels.items())
    for error in _errors(client, login):
        yield "error code", error.get("error", {}).get("code", "")


def _json(response):
    return response.json() if response.get("Content-Type") == JSON else {}


def _errors(client, login):
    from rest_framework.settings import api_settings  # It reads the settings as it is imported.

    signed_in = _json(client.post("/api/v1/auth/app/v1/auth/login", login, JSON))
    token = {"X-Session-Token": signed_in.get("meta", {}).get("session_token", "")}
    responses = [
        client.get("/api/v1/accounts/"),
        client.get("/api/v1/accounts/NOBODY/", headers=token),
        client.get("/api/v1/staff/accounts/HOME/", headers=token),
        client.delete("/api/v1/accounts/", headers=token),
        client.post("/api/v1/links/", {}, JSON, headers=token),
        client.post("/api/v1/links/", "{", JSON, headers=token),
        client.post("/api/v1/links/", "words", "text/plain", headers=token),
        client.post("/api/v1/accounts/HOME/payments/", {"amount": "10.00"}, JSON, headers=token),
        client.post("/api/v1/metering/readings/", "", "text/csv", headers={"Evenwatt-Signature": "wrong"}),
    ]
    yield from map(_json, responses)

    for error in (RequestDataTooBig(), Throttled(), RuntimeError("A sample fault.")):
        yield api_settings.EXCEPTION_HANDLER(error, {}).data
