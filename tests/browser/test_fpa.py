from billing.core.contracts.fpa.models import FpaWindow
from billing.web.admin.common.links import admin_url
from tests.accounts.test_calculators import fpa_files
from tests.utility import staff_login


def test_staff_quote_fpa_and_the_customer_accepts_and_gives_notice(browser, live_utility, tmp_path):
    account, field = live_utility.account("PLM", name="Brick Works"), browser.page.get_by_label

    def confirm(name):
        field("Reason").fill("The customer asked.")
        browser.look(name)
        browser.press("Confirm")

    browser.sign_in(staff_login(None), admin_url(FpaWindow, "changelist"))
    browser.follow("Open an offer window")
    field("Last day").fill("2027-01-31")
    confirm("fpa-window")
    browser.visit(admin_url(account, "change", account.id))
    browser.follow("Record FPA facts")
    field("On RTP from").fill("2020-01-01")
    confirm("fpa-facts")
    assert "FPA: eligible" in browser.text
    browser.follow("Quote FPA")
    for name, path in fpa_files(tmp_path).items():
        browser.page.locator(f"[name={name}]").set_input_files(path)
    confirm("fpa-upload")
    browser.look("fpa-quote")
    browser.follow("Offer this quote")
    confirm("fpa-send")

    browser.page.context.clear_cookies()
    browser.sign_in(live_utility.login(account))
    browser.look("fpa-home")
    browser.follow("See your FPA offer")
    assert "$0.030062" in browser.text
    browser.look("fpa-offer")
    browser.press("Accept this offer")
    browser.look("fpa-contract")
    field("End my contract on January 1, 2028").check()
    browser.press("Give notice")
    assert "Your contract ends on January 1, 2028." in browser.text

    browser.page.context.clear_cookies()
    browser.sign_in(staff_login("Customer service"), admin_url(account, "change", account.id))
    browser.look("fpa-account")
    browser.follow("FPA-UNDATED from")
    assert "Accepted by\tc0001@example.com" in browser.text
    browser.look("fpa-staff-contract")
    browser.follow("Record written notice")
    browser.look("fpa-notice")
