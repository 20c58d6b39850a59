"""What a customer changes or asks for. A request becomes a case, and staff act on it."""

from collections.abc import Collection
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction

from accounts import queries as account_queries
from accounts.models import Account, Customer, User
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.cases import operations as cases
from billing.core.cases.models import Case
from billing.core.contracts.models import Contract
from billing.core.formats import long_date
from billing.core.notices.operations import OPTIONAL
from billing.enrollment.fixed_price import leaving
from billing.supply.orders import operations as orders
from billing.workflows.selfservice import overview
from billing.workflows.selfservice import queries as selfservice_queries
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import Money, dollars
from tariffs.rating.periods import add_months

MOST_OPEN_STARTS = 3


class RequestError(RefusalError):
    code = "request"


class DetailsError(RequestError):
    code = "invalid"


class CostChangedError(RefusalError):
    code = "cost_changed"


@transaction.atomic
def withdraw_at_cost(*, account: Account, cost: Money, by: Actor, today: date) -> Contract:
    """Leave a plan, unless a bill or a reading has changed the cost since the customer was shown it."""
    now = overview.plan_json(leaving.live_contract(account := account_queries.lock(account)), today)["cost_of_leaving"]
    if now != cost:
        raise CostChangedError(f"Leaving now costs {dollars(now)}, not {dollars(cost)}. You are still on the plan.")
    return leaving.withdraw(account=account, by=by, today=today)


@transaction.atomic
def update_contact(
    *, account: Account, email: str, phone: str, muted: Collection[str], by: Actor, today: date
) -> Customer:
    """`muted` names the optional notices that the customer does not want. The rest always go."""
    customer = Customer.objects.select_for_update().get(id=account.customer_id)
    if unknown := set(muted) - OPTIONAL.keys():
        raise DetailsError(f"These notices cannot be turned off: {', '.join(sorted(unknown))}.")
    wanted = {"email": email.lower(), "phone": phone, "muted": sorted(set(muted))}
    changed = [name for name, value in wanted.items() if getattr(customer, name) != value]
    customer.__dict__.update(wanted)
    try:
        customer.clean_fields()
    except ValidationError as invalid:
        raise DetailsError(" ".join(invalid.messages)) from None
    if not customer.email:
        raise DetailsError("We need an email address for your bills and notices.")
    if changed:
        customer.save(update_fields=changed)
        timeline.record(account, f"Changed contact details: {', '.join(changed)}.", by=by, today=today)
    return customer


def _ask(account: Account, kind: str, summary: str, by: Actor, today: date) -> Case:
    """Asking again while the first request is open gives that request."""
    if earlier := account.cases.filter(kind=kind, status=Case.Status.OPEN).first():
        return earlier
    request = cases.build(account, kind, summary.strip(), today=today, urgent=kind == Case.Kind.MEDICAL_REQUEST)
    request.save()
    timeline.record(account, f"Asked: {request.get_kind_display()}.", by=by, today=today)
    return request


def _require_date(day: date, today: date) -> None:
    if not today <= day <= add_months(today, 12):
        raise DetailsError("Choose a day from today to a year ahead.")


@transaction.atomic
def apply_for_senior_discount(*, account: Account, details: str, by: Actor, today: date) -> Case:
    account = account_queries.lock(account)
    if account.senior or account.customer_class != Account.Class.RESIDENTIAL:
        raise RequestError("You already have the discount." if account.senior else "The discount is for homes only.")
    return _ask(account, Case.Kind.SENIOR_REQUEST, f"Applies for the senior discount. {details}", by, today)


@transaction.atomic
def declare_medical_need(*, account: Account, details: str, by: Actor, today: date) -> Case:
    """From now until staff have decided, the account is not disconnected."""
    request = _ask(
        account := account_queries.lock(account),
        Case.Kind.MEDICAL_REQUEST,
        f"Declares a medical need. {details}",
        by,
        today,
    )
    orders.review_service(account, today=today)
    return request


@transaction.atomic
def ask_to_stop(*, account: Account, day: date, details: str, by: Actor, today: date) -> Case:
    _require_date(day, today)
    if (account := account_queries.lock(account)).service_end:
        raise RequestError(f"Your service already ends on {long_date(account.service_end)}.")
    return _ask(account, Case.Kind.STOP_REQUEST, f"Asks to stop service from {long_date(day)}. {details}", by, today)


@transaction.atomic
def ask_to_start(*, user: User, name: str, address: str, day: date, details: str, today: date) -> Case:
    _require_date(day, today)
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
