import pytest
from django.template.loader import render_to_string
from django.urls import reverse

from accounts.models import Account, User
from billing.web.admin.common.links import admin_url
from billing.web.admin.common.site import site
from config.context import company
from tests.logins import App, app_code, mailed_code, mailed_path
from tests.utility import PASSWORD, staff_login


@pytest.fixture(params=[360, 1280])
def check(request, browser):
    browser.page.set_viewport_size({"width": request.param, "height": 700})
    return lambda name: browser.check(f"login-{name}-{request.param}")


def submit(browser, button, **fields):
    for name, value in fields.items():
        browser.page.fill(f"main [name={name}]", value)
    browser.page.get_by_role("main").get_by_role("button", name=button).click()
    browser.page.wait_for_load_state()


def test_a_new_customer_signs_up_links_and_resets_the_password(browser, live_utility, check):
    account = live_utility.account()
    browser.visit(reverse("account_signup"))
    submit(browser, "Create my login", email="pat@example.com", password1="password123")
    check("signup")
    submit(browser, "Create my login", password1=PASSWORD)
    check("verify")
    submit(browser, "Confirm", code=mailed_code())
    browser.visit("/link/")
    check("link")
    submit(browser, "Send me a code", number=account.number)
    check("link-code")
    submit(browser, "Link account", code=mailed_code())
    assert account.logins.get().email == "pat@example.com"

    App().sign_in(account.logins.get())
    for name in ("account_change_password", "account_email", "usersessions_list", "account_logout"):
        browser.visit(reverse(name))
        check(name)
    submit(browser, "Sign out")
    browser.visit(reverse("account_login"))
    submit(browser, "Sign in", login="pat@example.com", password="forgotten")
    check("login")
    browser.follow("Forgot your password?")
    check("reset")
    submit(browser, "Send the link", email="pat@example.com")
    check("reset-sent")
    browser.visit(mailed_path())
    check("reset-choose")
    submit(browser, "Save my password", password1="a different one", password2="a different one")
    check("reset-done")
    assert account.logins.get().check_password("a different one")
    for name, path in {"inactive": reverse("account_inactive"), "404": "/nowhere/"}.items():
        browser.visit(path)
        check(name)


def test_two_factor_is_turned_on_and_a_recovery_code_signs_in(browser, live_utility, check):
    user = live_utility.login(live_utility.account())
    browser.sign_in(user, reverse("mfa_index"))
    check("mfa-off")
    browser.follow("Turn it on")
    check("confirm-password")
    submit(browser, "Confirm", password=PASSWORD)
    check("mfa-activate")
    submit(browser, "Turn it on", code=app_code(browser.page.inner_text("main code")))
    check("recovery-codes")
    recovery_code = browser.page.locator("main code").first.inner_text()
    for name in ("mfa_reauthenticate", "mfa_generate_recovery_codes", "mfa_deactivate_totp", "mfa_index"):
        browser.visit(reverse(name))
        check(name)
    browser.page.context.clear_cookies()
    browser.sign_in(user, reverse("mfa_index"))
    check("mfa-code")
    submit(browser, "Sign in", code=recovery_code)
    assert "You have 9 left" in browser.text


def test_admin_works_under_the_policy_which_does_stop_inline_script(browser, live_utility):
    account = live_utility.on_plan()
    user = live_utility.login(account)
    browser.sign_in(staff_login(None), "/admin/")
    paths = [admin_url(Account, page, account.id) for page in ("change", "link-code", "unlink")]
    for model in site._registry:
        paths.append(admin_url(model, "changelist"))
        paths += [admin_url(model, "change", each.pk) for each in model.objects.all()[:1]]
    for path in [*paths, admin_url(User, "change", user.id)]:
        browser.visit(path)
        assert not browser.errors, path
    assert browser.page.locator(".selector-chosen").is_visible()  # Admin's own script has drawn it.
    browser.look("login-admin")

    browser.page.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))")
    assert browser.page.evaluate("window.ran") is None
    with pytest.raises(AssertionError):
        browser.check("login-inline-script")


def test_the_error_pages_pass_axe(browser):
    browser.page.set_viewport_size({"width": 360, "height": 700})
    for name in ("400", "403", "403_csrf", "429", "500"):
        html = render_to_string(f"{name}.html", company())
        browser.page.route(f"**/{name}", lambda route, _, html=html: route.fulfill(body=html, content_type="text/html"))
        browser.visit(f"/{name}")
        browser.check(f"error-{name}")
    browser.page.evaluate("document.querySelector('img').removeAttribute('alt')")
    with pytest.raises(AssertionError, match="image-alt"):  # So the check can fail.
        browser.check("error-without-alt")
