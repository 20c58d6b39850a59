import re
from datetime import timedelta
from functools import partial
from unittest.mock import patch

import pytest
import time_machine
from django.utils import timezone

from accounts.models import Account, Customer, Event, User
from accounts.queries import search
from accounts.users.operations import create_login
from billing.models import LinkCode, Notice
from billing.tasks import deliver_notices
from billing.web.admin.common.links import admin_url
from billing.workflows.selfservice.attempts import ThrottledError
from billing.workflows.selfservice.linking import (
    LinkError,
    issue_code,
    link_account,
    request_code,
    unlink_account,
)
from tests.logins import mailed_code
from tests.support import at_once, day, nothing_changes
from tests.utility import CLERK, CUSTOMER, staff_login

TODAY = day("2026-12-10")
WHY = {"reason": "She called", "confirm": "1"}


def person(name="pat"):
    return create_login(email=f"{name}@example.com", password=None)


def ask(user, account):
    request_code(user=user, number=account.number)
    deliver_notices()
    return mailed_code()


def link(user, number, code):
    return link_account(user=user, number=number, code=code, by=CUSTOMER, today=TODAY)


def test_one_login_links_many_accounts_and_each_contact_is_told(utility):
    user, accounts = person(), [utility.account() for _ in range(6)]
    for account in accounts:
        assert link(user, f" {account.number} ", ask(user, account).lower().replace("-", " ")) == account
        deliver_notices()
        assert "pat@example.com can now see" in utility.letter(account, "was linked")
    assert set(user.accounts.all()) == set(accounts)


def test_a_mailed_code_is_for_one_login_one_account_and_one_use(utility):
    user, account, other = person(), utility.account(), utility.account()
    replaced, code = ask(user, account), ask(user, account)
    for wrong in [(person("sam"), account.number, code), (user, other.number, code), (user, account.number, replaced)]:
        with pytest.raises(LinkError):
            link(*wrong)
    link(user, account.number, code)
    unlink_account(user=user, account=account, by=CUSTOMER, today=TODAY)
    with pytest.raises(LinkError):
        link(user, account.number, code)
    assert not user.accounts.exists()


def test_codes_run_out(utility):
    user, account = person(), utility.account()
    codes = {timedelta(minutes=30): ask(user, account)}
    codes[timedelta(days=7)] = issue_code(account=account, by=CLERK, today=TODAY)
    for life, code in codes.items():
        with time_machine.travel(timezone.now() + life), pytest.raises(LinkError):
            link(user, account.number, code)
        with time_machine.travel(timezone.now() + life - timedelta(minutes=1)):
            assert link(user, account.number, code) == account


def test_of_two_logins_that_race_with_one_code_only_one_links(live_utility):
    account = live_utility.account()
    code = issue_code(account=account, by=CLERK, today=TODAY)
    results = at_once(*(partial(link, person(name), account.number, code) for name in ("pat", "sam")))
    assert {type(each) for each in results} == {Account, LinkError}
    assert account.logins.count() == 1


def test_reading_admin_does_not_give_a_code_away(utility, client):
    code = ask(person(), utility.account())
    client.force_login(staff_login("Auditor"))
    page = client.get(admin_url(Notice, "change", Notice.objects.get().id)).text
    assert "(hidden)" in page
    assert code not in page + str([list(model.objects.values()) for model in (Notice, LinkCode, Event)])


def test_a_login_that_guesses_is_stopped_for_an_hour(utility):
    user, account = person(), utility.account()
    code = issue_code(account=account, by=CLERK, today=TODAY)
    for number in ["1", "2", "\0", "é" * 500, ""]:
        with pytest.raises(LinkError):
            link(user, number, "é\0")
    with pytest.raises(ThrottledError):
        link(user, account.number, code)
    with time_machine.travel(timezone.now() + timedelta(hours=1)):
        assert link(user, account.number, code) == account


@pytest.mark.parametrize("number", ["0001", "9999"])
def test_a_number_is_limited_across_logins_whether_or_not_it_exists(utility, number):
    utility.account()
    *people, last = (person(f"p{each}") for each in range(11))
    for user in people:
        with pytest.raises(LinkError):
            link(user, number, "WRONG")
    for user in people[:3]:
        request_code(user=user, number=number)
    with pytest.raises(ThrottledError):
        link(last, number, "WRONG")
    with pytest.raises(ThrottledError):
        request_code(user=last, number=number)


@pytest.mark.parametrize(("data", "allowed"), [({}, 3), ({"code": "WRONG"}, 5)])
def test_the_page_answers_alike_for_any_number(utility, client, data, allowed):
    def answers(number):
        client.force_login(person(number))
        with patch("django.middleware.csrf._mask_cipher_secret", return_value="token"):
            pages = [client.post("/link/", data | {"number": number}) for _ in range(allowed + 1)]
        return [(page.status_code, page.text.replace(number, "")) for page in pages]

    real = answers(utility.account().number)
    assert real == answers(utility.account(email="").number) == answers("9999")
    assert [status for status, _ in real] == [200] * allowed + [429]


def test_staff_issue_a_code_that_is_shown_once_and_can_unlink(utility, client):
    user, account = person(), utility.account(email="")
    client.force_login(staff_login("Customer service"))
    shown = client.post(admin_url(Account, "link-code", account.id), WHY, follow=True)
    code = re.search(r"The code is ([\w-]+)", shown.text)[1]
    assert code not in client.get(admin_url(Account, "change", account.id)).text
    assert link(user, account.number, code) == account
    client.post(admin_url(Account, "unlink", account.id), WHY | {"login": user.id})
    assert not user.accounts.exists()
    assert account.events.latest("id").text == "Unlinked the login pat@example.com."
    with nothing_changes(), pytest.raises(LinkError, match="not linked"):
        unlink_account(user=user, account=account, by=CLERK, today=TODAY)


def test_an_address_that_staff_type_is_kept_in_lower_case(utility, client):
    account, _ = utility.account(), person()
    client.force_login(staff_login(None))
    with nothing_changes():
        assert "already exists" in client.post(admin_url(User, "add"), {"email": "Pat@example.com", "why": "New"}).text
    contact = {"name": "Sam", "email": "Sam@Example.com", "why": "By phone"}
    client.post(admin_url(Customer, "change", account.customer_id), contact)
    assert search("Sam@Example.com", 2) == [account.id]
