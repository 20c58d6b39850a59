"""On its anniversary an FPA contract renews, or ends and returns the account to its firm schedule."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet

from accounts.models import Account
from accounts.timeline.operations import SYSTEM, record
from billing.core.cases.models import Case
from billing.core.cases.operations import case, open_cases
from billing.core.contracts.fpa.models import FpaContract, FpaQuote
from billing.core.contracts.schedules import switch_schedule
from billing.core.formats import long_date
from billing.core.jobs import Work
from billing.core.notices.operations import notice, queue
from billing.enrollment.eligibility.facts import dossier_of
from billing.enrollment.eligibility.limits import fitting_schedule
from tariffs.rating.fpa import FPA
from tariffs.rating.periods import DAY


def _contracts(work: Work) -> QuerySet[FpaContract]:
    reached = Q(anniversary__lte=work.day) | Q(end_date__lte=work.day)
    return FpaContract.objects.filter(reached, status=FpaContract.Status.ACTIVE)


def due(work: Work) -> QuerySet[Account]:
    return Account.objects.filter(id__in=_contracts(work).values("account"))


def renew_or_end(accounts: Sequence[Account], work: Work) -> None:
    locked = {account.id: account for account in accounts}
    for contract in _contracts(work).filter(account__in=locked).select_related("next_quote"):
        contract.account = locked[contract.account_id]
        while contract.renews and contract.anniversary <= work.day:
            _renew(contract, work)
        if contract.end_date and contract.end_date <= work.day:
            _end(contract, work)
        contract.save(
            update_fields=["status", "anniversary", "version", "off_peak_rate", "firm_schedule", "next_quote"]
        )


def _renew(contract: FpaContract, work: Work) -> None:
    account, start = contract.account, contract.anniversary
    if contract.next_quote:
        _take_new_rate(contract, contract.next_quote, work)
    contract.anniversary, contract.next_quote = contract.anniversary_from(start + DAY), None
    rate = contract.off_peak_rate
    record(account, f"FPA renewed from {long_date(start)} at ${rate} an off-peak kWh.", by=SYSTEM, today=work.today)
    dates = {"start": start, "anniversary": contract.anniversary, "notice_by": contract.last_notice_date}
    queue([notice(account, "fpa_renewed", f"{contract.id} {start}", rate=rate, end=contract.end_date, **dates)])
    work.counts["fpa_renewals"] += 1


def _take_new_rate(contract: FpaContract, quote: FpaQuote, work: Work) -> None:
    """Only if its letter really went out while the customer could still give notice."""
    account = contract.account
    letter = account.notices.filter(kind="fpa_repriced", subject=str(quote.id))
    if letter.filter(sent_date__lt=contract.last_notice_date).exists():
        contract.version, contract.firm_schedule = quote.version, quote.firm_schedule
        contract.off_peak_rate = quote.off_peak_rate
        start = max(contract.anniversary, account.billed_through)
        switch_schedule(account=account, schedule=FPA, start=start, off_peak_rate=quote.off_peak_rate)
    else:
        FpaQuote.objects.filter(id=quote.id).update(status=FpaQuote.Status.CLOSED)
        summary = f"{quote} did not reach the customer in time to give notice, so FPA renewed at the old rate."
        open_cases([case(account, Case.Kind.RENEWAL_NOT_SENT, summary, today=work.today, subject=quote)])


def _end(contract: FpaContract, work: Work) -> None:
    account = contract.account
    if account.service_end == contract.end_date:
        contract.status = FpaContract.Status.MOVED_OUT
        return
    contract.status = FpaContract.Status.COMPLETED
    end, dossier = max(contract.end_date or work.day, account.billed_through), dossier_of(account, work.day)
    if (schedule := dossier.tariffs.on(end).family) == FPA:  # Unless staff have chosen another from that day.
        schedule = fitting_schedule(dossier, contract.firm_schedule, work.book)
        switch_schedule(account=account, schedule=schedule, start=end)
    record(account, f"FPA ended by notice. On {schedule} from {long_date(end)}.", by=SYSTEM, today=work.today)
    queue([notice(account, "fpa_ended", contract.id, end=end, title=work.book.newest(schedule).title)])
    work.counts["fpa_endings"] += 1
