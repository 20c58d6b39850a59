from datetime import date

from accounts.models import Account
from billing.core.contracts.history import tariff_history
from billing.enrollment.eligibility.assessment import Assessment, assess, plan_from, plans_for
from billing.enrollment.eligibility.facts import dossier_of
from tariffs.models import PlanPolicy
from tariffs.queries import rate_book


def assessments(account: Account, today: date, *, staff: bool) -> list[Assessment]:
    """Each plan that this account's class may have, with its rules and price."""
    book, dossier = rate_book(), dossier_of(account, today)
    policies = PlanPolicy.objects.in_bulk(field_name="plan")
    return [
        assess(dossier, plan, book=book, policy=policies[plan.family])
        for plan in plans_for(book, account, today, staff=staff)
    ]


def next_terms(account: Account, today: date) -> list[Assessment]:
    """For staff: the plans that an account could join or, if it is on one, how its renewal stands today."""
    if (contract := tariff_history(account).live) is None:
        return assessments(account, today, staff=True)
    book, policy = rate_book(), PlanPolicy.objects.get(plan=contract.plan)
    plan = plan_from(book, contract.plan, contract.end_date)
    return [assess(dossier_of(account, today), plan, book=book, policy=policy, renews=contract)]
