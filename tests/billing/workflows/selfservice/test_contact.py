"""Contact details cannot be used to reach an account that the login does not hold."""

import smtplib
from datetime import timedelta

import pytest
import time_machine
from django.core import mail
from django.core.mail.backends.locmem import EmailBackend
from django.utils import timezone

from accounts.models import Customer
from accounts.users.operations import create_login
from billing.core.notices.operations import compose
from billing.tasks import deliver_notices
from billing.workflows.selfservice import contact, linking
from billing.workflows.selfservice.attempts import ThrottledError
from billing.workflows.selfservice.operations import DetailsError
from billing.workflows.selfservice.queries import notices_of
from tests.logins import mailed_code
from tests.support import day, nothing_changes
from tests.utility import CUSTOMER, FIRST_DAY, staff_login

OWNER = "owner@example.com"
NEW = "new@example.com"
WHO_AND_WHEN = {"by": CUSTOMER, "today": day(FIRST_DAY)}


@pytest.fixture
def flat(utility):
    return utility.account(name="Pat Owner", email=OWNER)


@pytest.fixture
def house(utility, flat):
    account = utility.account(name="Pat Owner", email=OWNER)
    assert account.customer_id == flat.customer_id
    return account


@pytest.fixture
def lodger(flat):
    return create_login(email="lodger@example.com", password=None, accounts=[flat])


def on_file(account):
    return Customer.objects.values_list("email", "phone", "muted").get(accounts=account)


def save(user, account, email=NEW, phone="", muted=()):
    contact.update_contact(user=user, account=account, email=email, phone=phone, muted=muted, **WHO_AND_WHEN)
    deliver_notices()


def confirm(user, account, code):
    contact.confirm_email(user=user, account=account, code=code, **WHO_AND_WHEN)
    deliver_notices()


def ask_for_link_code(user, account):
    linking.request_code(user=user, number=account.number)
    deliver_notices()
    return mail.outbox[-1].to


def test_a_new_address_gets_nothing_but_its_code_until_it_is_proved(flat, lodger):
    save(lodger, flat)
    [letter] = mail.outbox
    assert letter.to == [NEW]
    assert not any(private in letter.body for private in ("Pat Owner", flat.number, "lodger"))
    assert mailed_code() not in compose(flat.notices.get()).body
    assert ask_for_link_code(lodger, flat) == [OWNER]


def test_the_old_address_is_told_and_the_other_account_is_untouched(flat, house, lodger):
    save(lodger, flat)
    confirm(lodger, flat, mailed_code())
    told = mail.outbox[-1]
    assert told.to == [OWNER]
    assert "lodger@example.com has changed where we send the bills and notices for account 0001." in told.body
    assert (on_file(flat), on_file(house)) == ((NEW, "", []), (OWNER, "", []))
    assert ask_for_link_code(lodger, house) == [OWNER]
    assert not notices_of(flat).exists()


def test_the_phone_and_muted_notices_reach_only_the_accounts_that_are_held(utility, flat, house, lodger):
    lodger.accounts.add(garage := utility.account(name="Pat Owner", email=OWNER), unrelated := utility.account())
    save(lodger, flat, OWNER, "404-555-0100", ["payment"])
    assert on_file(flat) == on_file(garage) == (OWNER, "404-555-0100", ["payment"])
    assert (on_file(house), on_file(unrelated)) == ((OWNER, "", []), ("c0004@example.com", "", []))
    assert mail.outbox == []


def test_a_login_that_holds_every_account_changes_them_all_in_one_record(flat, house, lodger):
    lodger.accounts.add(house)
    save(lodger, flat)
    confirm(lodger, flat, mailed_code())
    assert Customer.objects.get().email == NEW
    assert "accounts 0001, 0002." in mail.outbox[-1].body


def test_an_account_opened_while_the_code_waits_is_untouched(utility, flat, lodger):
    save(lodger, flat)
    later = utility.account(name="Pat Owner", email=OWNER)
    confirm(lodger, flat, mailed_code())
    assert (on_file(flat)[0], on_file(later)[0]) == (NEW, OWNER)


@pytest.mark.parametrize("change", [{"phone": "404-555-0100"}, {"muted": ["payment"]}])
def test_an_account_opened_later_inherits_nothing_that_a_login_set(utility, flat, lodger, change):
    save(lodger, flat, OWNER, **change)
    assert on_file(utility.account(name="Pat Owner", email=OWNER)) == (OWNER, "", [])


def test_a_code_proves_one_address_for_one_login_once_and_not_for_long(flat, lodger):
    other = create_login(email="other@example.com", password=None, accounts=[flat])
    save(lodger, flat, "first@example.com")
    replaced = mailed_code()
    save(lodger, flat)
    code = mailed_code()
    for user, typed in ((lodger, replaced), (other, code)):
        with pytest.raises(DetailsError):
            confirm(user, flat, typed)
    with time_machine.travel(timezone.now() + timedelta(minutes=31)), pytest.raises(DetailsError):
        confirm(lodger, flat, code)
    assert on_file(flat)[0] == OWNER
    confirm(lodger, flat, code)
    with pytest.raises(DetailsError):
        confirm(lodger, flat, code)


def test_an_unlinked_login_cannot_finish_its_change(flat, lodger):
    save(lodger, flat)
    linking.unlink_account(user=lodger, account=flat, **WHO_AND_WHEN)
    with pytest.raises(linking.LinkError):
        confirm(lodger, flat, mailed_code())
    assert (on_file(flat)[0], contact.pending_email(user=lodger, account=flat)) == (OWNER, None)


def test_a_link_code_that_went_to_the_old_address_stops_working(flat, lodger):
    stranger = create_login(email="stranger@example.com", password=None)
    ask_for_link_code(stranger, flat)
    link_code = mailed_code()
    save(lodger, flat)
    confirm(lodger, flat, mailed_code())
    with pytest.raises(linking.LinkError):
        linking.link_account(user=stranger, number=flat.number, code=link_code, **WHO_AND_WHEN)


def test_codes_and_guesses_are_limited(flat, lodger):
    for _ in range(3):
        save(lodger, flat)
    with nothing_changes(), pytest.raises(ThrottledError):
        save(lodger, flat, phone="404-555-0100")
    for _ in range(5):
        with pytest.raises(DetailsError):
            confirm(lodger, flat, "WRONG")
    with pytest.raises(ThrottledError):
        confirm(lodger, flat, mailed_code())


def test_a_mistyped_address_does_not_tell_staff_that_the_customer_is_unreachable(flat, lodger, monkeypatch):
    def refuse(backend, messages):
        raise smtplib.SMTPRecipientsRefused({NEW: (550, b"No such user")})

    monkeypatch.setattr(EmailBackend, "send_messages", refuse)
    save(lodger, flat)
    assert (flat.notices.get().status, flat.cases.count()) == ("undeliverable", 0)


def test_an_account_with_no_address_gains_one(utility):
    account = utility.account(email="")
    user = create_login(email="lodger@example.com", password=None, accounts=[account])
    save(user, account)
    confirm(user, account, mailed_code())
    assert (on_file(account)[0], account.notices.get().kind) == (NEW, "contact_code")


def test_the_old_address_is_told_when_staff_change_it(client, flat):
    client.force_login(staff_login("Customer service"))
    edit = {"name": "Pat Owner", "email": NEW, "phone": "", "why": "Asked by phone."}
    assert client.post(f"/admin/accounts/customer/{flat.customer_id}/change/", edit).status_code == 302
    deliver_notices()
    [told] = [message for message in mail.outbox if message.to == [OWNER]]
    assert "Our staff have changed" in told.body
    assert NEW in told.body
