"""Ahead of a term's end, send a new price. At its end, renew, or return the account to the standard tariff."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet

from accounts.models import Account, Event
from accounts.queries import lock
from accounts.timeline.operations import SYSTEM, Actor, event
from billing.core.cases.models import Case
from billing.core.cases.operations import case, open_cases
from billing.core.contracts.history import Prices, tariff_history
from billing.core.contracts.models import Contract, Offer
from billing.core.contracts.terms import names
from billing.core.formats import cents, long_date
from billing.core.jobs import Work
from billing.core.notices.models import Notice
from billing.core.notices.operations import notice, notify, queue, queued
from billing.enrollment.eligibility.assessment import assess, check_rules, plan_from
from billing.enrollment.eligibility.facts import Dossier, dossiers
from billing.enrollment.eligibility.limits import outgrown
from billing.enrollment.fixed_price.offers import contract_from, first_price, offer_from
from config.bulk import insert
from tariffs.models import PlanPolicy
from tariffs.queries import rate_book
from tariffs.rating.errors import RefusalError
from tariffs.rating.periods import Month


class RenewalError(RefusalError):
    code = "renewal"


def ending_by(day: date) -> QuerySet[Contract]:
    return Contract.objects.filter(status=Contract.Status.ACTIVE, end_date__lte=day)


def offers_due(work: Work) -> QuerySet[Account]:
    ending = ending_by(work.day + timedelta(days=work.policy.renewal_notice_days))
    unoffered = ending.filter(renewal=Contract.Renewal.NOT_YET, end_date__gt=work.day)
    return Account.objects.filter(id__in=unoffered.values("account"), service_end=None)


def send_offers(accounts: Sequence[Account], work: Work) -> None:
    """A rule that fails today may pass by the term's end, so the price goes out with a warning of it.

    Where no price can be made, the customer is told once and each later run tries again.
    """
    policies, prices = PlanPolicy.objects.in_bulk(field_name="plan"), Prices(accounts)
    offers, contexts, notices = [], [], []
    for dossier in dossiers(accounts, work.day):
        account, contract = dossier.account, dossier.tariffs.live
        assert contract
        plan = plan_from(work.book, contract.plan, contract.end_date)
        assessment = assess(dossier, plan, book=work.book, policy=policies[plan.family], renews=contract)
        context = {"title": plan.title, "end": contract.end_date, "reasons": assessment.reasons}
        if assessment.price is None or any(each.rule == "minimum_amount" for each in assessment.failures):
            notices.append(notice(account, "renewal_unavailable", contract.id, **context))
            continue
        end = contract.end_date
        offers.append(offer_from(assessment, account, book=work.book, made=work.day, expires=end, renews=contract))
        contexts.append(
            context | {"per": plan.per, "old_cents": prices.on(contract, end).amount_cents, "late": end <= work.today}
        )
    insert(offers)
    Contract.objects.filter(id__in=[offer.renews_id for offer in offers]).update(renewal=Contract.Renewal.OFFERED)
    for offer, context in zip(offers, contexts, strict=True):
        notices.append(
            notice(offer.account, "renewal_offer", offer.id, offer=offer.id, new_cents=offer.amount_cents, **context)
        )
    queue(notices)
    insert(
        [
            event(each.account, f"Offered renewal at {cents(each.amount_cents)}.", by=SYSTEM, today=work.day)
            for each in offers
        ]
    )
    work.counts["renewal_offers"] += len(offers)


def close_offers(offers: QuerySet[Offer]) -> None:
    """Close renewal offers, and hold back any of their prices that is still waiting to be mailed."""
    rows = list(offers.values_list("id", "account"))
    unsent = queued().filter(kind="renewal_offer", account__in=[account for _, account in rows])
    unsent.filter(subject__in=[str(offer) for offer, _ in rows]).update(
        status=Notice.Status.UNDELIVERABLE, error="The offer closed before this could be sent."
    )
    offers.update(status=Offer.Status.CLOSED)


def ends_due(work: Work) -> QuerySet[Account]:
    return Account.objects.filter(id__in=ending_by(work.day).values("account"))


class _TermEnds:
    """Decides the fate of each term in a batch, and then stores it all."""

    def __init__(self, accounts: Sequence[Account], work: Work) -> None:
        self.work = work
        self.ended = ending_by(work.day).filter(account__in=accounts)
        offers = Offer.objects.filter(renews__in=self.ended, status=Offer.Status.OPEN)
        self.offers = {offer.renews_id: offer for offer in offers}
        sent = Notice.objects.filter(account__in=accounts, kind="renewal_offer", status=Notice.Status.SENT)
        self.sent = dict(sent.values_list("subject", "sent_date"))
        self.renewals: list[Contract] = []
        self.notices: list[Notice] = []
        self.events: list[Event] = []
        self.cases: list[Case] = []

    def decide(self, dossier: Dossier) -> None:
        contract = dossier.tariffs.live
        assert contract
        offer = self.offers.get(contract.id)
        plan = plan_from(self.work.book, offer.version if offer else contract.plan, contract.end_date)
        if contract.renewal == Contract.Renewal.DECLINED:
            return self._lapse(dossier, contract, "You chose not to renew.")
        if failures := [finding.verdict.evidence for finding in check_rules(dossier, plan) if not finding.passed]:
            return self._lapse(dossier, contract, " ".join(failures))
        if offer is None or (sent := self.sent.get(str(offer.id))) is None:
            why = "its new price never reached the customer" if offer else "no new price could be offered"
            self._case(dossier, Case.Kind.RENEWAL_NOT_SENT, f"{contract} was not renewed: {why}.")
            return self._lapse(dossier, contract, "We were not able to send you a new price.")
        account, start = dossier.account, contract.end_date
        self.renewals.append(contract_from(offer, plan, account, start=start, by=SYSTEM, today=self.work.day))
        if sent >= start:
            self.renewals[-1].waiver = "Its price was sent too late for the customer to decline."
            summary = (
                f"Missed runs sent the renewal price only on {long_date(sent)}. Ask whether the customer wants it."
            )
            self._case(dossier, Case.Kind.RENEWAL_NOT_SENT, summary)
        self.events.append(
            event(account, f"Renewed at {cents(offer.amount_cents)} a {plan.per}.", by=SYSTEM, today=start)
        )
        self.notices.append(notice(account, "renewed", offer.id, title=plan.title, start=start, terms=offer.terms))
        return None

    def _lapse(self, dossier: Dossier, contract: Contract, why: str) -> None:
        account, end = dossier.account, contract.end_date
        self.events.append(event(account, f"{contract} ended without renewal. {why}", by=SYSTEM, today=end))
        if account.service_end != end:
            context = {"end": end, "why": why, **names(self.work.book, contract)}
            self.notices.append(notice(account, "plan_ended", contract.id, **context))
        if breach := outgrown(dossier, self.work.book.schedule(contract.schedule, Month.of(end))):
            self._case(dossier, Case.Kind.SCHEDULE_LIMIT, breach)

    def _case(self, dossier: Dossier, kind: str, summary: str) -> None:
        self.cases.append(case(dossier.account, kind, summary, today=self.work.today))

    def store(self) -> None:
        ended = self.ended.update(status=Contract.Status.COMPLETED)
        close_offers(Offer.objects.filter(id__in=[offer.id for offer in self.offers.values()]))
        Offer.objects.filter(id__in=[each.offer_id for each in self.renewals]).update(status=Offer.Status.ACCEPTED)
        insert(self.renewals)
        insert([first_price(contract) for contract in self.renewals])
        insert(self.events)
        queue(self.notices)
        open_cases(self.cases)
        self.work.counts.update(renewals=len(self.renewals), returns_to_standard=ended - len(self.renewals))


def end_terms(accounts: Sequence[Account], work: Work) -> None:
    ends = _TermEnds(accounts, work)
    for dossier in dossiers(accounts, work.day):
        ends.decide(dossier)
    ends.store()


def _running(account: Account) -> Contract:
    contract = tariff_history(account).live
    if contract is None or contract.status != Contract.Status.ACTIVE:
        raise RenewalError(f"Account {account.number} has no running plan to renew.")
    return contract


def _confirm(contract: Contract, kind: str, choice: Event) -> None:
    """Each change of mind is confirmed, so that the latest email is the one that holds."""
    choice.save()
    new_cents = Offer.objects.filter(renews=contract).values_list("amount_cents", flat=True).first()
    book = rate_book()
    per = book.plan_kind(contract.version).per
    context = {"end": contract.end_date, "new_cents": new_cents, "per": per, **names(book, contract)}
    notify(contract.account, kind, choice.id, **context)


@transaction.atomic
def decline_renewal(*, account: Account, by: Actor, today: date) -> Contract:
    contract = _running(account := lock(account))
    if contract.renewal != Contract.Renewal.DECLINED:
        contract.renewal = Contract.Renewal.DECLINED
        contract.save(update_fields=["renewal"])
        Offer.objects.filter(renews=contract).update(status=Offer.Status.DECLINED)
        _confirm(contract, "renewal_declined", event(account, f"Declined to renew {contract}.", by=by, today=today))
    return contract


@transaction.atomic
def resume_renewal(*, account: Account, by: Actor, today: date) -> Contract:
    """Take back a decision not to renew."""
    contract = _running(account := lock(account))
    if contract.renewal == Contract.Renewal.DECLINED:
        offered = Offer.objects.filter(renews=contract).update(status=Offer.Status.OPEN)
        contract.renewal = Contract.Renewal.OFFERED if offered else Contract.Renewal.NOT_YET
        contract.save(update_fields=["renewal"])
        choice = event(account, f"Chose to renew {contract} after all.", by=by, today=today)
        _confirm(contract, "renewal_resumed", choice)
    return contract
