"""Assess all the plans that are open to one account."""

from datetime import date

from accounts.models import Account
from billing.core.contracts import history as contract_history
from billing.enrollment.eligibility import assessment as eligibility
from billing.enrollment.eligibility import facts as eligibility_facts
from billing.enrollment.eligibility.assessment import Assessment
from tariffs import queries as tariff_queries
from tariffs.models import PlanPolicy


def assessments(account: Account, today: date, *, staff: bool) -> list[Assessment]:
    """Assess each plan that this account's class may have, with its rules and price."""
    book = tariff_queries.rate_book()
    facts = eligibility_facts.for_account(account, today)
    policies = PlanPolicy.objects.in_bulk(field_name="plan")
    return [
        eligibility.assess(facts, plan, book=book, policy=policies[plan.family])
        for plan in eligibility.plans_for(book, account, today, staff=staff)
    ]


def next_terms(account: Account, today: date) -> list[Assessment]:
    """Assess, for staff, the plans that an account could join or, if it is on one, its renewal as of today."""
    contract = contract_history.tariff_history(account).live
    if contract is None:
        return assessments(account, today, staff=True)
    book = tariff_queries.rate_book()
    policy = PlanPolicy.objects.get(plan=contract.plan)
    plan = eligibility.plan_from(book, contract.plan, contract.end_date)
    facts = eligibility_facts.for_account(account, today)
    return [eligibility.assess(facts, plan, book=book, policy=policy, renews=contract)]
