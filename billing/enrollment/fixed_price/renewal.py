"""Ahead of a term's end, send a new price. At its end, renew, or return the account to the standard tariff."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet

from accounts import queries as account_queries
from accounts.models import Account, Event
from accounts.timeline import operations as timeline
from accounts.timeline.operations import SYSTEM, Actor
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.contracts import history as contract_history
from billing.core.contracts import terms as plan_terms
from billing.core.contracts.history import ContractPrices
from billing.core.contracts.models import Contract, Offer
from billing.core.formats import cents, long_date
from billing.core.jobs import JobContext
from billing.core.notices import operations as notices
from billing.core.notices.models import Notice
from billing.enrollment.eligibility import assessment as eligibility
from billing.enrollment.eligibility import facts as eligibility_facts
from billing.enrollment.eligibility import limits
from billing.enrollment.eligibility.facts import EligibilityFacts
from billing.enrollment.fixed_price import offers
from config import bulk
from tariffs import queries as tariff_queries
from tariffs.models import PlanPolicy
from tariffs.rating.errors import RefusalError
from tariffs.rating.periods import Month


class RenewalError(RefusalError):
    code = "renewal"


def ending_by(day: date) -> QuerySet[Contract]:
    return Contract.objects.filter(status=Contract.Status.ACTIVE, end_date__lte=day)


def offers_due(job: JobContext) -> QuerySet[Account]:
    ending = ending_by(job.day + timedelta(days=job.policy.renewal_notice_days))
    unoffered = ending.filter(renewal=Contract.Renewal.NOT_YET, end_date__gt=job.day)
    return Account.objects.filter(id__in=unoffered.values("account"), service_end=None)


def send_offers(accounts: Sequence[Account], job: JobContext) -> None:
    """A rule that fails today may pass by the term's end, so the price goes out with a warning of it.

    Where no price can be made, the customer is told once and each later run tries again.
    """
    policies, prices = PlanPolicy.objects.in_bulk(field_name="plan"), ContractPrices(accounts)
    new_offers, contexts, letters = [], [], []
    for facts in eligibility_facts.for_accounts(accounts, job.day):
        account, contract = facts.account, facts.tariffs.live
        assert contract
        plan = eligibility.plan_from(job.book, contract.plan, contract.end_date)
        assessment = eligibility.assess(facts, plan, book=job.book, policy=policies[plan.family], renews=contract)
        context = {"title": plan.title, "end": contract.end_date, "reasons": assessment.reasons}
        if assessment.price is None or any(each.rule == "minimum_amount" for each in assessment.failures):
            letters.append(notices.build(account, "renewal_unavailable", contract.id, **context))
            continue
        end = contract.end_date
        new_offers.append(
            offers.offer_from(assessment, account, book=job.book, made=job.day, expires=end, renews=contract)
        )
        contexts.append(
            context | {"per": plan.per, "old_cents": prices.on(contract, end).amount_cents, "late": end <= job.today}
        )
    bulk.insert(new_offers)
    Contract.objects.filter(id__in=[offer.renews_id for offer in new_offers]).update(renewal=Contract.Renewal.OFFERED)
    for offer, context in zip(new_offers, contexts, strict=True):
        letters.append(
            notices.build(
                offer.account, "renewal_offer", offer.id, offer=offer.id, new_cents=offer.amount_cents, **context
            )
        )
    notices.queue(letters)
    bulk.insert(
        [
            timeline.event(each.account, f"Offered renewal at {cents(each.amount_cents)}.", by=SYSTEM, today=job.day)
            for each in new_offers
        ]
    )
    job.counts["renewal_offers"] += len(new_offers)


def close_offers(new_offers: QuerySet[Offer]) -> None:
    """Close renewal offers, and hold back any of their prices that is still waiting to be mailed."""
    rows = list(new_offers.values_list("id", "account"))
    unsent = notices.queued().filter(kind="renewal_offer", account__in=[account for _, account in rows])
    unsent.filter(subject__in=[str(offer) for offer, _ in rows]).update(
        status=Notice.Status.UNDELIVERABLE, error="The offer closed before this could be sent."
    )
    new_offers.update(status=Offer.Status.CLOSED)


def ends_due(job: JobContext) -> QuerySet[Account]:
    return Account.objects.filter(id__in=ending_by(job.day).values("account"))


class _TermEnds:
    """Decides the fate of each term in a batch, and then stores it all."""

    def __init__(self, accounts: Sequence[Account], job: JobContext) -> None:
        self.job = job
        self.ended = ending_by(job.day).filter(account__in=accounts)
        new_offers = Offer.objects.filter(renews__in=self.ended, status=Offer.Status.OPEN)
        self.offers = {offer.renews_id: offer for offer in new_offers}
        sent = Notice.objects.filter(account__in=accounts, kind="renewal_offer", status=Notice.Status.SENT)
        self.sent = dict(sent.values_list("subject", "sent_date"))
        self.renewals: list[Contract] = []
        self.notices: list[Notice] = []
        self.events: list[Event] = []
        self.cases: list[Case] = []

    def decide(self, facts: EligibilityFacts) -> None:
        contract = facts.tariffs.live
        assert contract
        offer = self.offers.get(contract.id)
        plan = eligibility.plan_from(self.job.book, offer.version if offer else contract.plan, contract.end_date)
        if contract.renewal == Contract.Renewal.DECLINED:
            return self._lapse(facts, contract, "You chose not to renew.")
        if failures := [
            finding.verdict.evidence for finding in eligibility.check_rules(facts, plan) if not finding.passed
        ]:
            return self._lapse(facts, contract, " ".join(failures))
        if offer is None or (sent := self.sent.get(str(offer.id))) is None:
            why = "its new price never reached the customer" if offer else "no new price could be offered"
            self._case(facts, Case.Kind.RENEWAL_NOT_SENT, f"{contract} was not renewed: {why}.")
            return self._lapse(facts, contract, "We were not able to send you a new price.")
        account, start = facts.account, contract.end_date
        self.renewals.append(offers.contract_from(offer, plan, account, start=start, by=SYSTEM, today=self.job.day))
        if sent >= start:
            self.renewals[-1].waiver = "Its price was sent too late for the customer to decline."
            summary = (
                f"Missed runs sent the renewal price only on {long_date(sent)}. Ask whether the customer wants it."
            )
            self._case(facts, Case.Kind.RENEWAL_NOT_SENT, summary)
        self.events.append(
            timeline.event(account, f"Renewed at {cents(offer.amount_cents)} a {plan.per}.", by=SYSTEM, today=start)
        )
        self.notices.append(
            notices.build(account, "renewed", offer.id, title=plan.title, start=start, terms=offer.terms)
        )
        return None

    def _lapse(self, facts: EligibilityFacts, contract: Contract, why: str) -> None:
        account, end = facts.account, contract.end_date
        self.events.append(timeline.event(account, f"{contract} ended without renewal. {why}", by=SYSTEM, today=end))
        if account.service_end != end:
            context = {"end": end, "why": why, **plan_terms.titles(self.job.book, contract)}
            self.notices.append(notices.build(account, "plan_ended", contract.id, **context))
        if breach := limits.outgrown(facts, self.job.book.schedule(contract.schedule, Month.of(end))):
            self._case(facts, Case.Kind.SCHEDULE_LIMIT, breach)

    def _case(self, facts: EligibilityFacts, kind: str, summary: str) -> None:
        self.cases.append(cases.build(facts.account, kind, summary, today=self.job.today))

    def store(self) -> None:
        ended = self.ended.update(status=Contract.Status.COMPLETED)
        close_offers(Offer.objects.filter(id__in=[offer.id for offer in self.offers.values()]))
        Offer.objects.filter(id__in=[each.offer_id for each in self.renewals]).update(status=Offer.Status.ACCEPTED)
        bulk.insert(self.renewals)
        bulk.insert([offers.first_price(contract) for contract in self.renewals])
        bulk.insert(self.events)
        notices.queue(self.notices)
        cases.open_all(self.cases)
        self.job.counts.update(renewals=len(self.renewals), returns_to_standard=ended - len(self.renewals))


def end_terms(accounts: Sequence[Account], job: JobContext) -> None:
    ends = _TermEnds(accounts, job)
    for facts in eligibility_facts.for_accounts(accounts, job.day):
        ends.decide(facts)
    ends.store()


def _running(account: Account) -> Contract:
    contract = contract_history.tariff_history(account).live
    if contract is None or contract.status != Contract.Status.ACTIVE:
        raise RenewalError(f"Account {account.number} has no running plan to renew.")
    return contract


def _confirm(contract: Contract, kind: str, choice: Event) -> None:
    """Each change of mind is confirmed, so that the latest email is the one that holds."""
    choice.save()
    new_cents = Offer.objects.filter(renews=contract).values_list("amount_cents", flat=True).first()
    book = tariff_queries.rate_book()
    per = book.plan_kind(contract.version).per
    context = {"end": contract.end_date, "new_cents": new_cents, "per": per, **plan_terms.titles(book, contract)}
    notices.notify(contract.account, kind, choice.id, **context)


@transaction.atomic
def decline_renewal(*, account: Account, by: Actor, today: date) -> Contract:
    contract = _running(account := account_queries.lock(account))
    if contract.renewal != Contract.Renewal.DECLINED:
        contract.renewal = Contract.Renewal.DECLINED
        contract.save(update_fields=["renewal"])
        Offer.objects.filter(renews=contract).update(status=Offer.Status.DECLINED)
        _confirm(
            contract, "renewal_declined", timeline.event(account, f"Declined to renew {contract}.", by=by, today=today)
        )
    return contract


@transaction.atomic
def resume_renewal(*, account: Account, by: Actor, today: date) -> Contract:
    """Take back a decision not to renew."""
    contract = _running(account := account_queries.lock(account))
    if contract.renewal == Contract.Renewal.DECLINED:
        offered = Offer.objects.filter(renews=contract).update(status=Offer.Status.OPEN)
        contract.renewal = Contract.Renewal.OFFERED if offered else Contract.Renewal.NOT_YET
        contract.save(update_fields=["renewal"])
        choice = timeline.event(account, f"Chose to renew {contract} after all.", by=by, today=today)
        _confirm(contract, "renewal_resumed", choice)
    return contract
