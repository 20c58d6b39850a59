import pytest
from django.db import IntegrityError, transaction

from billing.core.contracts.fpa.models import FpaContract, FpaQuote, FpaWindow
from billing.enrollment.fpa.contracts import give_notice, reprice
from billing.enrollment.fpa.eligibility import findings
from billing.enrollment.fpa.operations import accept_quote, close_window, offer_quote
from billing.enrollment.service.change import change_schedule
from billing.enrollment.service.stop import move_out
from billing.web.admin.common.links import admin_url
from tariffs.rating.errors import RefusalError
from tests import fpa
from tests.accounts.test_calculators import fpa_files
from tests.support import at_once, command, day, nothing_changes, write
from tests.utility import CLERK, CUSTOMER, staff_login

WHY = {"reason": "Because of a test", "confirm": "1"}


def failures(utility, account):
    return " ".join(each.evidence for each in findings(account, utility.today).values() if not each.passed)


def refused(utility, words, operation, **arguments):
    with nothing_changes(), pytest.raises(RefusalError, match=words):
        operation(**{"by": CLERK, "today": utility.today} | arguments)


@pytest.mark.parametrize(
    ("facts", "why_not"),
    [
        ({"rtp_start": "2023-12-10"}, None),
        ({"rtp_start": "2023-12-11"}, "from December 11, 2023: less than 3 years"),
        ({"rtp_start": "2015-01-01", "rtp_end": "2018-01-01"}, None),
        ({"rtp_start": "2015-01-01", "rtp_end": "2017-12-31"}, "to December 31, 2017: less than 3 years"),
        ({"rtp_start": None, "on_fpa3": True}, None),
        ({"rtp_start": None}, "no record of you on Real Time Pricing"),
        ({"dpec": True}, "You take the DPEC credit"),
        ({"window_days": 0}, "no offer window is open"),
    ],
)
def test_eligibility(utility, facts, why_not):
    account = fpa.plant(utility, **facts)
    if why_not:
        refused(utility, why_not, offer_quote, quote=fpa.quote(utility, account))
    else:
        assert failures(utility, account) == ""


def test_a_home_is_not_eligible(utility):
    assert "not for residential customers" in failures(utility, utility.account())


def test_leaving_fpa_breaks_the_fpa3_route(utility):
    account = fpa.on_fpa(utility, rtp_start=None, on_fpa3=True)
    give_notice(account=account, by=CUSTOMER, today=utility.today)
    utility.skip_to("2028-01-01")
    assert "left FPA on January 1, 2028" in failures(utility, account)


def test_dpec_is_refused_in_either_order(utility):
    offered = fpa.offer(utility, fpa.plant(utility))
    fpa.know(utility, offered.account, dpec=True)
    refused(utility, "DPEC", accept_quote, quote=offered)
    account = fpa.on_fpa(utility)
    with nothing_changes(), pytest.raises(RefusalError, match="cannot take DPEC"):
        fpa.know(utility, account, dpec=True)


def test_only_fpa_17_has_a_limit_of_100_mw_and_an_older_quote_is_not_offered_on_it(utility):
    account = fpa.plant(utility)
    fpa.offer(utility, account, times=200)
    older = fpa.quote(utility, account)
    command("load_rate_book", "successors")
    refused(utility, "would be on FPA-17", offer_quote, quote=older)
    refused(utility, "expected demand is 100,000 kW", offer_quote, quote=fpa.quote(utility, account, times=200))
    assert fpa.offer(utility, account, times=199).status == "open"


@pytest.mark.parametrize(("window_days", "expires"), [(60, "2027-01-09"), (5, "2026-12-15")])
def test_an_offer_expires_after_30_days_or_with_its_window(utility, window_days, expires):
    offered = fpa.offer(utility, fpa.plant(utility, window_days))
    assert offered.expires_date == day(expires)
    refused(utility, "expired", accept_quote, quote=offered, today=day(expires))


