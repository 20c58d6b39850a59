"""What the customer's pages share. Each looks only among the signed-in user's accounts, so anybody else's is a 404."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import wraps
from typing import Any, NamedTuple, TypeVar

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts import queries as account_queries
from accounts.models import Account, User
from accounts.timeline.operations import Actor
from config import clock
from tariffs.rating.errors import RefusalError

M = TypeVar("M", bound=Model)


class Visit(NamedTuple):
    """A signed-in customer's request about one of their accounts."""

    request: HttpRequest
    account: Account
    today: date

    @property
    def by(self) -> Actor:
        """Return the customer as the actor whom the timeline names."""
        return Actor(self.request.user.get_username(), "site")

    @property
    def arguments(self) -> dict[str, Any]:
        """Return the keyword arguments that nearly every operation takes."""
        return {"account": self.account, "by": self.by, "today": self.today}

    @property
    def posted(self) -> bool:
        """Return whether the request is a POST."""
        return self.request.method == "POST"

    def render(self, template: str, tab: str = "", **context: Any) -> HttpResponse:
        """Render one of the site's templates for this account, with `tab` marked as current."""
        return render(self.request, f"site/{template}.html", {"account": self.account, "tab": tab, **context})

    def go(self, page: str, message: str = "") -> HttpResponse:
        """Redirect to one of this account's pages, with any message of success."""
        if message:
            messages.success(self.request, message)
        return redirect(page, self.account.number)

    def attempt(self, action: Callable[[], HttpResponse], otherwise: str) -> HttpResponse:
        """Return an action's response or, if it is refused, show the reason on the page `otherwise`.

        This serves a button that has no form to show errors in.
        """
        try:
            return action()
        except RefusalError as refusal:
            messages.error(self.request, str(refusal))
            return self.go(otherwise)


def account_page(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Wrap a view so that it needs a login, and receives a `Visit` in place of an account number."""

    @login_required
    @wraps(view)
    def page(request: HttpRequest, number: str, **kwargs: Any) -> HttpResponse:
        account = get_object_or_404(
            account_queries.accounts(), number=number.replace("\0", " "), logins=request.user.pk
        )
        return view(Visit(request, account, clock.today()), **kwargs)

    return page


def own(request: HttpRequest, records: QuerySet[M], record_id: int) -> tuple[Visit, M]:
    """Return a visit and a record of one of the user's own accounts, or raise a 404."""
    record = get_object_or_404(records, id=record_id, account__logins=request.user.pk)
    account = account_queries.accounts().get(id=record.serializable_value("account"))
    return Visit(request, account, clock.today()), record


def submit(form: forms.Form, action: Callable[[Mapping[str, Any]], HttpResponse]) -> HttpResponse | None:
    """Run an action on a valid form's data, and return its response.

    None means that the form must be shown, with any refusal among its errors.
    """
    if form.is_valid():
        try:
            return action(form.cleaned_data)
        except RefusalError as refusal:
            form.add_error(None, str(refusal))
    return None


def user_of(request: HttpRequest) -> User:
    """Return the signed-in user of a view that requires a login."""
    assert isinstance(request.user, User)
    return request.user
