from datetime import date

from accounts.models import Account
from billing.core.contracts import history as contract_history
from billing.enrollment.eligibility import assessment as eligibility
from billing.enrollment.eligibility import facts as eligibility_facts
from billing.enrollment.eligibility.assessment import Assessment
from tariffs import queries as tariff_queries
from tariffs.models import PlanPolicy


def assessments(account: Account, today: date, *, staff: bool) -> list[Assessment]:
    """Each plan that this account's class may have, with its rules and price."""
    book, facts = tariff_queries.rate_book(), eligibility_facts.for_account(account, today)
    policies = PlanPolicy.objects.in_bulk(field_name="plan")
    return [
        eligibility.assess(facts, plan, book=book, policy=policies[plan.family])
        for plan in eligibility.plans_for(book, account, today, staff=staff)
    ]


def next_terms(account: Account, today: date) -> list[Assessment]:
    """For staff: the plans that an account could join or, if it is on one, how its renewal stands today."""
    if (contract := contract_history.tariff_history(account).live) is None:
        return assessments(account, today, staff=True)
    book, policy = tariff_queries.rate_book(), PlanPolicy.objects.get(plan=contract.plan)
    plan = eligibility.plan_from(book, contract.plan, contract.end_date)
    return [
        eligibility.assess(
            eligibility_facts.for_account(account, today), plan, book=book, policy=policy, renews=contract
        )
    ]
