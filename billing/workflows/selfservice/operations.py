"""What a customer changes or asks for. A request becomes a case, and staff act on it."""

from datetime import date

from django.db import transaction

from accounts import queries as account_queries
from accounts.models import Account, User
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.contracts.models import Contract
from billing.core.formats import long_date
from billing.enrollment.fixed_price import leaving
from billing.supply.orders import operations as orders
from billing.workflows.selfservice import overview
from billing.workflows.selfservice import queries as selfservice_queries
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import Money, dollars
from tariffs.rating.periods import add_months

MOST_OPEN_STARTS = 3


class RequestError(RefusalError):
    """A refusal of a customer's request."""

    code = "request"


class DetailsError(RequestError):
    """A refusal because a detail that the customer gave is not valid."""

    code = "invalid"


class CostChangedError(RefusalError):
    """A refusal because leaving no longer costs what the customer was shown."""

    code = "cost_changed"


@transaction.atomic
def withdraw_at_cost(*, account: Account, cost: Money, by: Actor, today: date) -> Contract:
    """Leave a plan, unless a bill or a reading has changed the cost since the customer was shown it."""
    account = account_queries.lock(account)
    contract = leaving.live_contract(account)
    cost_now = overview.plan_json(contract, today)["cost_of_leaving"]
    if cost_now != cost:
        raise CostChangedError(
            f"Leaving now costs {dollars(cost_now)}, not {dollars(cost)}. You are still on the plan."
        )
    return leaving.withdraw(account=account, by=by, today=today)


def _open_request(account: Account, kind: str, summary: str, by: Actor, today: date) -> Case:
    """Open a request as a case. Asking again while the first request is open returns that request."""
    if earlier := account.cases.filter(kind=kind, status=Case.Status.OPEN).first():
        return earlier
    request = cases.build(account, kind, summary.strip(), today=today, urgent=kind == Case.Kind.MEDICAL_REQUEST)
    request.save()
    timeline.record(account, f"Asked: {request.get_kind_display()}.", by=by, today=today)
    return request


def _require_within_a_year(day: date, today: date) -> None:
    if not today <= day <= add_months(today, 12):
        raise DetailsError("Choose a day from today to a year ahead.")


@transaction.atomic
def apply_for_senior_discount(*, account: Account, details: str, by: Actor, today: date) -> Case:
    """Ask staff for the senior discount. An account that has it, or is not a home, is refused."""
    account = account_queries.lock(account)
    if account.senior:
        raise RequestError("You already have the discount.")
    if account.customer_class != Account.Class.RESIDENTIAL:
        raise RequestError("The discount is for homes only.")
    return _open_request(account, Case.Kind.SENIOR_REQUEST, f"Applies for the senior discount. {details}", by, today)


@transaction.atomic
def declare_medical_need(*, account: Account, details: str, by: Actor, today: date) -> Case:
    """Tell staff of a medical need.

    From now until staff have decided, the account is not disconnected.
    """
    account = account_queries.lock(account)
    request = _open_request(account, Case.Kind.MEDICAL_REQUEST, f"Declares a medical need. {details}", by, today)
    orders.align_meters([account], today=today)
    return request


@transaction.atomic
def ask_to_stop(*, account: Account, day: date, details: str, by: Actor, today: date) -> Case:
    """Ask staff to stop service from a day within the next year. It is refused if an end is already set."""
    _require_within_a_year(day, today)
    account = account_queries.lock(account)
    if account.service_end:
        raise RequestError(f"Your service already ends on {long_date(account.service_end)}.")
    return _open_request(
        account, Case.Kind.STOP_REQUEST, f"Asks to stop service from {long_date(day)}. {details}", by, today
    )


@transaction.atomic
def ask_to_start(*, user: User, name: str, address: str, day: date, details: str, today: date) -> Case:
    """Ask staff to start service at an address, from a day within the next year.

    Repeating an open request returns it. A login with `MOST_OPEN_STARTS` others open is refused.
    """
    _require_within_a_year(day, today)
    User.objects.select_for_update().get(id=user.id)
    summary = f"{name} ({user.email}) asks for service at {address} from {long_date(day)}. {details}".strip()
    waiting = selfservice_queries.start_requests(user).filter(status=Case.Status.OPEN)
    if earlier := waiting.filter(summary=summary).first():
        return earlier
    if waiting.count() >= MOST_OPEN_STARTS:
        raise RequestError("We are still working on your earlier requests, and will be in touch.")
    request = cases.build(None, Case.Kind.START_REQUEST, summary, today=today, subject=user.id)
    request.save()
    return request
