"""The commands in processes of their own, as an operator starts them."""

import json

import pytest

from tests.support import evenwatt, shares_the_demo, write


def refused(result, message):
    return (
        result.returncode != 0 and message in result.stderr and "Traceback" not in result.stderr and not result.stdout
    )


def test_a_calculator_works_before_setup_and_leaves_nothing_behind(tmp_path):
    usage = write(tmp_path, "usage.csv", "start,end,kwh", "2026-05-03,2026-06-02,1200")
    result = evenwatt("rate_check", "R", usage, "--json", cwd=tmp_path)
    assert json.loads(result.stdout)["total"] == "226.06"
    assert refused(evenwatt("statement", "1", cwd=tmp_path), "Run `setup` first")
    assert refused(evenwatt("inspect_usage", "absent.csv", cwd=tmp_path), "absent.csv")
    assert list(tmp_path.iterdir()) == [usage]


def test_a_real_database_refuses_sandbox_mode_and_a_rehearsed_date(tmp_path):
    assert [json.loads(evenwatt("setup", "--json", cwd=tmp_path).stdout)["rate_versions_added"] > 0 for _ in "12"] == [
        True,
        False,
    ]
    assert refused(evenwatt("run_day", cwd=tmp_path, EVENWATT_SANDBOX=1), "not a sandbox")
    assert refused(evenwatt("demo", "--no-serve", cwd=tmp_path), "not a sandbox")
    assert refused(evenwatt("run_day", cwd=tmp_path, EVENWATT_TODAY="2027-01-01"), "needs EVENWATT_SANDBOX=1")


@shares_the_demo
def test_the_demo_makes_a_sandbox_that_refuses_production_mode(demo):
    logins = demo.printed["logins"]
    assert {"flatbill@sample.example", "admin@sample.example"} <= {login["email"] for login in logins}
    shown = json.loads(evenwatt("statement", "SAMPLE-02", "--json", cwd=demo.folder, EVENWATT_SANDBOX=1).stdout)
    assert (shown["schedule"], shown["name"]) == ("FLAT", "Sample Flatbill")
    assert len(shown["bills"]) > 5
    assert refused(evenwatt("run_day", cwd=demo.folder), "This database is a sandbox")


@pytest.mark.parametrize(("name", "value"), [("EVENWATT_BATCH_SIZE", 0), ("EVENWATT_PROXIES", "yes")])
def test_a_bad_count_in_the_environment_is_named(tmp_path, name, value):
    assert refused(evenwatt("run_day", cwd=tmp_path, **{name: value}), f"{name} is '{value}'")
