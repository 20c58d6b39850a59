from datetime import timedelta
from unittest.mock import patch

import pytest
import time_machine
from django.contrib.auth import get_user
from django.contrib.auth.models import Permission
from django.contrib.sessions.models import Session
from django.core import mail
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts.models import Account, Event, User
from accounts.tasks import clear_sessions
from accounts.users.operations import create_login
from accounts.users.queries import has_second_factor, may_work_as_staff
from billing.web.admin.common.links import admin_url
from tests.logins import App, app_code, give_second_factor, mailed_code, mailed_path
from tests.support import nothing_changes, printed
from tests.utility import PASSWORD, staff_login

NEW = {"password1": "another long password", "password2": "another long password"}
WHY = {"reason": "Lost her phone", "confirm": "1"}


@pytest.fixture
def user(utility):
    return utility.login(utility.account())


def sign_in(client, user, password=PASSWORD, **headers):
    return client.post(reverse("account_login"), {"login": user.email, "password": password}, headers=headers)


def turn_on_second_factor(client):
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    secret = client.get(reverse("mfa_activate_totp")).context["form"].secret
    client.post(reverse("mfa_activate_totp"), {"code": app_code(secret)})


def test_an_app_signs_up_and_is_in_only_once_the_address_is_proved(db):
    app = App()
    app.call("post", "auth/signup", email="New@Example.com", password=PASSWORD)
    assert app.call("post", "auth/email/verify", key="WRONG").status_code == 400
    assert not app.signed_in
    app.call("post", "auth/email/verify", key=mailed_code())
    assert app.signed_in
    assert User.objects.get().email == "new@example.com"


@pytest.mark.parametrize("page", ["account_signup", "account_reset_password", "account_login"])
def test_no_page_tells_whether_an_address_has_a_login(user, page):
    def answer(email):
        data = {"email": email, "login": email, "password": "not the password", "password1": PASSWORD}
        with patch("django.middleware.csrf._mask_cipher_secret", return_value="token"):
            response = Client().post(reverse(page), data, follow=True)
        return response.status_code, response.redirect_chain, response.text.replace(email, "")

    assert answer(user.email) == answer("nobody@example.com")


def test_a_reset_link_works_once_and_signs_out_apps(user, client):
    app = App().sign_in(user)
    App().call("post", "auth/password/request", email=user.email)
    link = mailed_path()
    client.post(client.get(link).url, NEW)
    assert User.objects.get().check_password(NEW["password1"])
    assert mail.outbox[-1].subject == "Your password was changed"
    assert not app.signed_in
    assert "has been used" in Client().get(link, follow=True).text


def test_a_new_address_counts_once_it_is_proved_and_the_old_one_is_told(user, client):
    sign_in(client, user)
    client.post(reverse("account_reauthenticate"), {"password": PASSWORD})
    client.post(reverse("account_email"), {"email": "new@example.com", "action_add": ""})
    assert User.objects.get().email == user.email
    client.post(reverse("account_email_verification_sent"), {"code": mailed_code()})
    assert User.objects.get().email == "new@example.com"
    assert (mail.outbox[-1].to, mail.outbox[-1].subject) == ([user.email], "Your sign-in email was changed")


def test_a_mail_server_that_is_down_is_said_so(user, client):
    with patch("django.core.mail.EmailMessage.send", side_effect=ConnectionRefusedError):
        page = client.post(reverse("account_reset_password"), {"email": user.email}, follow=True)
    assert "could not send" in page.text


@pytest.mark.parametrize("how", ["app", "devices", "password", "deactivation"])
def test_a_token_can_be_revoked(user, client, how):
    app = App().sign_in(user)
    sign_in(client, user)
    assert app.signed_in
    if how == "app":
        app.call("delete", "auth/session")
    elif how == "devices":
        assert "Another device" in client.get(reverse("usersessions_list")).text
        client.post(reverse("usersessions_list"))
    elif how == "password":
        client.post(reverse("account_change_password"), NEW | {"oldpassword": PASSWORD})
    else:
        client.force_login(staff_login(None))
        client.post(admin_url(User, "change", user.id), {"why": "Stolen phone"})
        User.objects.update(is_active=True)  # Turning the login back on must not revive the token.
    assert not app.signed_in


def test_sessions_and_tokens_run_out(user, client):
    sign_in(client, user)
    app, staff_app = App().sign_in(user), App().sign_in(staff_login("Billing"))
    assert staff_app.signed_in
    with time_machine.travel(timezone.now() + timedelta(hours=13)):
        assert (get_user(client).is_authenticated, staff_app.signed_in, app.signed_in) == (False, False, True)
    with time_machine.travel(timezone.now() + timedelta(days=31)):
        assert not app.signed_in
        clear_sessions()
    assert not Session.objects.filter(session_key=app.token).exists()


