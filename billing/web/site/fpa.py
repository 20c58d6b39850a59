"""The customer's FPA pages: an offer to accept, and the contract with its notice."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from billing.core.contracts.fpa.models import FpaContract
from billing.core.formats import long_date
from billing.enrollment.fpa import contracts as fpa_contracts
from billing.enrollment.fpa import display as fpa_display
from billing.enrollment.fpa import operations as fpa_operations
from billing.web.site.pages import own
from billing.workflows.selfservice import queries as selfservice_queries
from tariffs.rating.errors import RefusalError


@login_required
def offer(request: HttpRequest, quote_id: int) -> HttpResponse:
    """Show an FPA offer, and accept it when the form is posted."""
    visit, quote = own(request, selfservice_queries.sent_fpa_quotes(), quote_id)
    if visit.posted:
        try:
            accepted = fpa_operations.accept_quote(quote=quote, by=visit.by, today=visit.today)
        except RefusalError as refusal:
            messages.error(request, str(refusal))
        else:
            messages.success(request, f"Thank you. Your contract starts on {long_date(accepted.start_date)}.")
            return redirect("fpa_contract", accepted.id)
    section = fpa_display.formula_table(quote, both_ways=False)
    return visit.render("fpa_offer", "plans", quote=quote, holds=quote.holds_on(visit.today), section=section)


@login_required
def contract(request: HttpRequest, contract_id: int) -> HttpResponse:
    """Show an FPA contract, and give notice to end it when the form is posted."""
    visit, fpa_contract = own(request, FpaContract.objects.all(), contract_id)
    running = fpa_contract.status == FpaContract.Status.ACTIVE
    if visit.posted:
        if not running:
            messages.error(request, "This contract is no longer running, so it needs no notice.")
        elif "sure" not in request.POST:
            messages.error(request, "Tick the box to give notice.")
        else:
            try:
                ending = fpa_contracts.give_notice(**visit.arguments)
                messages.success(request, f"We have your notice. Your contract ends on {long_date(ending.end_date)}.")
            except RefusalError as refusal:
                messages.error(request, str(refusal))
        return redirect("fpa_contract", fpa_contract.id)
    would_end = fpa_contract.end_for_notice(visit.today) if running and not fpa_contract.end_date else None
    return visit.render("fpa_contract", "plans", contract=fpa_contract, would_end=would_end)
