"""The site's front page, and an account's home page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts import queries as account_queries
from billing.bills import queries as bill_queries
from billing.bills.models import Bill
from billing.enrollment.fpa import queries as fpa_queries
from billing.web.site.pages import Visit, account_page
from billing.workflows.selfservice import overview
from config import clock

MOST_SUMMED_UP = 12


def front(request: HttpRequest) -> HttpResponse:
    """Show the welcome page, a customer's only account, or a list of their accounts."""
    if not request.user.is_authenticated:
        return render(request, "site/welcome.html")
    linked = list(account_queries.accounts().filter(logins=request.user.pk).order_by("number"))
    today = clock.today()
    if len(linked) == 1:
        return _home(Visit(request, linked[0], today))
    with_overviews = len(linked) <= MOST_SUMMED_UP
    rows = [(account, overview.for_account(account, today) if with_overviews else None) for account in linked]
    return render(request, "site/accounts.html", {"rows": rows})


def _home(visit: Visit) -> HttpResponse:
    """Show where an account stands, with its three latest bills."""
    account = visit.account
    bills = account.bills.filter(status=Bill.Status.ISSUED).defer("lines", "inputs").order_by("-end_date", "-id")
    return visit.render(
        "home",
        "home",
        now=overview.for_account(account, visit.today),
        bills=bill_queries.with_unpaid(bills)[:3],
        fpa=fpa_queries.live_contract(account),
    )


home = account_page(_home)
