from accounts.models import Account, Meter
from billing.models import Case, Contract, MeterOrder, Outage
from billing.web.admin.common.links import admin_url
from tests.billing.web.admin.pages import confirm, preview, refusal, rows
from tests.support import day, nothing_changes
from tests.utility import books_agree


def test_customer_service_books_moves_and_cancels_a_move_out(tripped, client, sign_in):
    sign_in("Customer service")
    url = admin_url(Account, "move-out", tripped.id)
    confirm(client, url, end="2027-02-10")
    assert client.get(url).context["form"]["end"].initial == day("2027-02-10")
    with nothing_changes():
        assert ("Ends on", "2027-03-15") in rows(preview(client, url, end="2027-03-15"), "What happens")
    confirm(client, url, end="2027-03-15")
    assert Contract.objects.values_list("status", "end_date").get() == ("moved_out", day("2027-03-15"))
    confirm(client, admin_url(Account, "cancel-move-out", tripped.id))
    assert (Account.objects.get().service_end, Contract.objects.get().status) == (None, "active")


def test_only_billing_may_give_a_date_that_corrects_bills(tripped, utility, client, sign_in):
    url = admin_url(Account, "move-out", tripped.id)
    sign_in("Customer service")
    with nothing_changes():
        assert "someone who may correct bills" in preview(client, url, end="2027-01-15").text
        assert "someone who may correct bills" in refusal(client, url, end="2027-01-15")
    sign_in("Billing")
    with nothing_changes():
        assert [row[0] for row in rows(preview(client, url, end="2027-01-15"), "Bills to cancel")] == ["January 2027"]
    assert confirm(client, url, end="2027-01-15")[1] == "Service ends on January 15, 2027. Bills corrected: 1."
    books_agree()


def test_a_usage_case_closes_and_still_opens_when_a_move_out_takes_its_month_away(tripped, client, sign_in):
    case = Case.objects.get(kind="usage_deviation")
    sign_in("Billing")
    confirm(client, admin_url(Account, "move-out", tripped.id), end="2027-01-15")
    page = client.get(admin_url(Case, "change", case.id))
    assert "was cancelled when the end of service moved" in page.text
    case.refresh_from_db()
    assert case.status == "resolved"


def test_billing_reopens_a_closed_account(utility, client, sign_in):
    account = utility.account()
    sign_in("Customer service")
    confirm(client, admin_url(Account, "move-out", account.id), end="2026-12-15")
    utility.read(account, "2026-12-01", 400, end="2026-12-15")
    utility.skip_to("2026-12-16")
    assert utility.statement(account)["service"] == "closed"
    url = admin_url(Account, "cancel-move-out", account.id)
    with nothing_changes():
        assert "someone who may correct bills" in refusal(client, url)
    sign_in("Billing")
    confirm(client, url)
    assert (utility.statement(account)["service"], utility.statement(account)["balance"]) == ("on", 0)


def test_billing_records_and_withdraws_an_outage(utility, client, sign_in):
    utility.account()
    sign_in("Billing")
    url = admin_url(Outage, "record")
    form = {"area": "303", "first": "2026-12-03", "last": "2026-12-05"}
    with nothing_changes():
        assert ("Last day", "2026-12-05") in rows(preview(client, url, **form), "Outage")
        assert "No premises" in refusal(client, url, **form | {"area": "Nowhere"})
        assert "lasts 1 to" in refusal(client, url, **form | {"last": "2026-12-01"})
    confirm(client, url, **form)
    outage = Outage.objects.get()
    assert outage.period == (day("2026-12-03"), day("2026-12-06"))
    assert "Outage in 303" in client.get(admin_url(Outage, "changelist")).text
    confirm(client, admin_url(Outage, "withdraw-outage", outage.id))
    assert ("Withdrawn", "True") in rows(client.get(admin_url(Outage, "change", outage.id)), "Outage")


def test_a_held_day_is_charged_once_staff_accept_it(utility, client, sign_in):
    account = utility.account("PPS", billed_through="2026-12-08")
    utility.pay(account, "500")
    utility.read_days(account, "2026-12-08", 30, 900)
    utility.run()
    held_balance = utility.statement(account)["balance"]
    sign_in("Billing")
    url = admin_url(Case, "accept-day", Case.objects.get(kind="unusual_day").id)
    assert "900" in client.get(url).text
    confirm(client, url)
    utility.run()
    assert utility.statement(account)["balance"] > held_balance + 50
    assert utility.open_cases(account) == []


def test_an_order_shows_its_reason_and_its_own_meter(utility, client, sign_in):
    account = utility.account("PPS")
    order = MeterOrder.objects.create(
        account=account,
        meter=Meter.objects.get(),
        action="reconnect",
        status="confirmed",
        reason="it was paid",
        date=utility.today,
    )
    sign_in("Billing")
    confirm(client, admin_url(Account, "exchange", account.id), number="NEW", day=utility.today, ami="on")
    shown = dict(rows(client.get(admin_url(MeterOrder, "change", order.id)), str(order)))
    assert (shown["Meter"], shown["Because"]) == (str(Meter.objects.get(number="M0001")), "it was paid")
    assert "it was paid" in client.get(admin_url(MeterOrder, "changelist")).text
