from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts.queries import accounts
from billing.bills.models import Bill
from billing.enrollment.fpa.queries import live_contract
from billing.web.site.pages import Visit, account_page
from billing.workflows.selfservice.overview import overview
from config import clock

MOST_SUMMED_UP = 12


def front(request: HttpRequest) -> HttpResponse:
    """The welcome page, a customer's only account, or a list of their accounts."""
    if not request.user.is_authenticated:
        return render(request, "site/welcome.html")
    linked, today = list(accounts().filter(logins=request.user.pk).order_by("number")), clock.today()
    if len(linked) == 1:
        return _home(Visit(request, linked[0], today))
    rows = [(account, overview(account, today) if len(linked) <= MOST_SUMMED_UP else None) for account in linked]
    return render(request, "site/accounts.html", {"rows": rows})


def _home(visit: Visit) -> HttpResponse:
    account = visit.account
    bills = account.bills.filter(status=Bill.Status.ISSUED).defer("lines", "inputs").order_by("-end_date", "-id")[:3]
    return visit.render("home", "home", now=overview(account, visit.today), bills=bills, fpa=live_contract(account))


home = account_page(_home)
