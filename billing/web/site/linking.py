"""Link an account in two steps: its number, then the code."""

from http import HTTPStatus

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from accounts.timeline.operations import Actor
from billing.web.site.pages import user_of
from billing.workflows.selfservice import linking
from billing.workflows.selfservice.attempts import ThrottledError
from billing.workflows.selfservice.linking import MAILED_CODE_MINUTES
from config import clock
from tariffs.rating.errors import RefusalError


class NumberForm(forms.Form):
    """The first step: the number of the account to link."""

    number = forms.CharField(label="Account number", max_length=100, help_text="It is at the top of your bill.")


class CodeForm(NumberForm):
    """The second step: the account number and its code."""

    code = forms.CharField(
        max_length=40, widget=forms.TextInput({"autocomplete": "one-time-code", "autocapitalize": "characters"})
    )


@login_required
def link(request: HttpRequest) -> HttpResponse:
    """Mail a code for an account number or, given the code, link the account."""
    user = user_of(request)
    status = HTTPStatus.OK
    sent = False
    has_code = "code" in request.POST or request.GET.get("step") == "code"
    form_class = CodeForm if has_code else NumberForm
    form = form_class(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            if has_code:
                by = Actor(user.email, "site")
                account = linking.link_account(user=user, by=by, today=clock.today(), **form.cleaned_data)
                messages.success(request, f"Account {account.number} is linked to your login.")
                return redirect("home")
            linking.request_code(user=user, **form.cleaned_data)
            form = CodeForm(initial=form.cleaned_data)
            sent = True
        except RefusalError as refusal:
            form.add_error(None, str(refusal))
            if isinstance(refusal, ThrottledError):
                status = HTTPStatus.TOO_MANY_REQUESTS
    context = {"form": form, "sent": sent, "minutes": MAILED_CODE_MINUTES}
    return render(request, "account/link.html", context, status=status)
