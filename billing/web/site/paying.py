from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from billing.core.formats import cents
from billing.core.wallet import queries as wallet_queries
from billing.core.wallet.models import Attempt
from billing.payments.cards import attempts
from billing.payments.cards import operations as cards
from billing.web.site.forms import PayForm, TopUpForm
from billing.web.site.pages import Visit, account_page, submit
from billing.workflows.selfservice import overview
from tariffs.rating.money import from_cents

SUGGESTED_DAYS = 14


def _way_back(visit: Visit) -> str:
    return visit.request.build_absolute_uri(reverse("paid", args=[visit.account.number]))


def _suggested(now: Mapping[str, Any]) -> object:
    if prepaid := now["prepaid"]:
        return prepaid["to_reconnect"] or prepaid["to_start"] or prepaid["daily"] * SUGGESTED_DAYS or None
    return now["balance"] if now["balance"] > 0 else None


@account_page
def pay(visit: Visit) -> HttpResponse:
    post, wallet, now = (
        visit.request.POST,
        wallet_queries.wallet_of(visit.account),
        overview.for_account(visit.account, visit.today),
    )
    form = PayForm(post if "key" in post else None, initial={"amount": _suggested(now)})
    initial = {"threshold": wallet.threshold_cents, "top_up": wallet.top_up_cents}
    top_up = TopUpForm(
        post if "top_up" in post else None, initial={k: from_cents(v) for k, v in initial.items() if v is not None}
    )

    def charge(data: Mapping[str, Any]) -> HttpResponse:
        arguments = visit.arguments | {"amount": data["amount"], "key": str(data["key"])}
        if "saved" in post:
            return _outcome(visit, cards.pay_with_saved_card(**arguments))
        attempt = cards.start_checkout(save_card=data["save_card"], return_url=_way_back(visit), **arguments)
        return _outcome(visit, attempt) if attempt.is_settled else redirect(attempt.url)

    def set_top_up(data: Mapping[str, Any]) -> HttpResponse:
        cards.set_top_up(threshold=data["threshold"], amount=data["top_up"], **visit.arguments)
        return visit.go("pay", "Automatic top-up is on.")

    done = submit(form, charge) or submit(top_up, set_top_up)
    context = {
        "wallet": wallet,
        "cards": wallet_queries.cards_available(),
        "prepays": visit.account.prepays_on(visit.today),
    }
    return done or visit.render("pay", "pay", now=now, form=form, top_up=top_up, **context)


@account_page
def card(visit: Visit) -> HttpResponse:
    def change() -> HttpResponse:
        match visit.request.POST.get("do"):
            case "save":
                return redirect(cards.start_card_setup(return_url=_way_back(visit), **visit.arguments).url)
            case "remove":
                cards.remove_card(**visit.arguments)
                return visit.go("pay", "Your card is removed.")
            case "autopay-on" | "autopay-off" as choice:
                cards.set_autopay(on=choice == "autopay-on", **visit.arguments)
                return visit.go("pay", f"Autopay is {choice.removeprefix('autopay-')}.")
            case "top-up-off":
                cards.set_top_up(threshold=None, amount=None, **visit.arguments)
                return visit.go("pay", "Automatic top-up is off.")
        return visit.go("pay")

    return visit.attempt(change, "pay")


@account_page
def paid(visit: Visit) -> HttpResponse:
    """Where the customer lands after the card processor's page. The address itself proves nothing, so we ask."""
    with suppress(ValidationError):
        if attempt := visit.account.card_attempts.filter(token=visit.request.GET.get("attempt", "")).first():
            return visit.attempt(
                lambda: _outcome(visit, attempts.reconcile(attempt=attempt, by=visit.by, today=visit.today)), "pay"
            )
    return visit.go("pay")


def _outcome(visit: Visit, attempt: Attempt) -> HttpResponse:
    if attempt.status == Attempt.Status.SUCCEEDED:
        if not attempt.cents:
            return visit.go("pay", "Your card is saved.")
        return visit.go("account", f"Thank you. We received {cents(attempt.cents)}.")
    if attempt.is_settled:
        messages.error(visit.request, f"{attempt.error} Nothing was charged.".strip())
    else:
        messages.info(visit.request, "No payment has been completed so far. If one goes through, we will email you.")
    return visit.go("pay")