def test_a_draft_a_replaced_offer_and_a_closed_window_are_refused(utility):
    account = fpa.plant(utility)
    replaced, offered = fpa.offer(utility, account), fpa.offer(utility, account)
    for quote in (replaced, fpa.quote(utility, account)):
        refused(utility, "is not open", accept_quote, quote=quote)
    close_window(window=FpaWindow.objects.get(), by=CLERK, today=utility.today)
    refused(utility, "no offer window", accept_quote, quote=offered)


def test_quotes_and_acceptances_are_frozen(utility):
    fpa.on_fpa(utility)
    for model, change in ((FpaQuote, {"off_peak_rate": 1}), (FpaContract, {"terms": []})):
        with pytest.raises(IntegrityError), transaction.atomic():
            model.objects.update(**change)


def test_two_clicks_at_once_make_one_contract(live_utility):
    offered = fpa.offer(live_utility, fpa.plant(live_utility))

    def click():
        return accept_quote(quote=FpaQuote.objects.get(id=offered.id), by=CUSTOMER, today=live_utility.today)

    assert at_once(click, click) == [FpaContract.objects.get()] * 2


@pytest.mark.parametrize(
    ("rtp_end", "first", "second"),
    [("2027-06-01", "2028-01-01", "2029-01-01"), ("2028-07-15", "2028-07-15", "2029-07-15")],
)
def test_the_first_term_is_the_longer_of_a_year_and_the_rtp_contract(utility, rtp_end, first, second):
    account = fpa.on_fpa(utility, rtp_contract_end=rtp_end)
    assert fpa.contract(utility, account)[1] == first
    utility.night(first)
    utility.night(first)
    assert fpa.contract(utility, account) == ("active", second, "0.030062")
    assert len(utility.subjects(account, "has renewed")) == 1


def test_a_new_rate_must_be_sent_in_time(utility):
    account = fpa.on_fpa(utility)
    new = fpa.quote(utility, account, off_peak_price="0.07")
    refused(utility, "had to be sent by November 17, 2027", reprice, quote=new, today=day("2027-11-18"))
    reprice(quote=new, by=CLERK, today=day("2027-11-17"))
    utility.night("2027-12-10")  # The first mail to go out.
    utility.night("2028-01-01")
    assert fpa.contract(utility, account) == ("active", "2029-01-01", "0.030062")
    assert "renewal_not_sent" in utility.open_cases(account)


def test_a_letter_counts_from_the_day_it_was_received(utility, client):
    account = fpa.on_fpa(utility)
    utility.skip_to("2028-01-05")
    refused(utility, "and today", give_notice, account=account, received=day("2028-01-06"))
    refused(utility, "Only staff", give_notice, account=account, received=day("2027-12-02"), by=CUSTOMER)
    client.force_login(staff_login("Customer service"))
    url, form = admin_url(FpaContract, "fpa-notice", FpaContract.objects.get().id), {"received": "2027-12-02"}
    with nothing_changes():
        assert "Notice received" in client.post(url, form | {"reason": "A letter", "preview": "1"}).text
    client.post(url, form | WHY)
    utility.skip_to("2028-01-06")
    assert fpa.contract(utility, account)[:2] == ("completed", "2028-01-01")
    assert str(account.schedule_terms.latest("start_date")) == "PLM from 2028-01-01"


def test_staff_change_the_schedule_only_from_the_day_that_notice_ends_the_contract(utility):
    account = fpa.on_fpa(utility)
    change = {"account": account, "schedule": "GS"}
    refused(utility, "after written notice", change_schedule, start=day("2027-06-01"), **change)
    give_notice(account=account, by=CUSTOMER, today=utility.today)
    refused(utility, "ends on January 1, 2028", change_schedule, start=day("2027-06-01"), **change)
    refused(utility, "accepting an offer", change_schedule, account=account, schedule="FPA", start=day("2028-01-01"))
    change_schedule(start=day("2028-01-01"), by=CLERK, today=utility.today, **change)
    utility.skip_to("2028-01-01")
    assert (fpa.contract(utility, account)[0], utility.statement(account)["schedule"]) == ("completed", "GS")


