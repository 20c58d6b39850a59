"""Contact details, notices, and requests to staff."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from billing.core.cases.models import Case
from billing.core.notices import operations as notices
from billing.core.notices.operations import OPTIONAL
from billing.web.site.forms import ContactForm, EmailCodeForm, MedicalForm, SeniorForm, StartForm, StopForm
from billing.web.site.pages import Visit, account_page, submit, user_of
from billing.workflows.selfservice import contact, linking
from billing.workflows.selfservice import operations as selfservice
from billing.workflows.selfservice import queries as selfservice_queries
from config import clock

RECEIVED = "We have your request, and will be in touch."


class Request(NamedTuple):
    """A kind of request to staff: its page's words, its form, and the operation that records it."""

    title: str
    intro: str
    form: type[forms.Form]
    operation: Callable[..., Case]


REQUESTS = {
    "senior": Request(
        "Apply for the senior discount",
        "The discount is for older customers on a low income. We will contact you for what we need to certify you.",
        SeniorForm,
        selfservice.apply_for_senior_discount,
    ),
    "medical": Request(
        "Tell us of a medical need",
        "If someone here depends on power for their health or safety, we do not switch it off while we look at your "
        "request. If your power is off and someone is in danger, call 911 first, and then call us.",
        MedicalForm,
        selfservice.declare_medical_need,
    ),
    "stop": Request(
        "Stop service",
        "You get a final bill once the meter is read. Moving out counts as leaving any fixed-price plan.",
        StopForm,
        selfservice.ask_to_stop,
    ),
}


@account_page
def details(visit: Visit) -> HttpResponse:
    """Show and save contact details and the choice of notices, beside the latest requests."""
    customer = visit.account.customer
    initial = {"email": customer.email, "phone": customer.phone, "wanted": list(OPTIONAL.keys() - set(customer.muted))}
    user = user_of(visit.request)
    has_code = "code" in visit.request.POST
    form = ContactForm(visit.request.POST if visit.posted and not has_code else None, initial=initial)
    code_form = EmailCodeForm(visit.request.POST if has_code else None)

    def save(data: Mapping[str, Any]) -> HttpResponse:
        muted = OPTIONAL.keys() - set(data["wanted"])
        saved = contact.update_contact(
            user=user, email=data["email"], phone=data["phone"], muted=muted, **visit.arguments
        )
        if saved.email != data["email"].lower():
            return visit.go("details", "Enter the code to finish changing your email. Your other details are saved.")
        return visit.go("details", "Your details are saved.")

    def confirm(data: Mapping[str, Any]) -> HttpResponse:
        saved = contact.confirm_email(user=user, code=data["code"], **visit.arguments)
        return visit.go("details", f"Your bills and notices now go to {saved.email}.")

    if response := submit(form, save) or submit(code_form, confirm):
        return response
    requests = selfservice_queries.requests_of(visit.account).order_by("-id")[:10]
    pending = contact.pending_email(user=user, account=visit.account)
    return visit.render("details", "details", form=form, code_form=code_form, pending_email=pending, asked=requests)


@account_page
def past_notices(visit: Visit) -> HttpResponse:
    """Show the account's latest notices."""
    latest = selfservice_queries.notices_of(visit.account).order_by("-id")[:30]
    letters = [(notice, notices.compose(notice)) for notice in latest]
    return visit.render("notices", "details", letters=letters)


@account_page
def ask(visit: Visit, kind: str) -> HttpResponse:
    """Show and submit the form for one kind of request."""
    request = REQUESTS.get(kind)
    if request is None:
        raise Http404
    form = request.form(visit.request.POST if visit.posted else None)

    def send(data: Mapping[str, Any]) -> HttpResponse:
        request.operation(**data, **visit.arguments)
        return visit.go("details", RECEIVED)

    return submit(form, send) or visit.render("request", "details", title=request.title, intro=request.intro, form=form)


@account_page
def unlink(visit: Visit) -> HttpResponse:
    """Unlink the account from the signed-in login."""
    if not visit.posted:
        return visit.go("details")
    linking.unlink_account(user=user_of(visit.request), **visit.arguments)
    messages.success(visit.request, f"Account {visit.account.number} is no longer linked to your login.")
    return redirect("home")


@login_required
def start(request: HttpRequest) -> HttpResponse:
    """Show and submit a request for service at a new address."""
    form = StartForm(request.POST if request.method == "POST" else None)
    user = user_of(request)

    def send(data: Mapping[str, Any]) -> HttpResponse:
        selfservice.ask_to_start(user=user, today=clock.today(), **data)
        messages.success(request, RECEIVED)
        return redirect("home")

    context = {
        "title": "Start service",
        "intro": "Tell us where and when, and we will set up your account.",
        "form": form,
    }
    return submit(form, send) or render(request, "site/request.html", context)
