import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from billing.core.cases import operations as cases
from billing.core.notices import operations as notices
from billing.core.notices.operations import queue
from billing.models import Case, MeterOrder, Run
from billing.workflows.runs.operations import plan_run
from tests.support import ROOT


@pytest.fixture
def scrape(client, settings):
    settings.METRICS_TOKEN = "a token"

    def get():
        text = client.get("/metrics", headers={"Authorization": "Bearer a token"}).text
        return {
            " ".join([sample.name.removeprefix("evenwatt_"), *sample.labels.values()]): sample.value
            for family in text_string_to_metric_families(text)
            for sample in family.samples
        }

    return get


@pytest.mark.parametrize(
    ("token", "sent", "status"),
    [("", "Bearer ", 404), ("right", "", 401), ("right", "Bearer wröng", 401), ("right", "Bearer right", 200)],
)
def test_metrics_need_the_token(utility, client, settings, token, sent, status):
    settings.METRICS_TOKEN = token
    response = client.get("/metrics", headers={"Authorization": sent})
    assert (response.status_code, "evenwatt_" in response.text) == (status, status == 200)


def test_the_gauges_follow_a_run(utility, scrape):
    assert set(scrape().values()) == {0}
    for start in ("2026-12-01", "2026-12-02", "2026-12-09"):
        utility.read(utility.account(billed_through=start), start, 1000)
    utility.today = "2027-01-02"
    plan_run(today=utility.today)
    assert {name: value for name, value in scrape().items() if value} == {
        "bills_due": 2,
        "bills_late": 1,
        "unfinished_batches": 1,
    }
    utility.run()
    run = Run.objects.latest("id")
    plan_run(today=utility.today, jobs=["closures"])
    assert {name: value for name, value in scrape().items() if value} == {
        "last_run_timestamp_seconds": pytest.approx(run.finished_at.timestamp(), abs=1e-5),
        "last_run_duration_seconds": pytest.approx((run.finished_at - run.started_at).total_seconds(), abs=1e-5),
    }


def test_the_gauges_count_only_what_waits(utility, scrape):
    account, today = utility.account(), utility.today
    cases.open_all([cases.build(account, Case.Kind.JOB_FAILED, "", today=today, subject=name) for name in "abc"])
    Case.objects.filter(subject="a").update(status="resolved")
    for status in ("confirmed", "sent"):
        meter = account.premises.meters.get()
        MeterOrder.objects.create(account=account, meter=meter, action="reconnect", status=status, date=today)
    queue([notices.build(account, "payment", 1)])
    assert {name: value for name, value in scrape().items() if value} == {
        "open_cases job_failed false": 2,
        "waiting_orders reconnect sent": 1,
        "queued_notices": 1,
        "oldest_queued_notice_timestamp_seconds": pytest.approx(account.notices.get().created_at.timestamp(), abs=1e-5),
    }


def test_the_manual_names_exactly_these_gauges(utility, scrape):
    manual = (ROOT / "docs/operations.md").read_text().partition("## Monitoring")[2].partition("## Logs")[0]
    assert set(re.findall(r"evenwatt_(\w+)", manual)) == {name.split()[0] for name in scrape()}