def test_an_app_is_asked_for_the_second_factor(user):
    secret = give_second_factor(user)
    app = App().sign_in(user)
    assert not app.signed_in
    app.call("post", "auth/2fa/authenticate", code=app_code(secret))
    assert app.signed_in


def test_wrong_passwords_lock_even_the_right_one_out_of_admin(utility, client):
    clerk = staff_login("Billing")
    assert client.get("/admin/", follow=True).request["PATH_INFO"] == reverse("account_login")
    for _ in range(5):
        sign_in(client, clerk, "a wrong password")
    assert "too many tries" in sign_in(client, clerk).text
    assert not get_user(client).is_authenticated


def test_limits_go_by_the_address_that_the_proxy_saw(user, client, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    for each in range(10):
        sign_in(client, User(email=f"{each}@example.com"), x_forwarded_for=f"198.51.100.{each}, 192.0.2.1")
    assert "too many tries" in sign_in(client, user, x_forwarded_for="192.0.2.1").text
    assert sign_in(client, user, x_forwarded_for="192.0.2.2").status_code == 302


def test_admin_has_no_password_form_of_its_own(utility, client):
    clerk, chief = staff_login("Billing"), staff_login(None)
    client.force_login(clerk)
    client.post("/admin/login/", {"username": chief.email, "password": PASSWORD})
    assert get_user(client) == clerk


def test_the_first_superuser_gets_into_production_by_turning_on_two_factor(live_utility, client, settings, monkeypatch):
    settings.SANDBOX = False
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", PASSWORD)
    printed("createsuperuser", "--no-input", "--email", "Chief@example.com")
    chief = User.objects.get()
    earlier = App().sign_in(chief)
    sign_in(client, chief)
    assert earlier.signed_in
    assert client.get("/admin/", follow=True).request["PATH_INFO"] == reverse("mfa_index")
    turn_on_second_factor(client)
    assert client.get("/admin/").status_code == 200
    assert not earlier.signed_in
    client.post(reverse("mfa_deactivate_totp"))
    assert client.get("/admin/").status_code == 302


def test_a_second_factor_that_was_never_used_is_not_enough(user, settings):
    clerk = staff_login("Billing")
    assert (may_work_as_staff(clerk), may_work_as_staff(user)) == (True, False)
    settings.SANDBOX = False
    secret = give_second_factor(clerk)
    assert not may_work_as_staff(clerk)
    App().sign_in(clerk).call("post", "auth/2fa/authenticate", code=app_code(secret))
    assert may_work_as_staff(clerk)


def test_only_a_superuser_manages_logins(user, client):
    clerk = staff_login("Billing")
    clerk.user_permissions.set(Permission.objects.filter(codename__endswith="_user"))
    give_second_factor(user)
    client.force_login(clerk)
    with nothing_changes():
        assert client.post(admin_url(User, "change", user.id), {"why": "x", "is_staff": "on"}).status_code == 403
        assert client.post(admin_url(User, "add"), {"why": "x", "email": "x@example.com"}).status_code == 403
        client.post(admin_url(User, "reset-login", user.id), WHY)
    assert has_second_factor(user)


def test_a_superuser_adds_staff_who_set_their_own_password(utility, client):
    client.force_login(staff_login(None))
    client.post(admin_url(User, "add"), {"why": "Hired", "email": "New@example.com", "is_staff": 1, "is_active": 1})
    hire = Client()
    hire.post(reverse("account_reset_password"), {"email": "new@example.com"})
    hire.post(hire.get(mailed_path()).url, NEW)
    assert sign_in(hire, User(email="new@example.com"), NEW["password1"]).url == "/admin/"


def test_a_clerk_resets_a_customers_second_factor_but_not_a_colleagues(
    user, client, django_capture_on_commit_callbacks
):
    account, app = user.accounts.get(), App().sign_in(user)
    colleague = create_login(email="colleague@example.com", password=PASSWORD, accounts=[account], is_staff=True)
    give_second_factor(user)
    give_second_factor(colleague)
    client.force_login(staff_login("Customer service"))
    url = admin_url(Account, "reset-two-factor", account.id)
    assert "valid choice" in client.post(url, WHY | {"login": colleague.id}).text
    assert "required" in client.post(url, WHY | {"login": user.id, "reason": ""}).context["form"].errors["reason"][0]
    with django_capture_on_commit_callbacks(execute=True):
        client.post(url, WHY | {"login": user.id})
    assert (has_second_factor(user), has_second_factor(colleague), app.signed_in) == (False, True, False)
    assert Event.objects.get(account=account, text__startswith="Reset").reason == "Lost her phone"
    assert mail.outbox[-1].to == [user.email]

    client.force_login(staff_login(None))
    assert "Reset two-factor" in client.get(admin_url(User, "change", colleague.id)).text
    client.post(admin_url(User, "reset-login", colleague.id), WHY)
    assert not has_second_factor(colleague)
