import re

import pytest

from accounts.models import User
from billing.models import Bill, Offer
from billing.workflows.demo.sandbox import make_samples
from tests.logins import mailed_code
from tests.utility import PASSWORD

WIDTHS = pytest.mark.parametrize("width", [360, 1280], ids=["phone", "desktop"])


@WIDTHS
def test_a_new_user_signs_up_links_compares_enrolls_pays_and_withdraws(browser, live_utility, width):
    utility, page = live_utility, browser.page
    page.set_viewport_size({"width": width, "height": 800})
    account = utility.with_history(taxes="4 3")

    def check(name):
        browser.check(f"journey-{name}-{width}")

    browser.visit("/")
    check("welcome")
    browser.follow("Create a login")
    page.get_by_label("Email").fill("new@example.com")
    page.get_by_label("Password").first.fill(PASSWORD)
    browser.press("Create my login")
    page.get_by_label("Code").fill(mailed_code())
    browser.press("Confirm")
    check("no-accounts")

    browser.follow("Link my account")
    page.get_by_label("Account number").first.fill(account.number)
    browser.press("Send me a code")
    page.get_by_label("Code").fill(mailed_code())
    browser.press("Link account")
    check("home")

    browser.follow("Compare plans")
    check("plans")
    browser.press("See my FlatBill offer")
    assert "The catch: the price includes $" in browser.text
    browser.press("Accept this offer")
    assert "Your plan starts on January 1, 2027" in browser.text

    utility.read(account, "2026-12-01", 1000, 1400)
    utility.run("2027-02-01")
    owed = utility.statement(account)["balance"]
    browser.follow("Make a payment")
    assert page.get_by_label("Amount").input_value() == str(owed)
    page.get_by_label("Amount").fill("99999")
    browser.press("Continue to card payment")
    assert "far too large" in browser.text
    check("pay-refused")
    page.get_by_label("Amount").fill(str(owed))
    page.get_by_label("Save this card").check()
    browser.press("Continue to card payment")
    check("checkout")
    browser.press("Pay")
    assert f"We received ${owed}" in browser.text
    assert utility.statement(account)["balance"] == 0
    browser.follow("Pay")
    browser.press("Turn autopay on")
    check("autopay")

    browser.follow("Home")
    browser.follow("Leave this plan")
    assert f"${utility.statement(account)['cost_of_leaving']} to leave" in browser.text
    check("leave")
    browser.press("Leave the plan")
    assert utility.statement(account)["contracts"][0]["status"] == "withdrawn"
    check("leaving")


def sample_pages():
    """For each sample customer, the pages that look different for them."""

    def bill(login, **where):
        its = Bill.objects.filter(account__customer__email=f"{login}@sample.example", **where)
        return f"/bills/{its.latest('end_date').id}/"

    everything = ["", "plans/", "usage/", "usage/?by=day", "usage/?by=hour", "bills/", "history/", "pay/", "details/"]
    return {
        "standard": [*everything, "notices/", "requests/stop/", "/start/", "/estimate/", bill("standard")],
        "high-usage": ["", "usage/?by=day", "leave/", "plans/", bill("high-usage")],
        "renewing": ["", f"/offers/{Offer.objects.exclude(renews=None).get().id}/"],
        "left-early": [bill("left-early", kind="settlement")],
        "past-due": ["", "plans/", "requests/medical/", "requests/senior/"],
        "pay-by-day": ["", "pay/", "history/", bill("pay-by-day")],
        "switched-off": ["", "pay/"],
        "starting": [""],
        "workshop": ["plans/", bill("workshop")],
        "fpa": ["", bill("fpa"), "link:See your FPA contract"],
        "fpa-offer": ["link:See your FPA offer"],
    }


def test_every_page_of_the_sample_customers_passes_axe(browser, live_utility, client):
    make_samples(today=live_utility.today, progress=print)
    for login, paths in sample_pages().items():
        user = User.objects.get(email=f"{login}@sample.example")
        client.force_login(user)
        browser.page.context.add_cookies(
            [{"name": "sessionid", "value": client.cookies["sessionid"].value, "url": browser.address}]
        )
        home = f"/accounts/{user.accounts.get().number}/"
        for path in paths:
            browser.visit(home if path.startswith("link:") else path if path.startswith("/") else home + path)
            if path.startswith("link:"):
                browser.follow(path.removeprefix("link:"))
            for width in (360, 1280):
                browser.page.set_viewport_size({"width": width, "height": 800})
                browser.check(f"site-{login}-{re.sub(r'[^a-z]+', '-', path.lower()).strip('-') or 'home'}-{width}")
        client.logout()
