from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse

from billing.bills import pdf
from billing.bills.models import Bill
from billing.core.contracts import history as contract_history
from billing.core.contracts.models import ContractMonth
from billing.web.site.pages import Visit, account_page, own
from billing.workflows.selfservice import activity, explain
from billing.workflows.selfservice import queries as selfservice_queries

PAGE = 24


@account_page
def bills(visit: Visit) -> HttpResponse:
    found = (
        selfservice_queries.sent_bills()
        .filter(account=visit.account)
        .defer("lines", "inputs")
        .order_by("-end_date", "-id")
    )
    return visit.render("bills", "bills", bills=Paginator(found, PAGE).get_page(visit.request.GET.get("page")))


@account_page
def history(visit: Visit) -> HttpResponse:
    before = visit.request.GET.get("before", "")
    rows = activity.for_account(
        visit.account, before=int(before) if before.isdecimal() and len(before) < 18 else None, most=PAGE + 1
    )
    return visit.render("history", "bills", rows=rows[:PAGE], more=len(rows) > PAGE and rows[PAGE - 1].id)


@login_required
def bill(request: HttpRequest, bill_id: int) -> HttpResponse:
    visit, bill = own(request, selfservice_queries.sent_bills(), bill_id)
    previous = explain.previous_bill(bill) if bill.status == Bill.Status.ISSUED else None
    month = ContractMonth.objects.filter(contract=bill.contract_id, start_date=bill.start_date).first()
    context = {
        "previous": previous,
        "change": previous and explain.why_the_bill_changed(bill, previous),
        "month": month if bill.kind == Bill.Kind.SERVICE else None,
        "kind": bill.contract and contract_history.kind_of(bill.contract),
        "reissue": selfservice_queries.sent_bills().filter(replaces=bill).first(),
    }
    return visit.render("bill", "bills", bill=bill, **context)


@login_required
def bill_pdf(request: HttpRequest, bill_id: int) -> HttpResponse:
    return pdf.response(own(request, selfservice_queries.sent_bills(), bill_id)[1])
