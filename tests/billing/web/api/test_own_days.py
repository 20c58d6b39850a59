"""Two tenants share one monthly reading, and each sees only their own days of it."""

import re

import pytest
from django.urls import reverse

from accounts.models import Account
from tariffs.rating.localtime import epoch_seconds
from tests.billing.web.api.conftest import Api
from tests.support import day


@pytest.fixture
def tenants(utility):
    """November's reading is 3,000 kWh with a peak of 17 kW, and the home changes hands on the 25th."""
    leaver = utility.account(since="2026-11-01")
    utility.read(leaver, "2026-11-01", 3000, kw=17)
    Account.objects.filter(id=leaver.id).update(service_end="2026-11-25")
    newcomer = utility.account(since="2026-11-25")
    Account.objects.filter(id=newcomer.id).update(premises=leaver.premises)
    return {"leaver": leaver, "newcomer": newcomer}


@pytest.mark.parametrize(
    ("who", "start", "end", "kwh"),
    [("leaver", "2026-11-01", "2026-11-25", 2400), ("newcomer", "2026-11-25", "2026-12-01", 600)],
)
def test_every_chart_and_download_has_only_the_tenants_days(utility, client, tenants, who, start, end, kwh):
    account = tenants[who]
    api, usage = Api(utility.login(account)), f"accounts/{account.number}/usage"
    [month] = api.read(f"{usage}/months/")["points"]
    assert (month["start"], month["kwh"], month["estimated"]) == (start, str(kwh), True)
    assert {point["kwh"] for point in api.read(f"{usage}/days/", month="2026-11")["points"]} == {None}

    table = api.get(f"{usage}/csv/").text
    [(first, last, used, estimated)] = [row.split(",") for row in table.splitlines()[1:]]
    assert (first, last, float(used), estimated) == (start, end, kwh, "yes")
    feed = api.get(f"{usage}/green-button/").text
    assert re.findall(r"<value>(\d+)</value>", feed) == [f"{kwh}000"]
    assert set(re.findall(r"<start>(\d+)</start>", feed)) == {str(epoch_seconds(day(start)))}

    client.force_login(api.user)
    chart, *files = (
        client.get(reverse(name, args=[account.number])).text for name in ("usage", "usage_csv", "usage_xml")
    )
    assert files == [table, feed]
    assert f">{kwh:,}</td>" in chart


def test_a_reading_that_is_all_the_tenants_own_stays_actual_and_keeps_its_demand(utility, tenants):
    newcomer = Account.objects.get(id=tenants["newcomer"].id)
    utility.read(newcomer, "2026-12-01", 900, kw=5)
    utility.today = "2027-01-02"
    api = Api(utility.login(newcomer))
    months = api.read("accounts/0002/usage/months/")["points"]
    assert [(month["kwh"], month["estimated"]) for month in months] == [("600", True), ("900", False)]
    feed = api.get("accounts/0002/usage/green-button/").text
    assert re.findall(r"<value>(\d+)</value>", feed) == ["600000", "900000", "5000"]
