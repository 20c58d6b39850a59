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
from billing.web.site.forms import ContactForm, MedicalForm, SeniorForm, StartForm, StopForm
from billing.web.site.pages import Visit, account_page, submit, user_of
from billing.workflows.selfservice import linking
from billing.workflows.selfservice import operations as selfservice
from billing.workflows.selfservice import queries as selfservice_queries
from config import clock

RECEIVED = "We have your request, and will be in touch."


class Request(NamedTuple):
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
    customer = visit.account.customer
    initial = {"email": customer.email, "phone": customer.phone, "wanted": list(OPTIONAL.keys() - set(customer.muted))}
    form = ContactForm(visit.request.POST if visit.posted else None, initial=initial)

    def save(data: Mapping[str, Any]) -> HttpResponse:
        muted = OPTIONAL.keys() - set(data["wanted"])
        selfservice.update_contact(email=data["email"], phone=data["phone"], muted=muted, **visit.arguments)
        return visit.go("details", "Your details are saved.")

    asked = selfservice_queries.requests_of(visit.account).order_by("-id")[:10]
    return submit(form, save) or visit.render("details", "details", form=form, asked=asked)


@account_page
def past_notices(visit: Visit) -> HttpResponse:
    told = selfservice_queries.notices_of(visit.account).order_by("-id")
    return visit.render("notices", "details", letters=[(each, notices.compose(each)) for each in told[:30]])


@account_page
def ask(visit: Visit, kind: str) -> HttpResponse:
    if (request := REQUESTS.get(kind)) is None:
        raise Http404
    form = request.form(visit.request.POST if visit.posted else None)

    def send(data: Mapping[str, Any]) -> HttpResponse:
        request.operation(**data, **visit.arguments)
        return visit.go("details", RECEIVED)

    return submit(form, send) or visit.render("request", "details", title=request.title, intro=request.intro, form=form)


@account_page
def unlink(visit: Visit) -> HttpResponse:
    if not visit.posted:
        return visit.go("details")
    linking.unlink_account(user=user_of(visit.request), **visit.arguments)
    messages.success(visit.request, f"Account {visit.account.number} is no longer linked to your login.")
    return redirect("home")


@login_required
def start(request: HttpRequest) -> HttpResponse:
    form, user = StartForm(request.POST if request.method == "POST" else None), user_of(request)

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