@pytest.mark.parametrize(
    ("today", "end", "status", "renewals"),
    [
        ("2026-12-20", "2027-01-01", "cancelled", 0),
        ("2027-03-01", "2027-03-15", "moved_out", 0),
        ("2027-12-20", "2028-01-20", "moved_out", 1),
    ],
)
def test_a_move_out_ends_the_contract(utility, today, end, status, renewals):
    account = fpa.on_fpa(utility)
    move_out(account=account, end=day(end), by=CLERK, today=day(today))
    utility.night("2029-02-01")
    assert fpa.contract(utility, account)[:2] == (status, end)
    assert len(utility.subjects(account, "has renewed")) == renewals


def test_an_imported_account_has_anniversaries_from_its_start_of_service(utility, tmp_path):
    file = write(
        tmp_path,
        "accounts.csv",
        "account_number,name,email,address,city,zip,customer_class,schedule,service_start,billed_through,cycle_day,"
        "meter,station,off_peak_rate",
        "F1,Mill,mill@example.com,1 Mill Road,Macon,31201,industrial,FPA,2011-03-15,2026-12-01,1,M1,TEST,0.031",
    )
    for _ in range(2):
        command("import_accounts", file)
    account = FpaContract.objects.get().account
    assert fpa.contract(utility, account) == ("active", "2027-03-15", "0.031000")
    utility.read(account, "2026-11-01", 90_000, kw=300)
    give_notice(account=account, by=CUSTOMER, today=utility.today)
    utility.skip_to("2027-03-15")
    assert utility.statement(account)["schedule"] == "PLM"


def test_the_quote_screen_names_the_file_at_fault(utility, client, tmp_path):
    url, files = admin_url(account := fpa.plant(utility), "fpa-quote", account.id), fpa_files(tmp_path)
    client.force_login(staff_login("Rates"))

    def post(**other):
        with (files | other)["cbl"].open() as cbl, files["expected"].open() as expected, files["prices"].open() as rtp:
            uploads = {"cbl": cbl, "expected": expected, "prices": rtp}
            return client.post(url, WHY | uploads | {"firm_schedule": "PLM"}, follow=True).text

    lines = files["cbl"].read_text().splitlines()
    with nothing_changes():
        assert "my cbl.csv, row 3" in post(cbl=write(tmp_path, "my cbl.csv", *lines[:2], "2027-01-01T01:00-05:00,x"))
        assert "CBL: short.csv" in post(cbl=write(tmp_path, "short.csv", *lines[:-24]))
    page = post()
    for figure in ("$135,146.24", "$11,770.00", "3,727,000", "0.030062", "Instead with ECCR, NCCR, DSM, FCR, MFF"):
        assert figure in page


def test_a_customer_accepts_once_and_sees_only_their_own_offers(utility, client):
    account = fpa.plant(utility)
    offered, draft, other = fpa.offer(utility, account), fpa.quote(utility, account), fpa.on_fpa(utility)
    client.force_login(utility.login(account))
    theirs = other.fpa_contracts.get()
    for url in (f"/fpa/offers/{draft.id}/", f"/fpa/offers/{theirs.quote_id}/", f"/fpa/contracts/{theirs.id}/"):
        assert client.get(url).status_code == client.post(url, {"sure": "on"}).status_code == 404
    for _ in range(2):
        assert "starts on January 1, 2027" in client.post(f"/fpa/offers/{offered.id}/", follow=True).text
    signed = account.fpa_contracts.values_list("accepted_by", "accepted_through", "accepted_date", "terms").get()
    assert signed == ("c0001@example.com", "site", utility.today, offered.terms)
    utility.night("2026-12-11")
    assert offered.terms[0] in utility.letter(account, "contract starts")
