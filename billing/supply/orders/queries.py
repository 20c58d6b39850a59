from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from django.db.models import QuerySet

from accounts.models import Account, Premises
from billing.core.cases.models import Case
from billing.core.formats import long_date
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import LedgerAccount
from billing.core.wallet import queries as wallet_queries
from billing.supply.orders.models import Hold, MeterOrder
from billing.supply.prepay import queries as prepay_queries
from tariffs import queries as tariff_queries
from tariffs.models import Policy
from tariffs.rating.periods import DAY


def open_orders() -> QuerySet[MeterOrder]:
    return MeterOrder.objects.filter(status__in=MeterOrder.OPEN)


def disconnected_periods(accounts: Sequence[Account]) -> defaultdict[int, list[tuple[date, date]]]:
    """The days on which each account's service went off and came on again, as the meter confirmed them."""
    confirmed = MeterOrder.objects.filter(account__in=[each.id for each in accounts]).exclude(confirmed_date=None)
    spans = defaultdict[int, list[tuple[date, date]]](list)
    for order in confirmed.order_by("confirmed_at", "id"):
        assert order.confirmed_date
        its = spans[order.account_id]
        is_off = bool(its) and its[-1][1] == date.max
        if order.action == MeterOrder.Action.DISCONNECT and not is_off:
            its.append((order.confirmed_date, date.max))
        elif order.action == MeterOrder.Action.RECONNECT and is_off:
            its[-1] = (its[-1][0], order.confirmed_date)
    return spans


def had_power(its_outages: Sequence[tuple[date, date]], day: date) -> bool:
    """Our decision: a day counts if service was on for any part of it."""
    return not any(off < day < on for off, on in its_outages)


def _covers(hold: Hold, premises: Premises) -> bool:
    return premises.zip.startswith(hold.area) or premises.city.casefold() == hold.area.casefold()


def medically_protected(account: Account, today: date, policy: Policy) -> str | None:
    if account.medical:
        return "someone at this address depends on it"
    if (certified := account.illness_certified_date) and today <= certified + timedelta(days=policy.illness_days):
        return f"an illness was certified on {long_date(certified)}"
    return None


def protections(accounts: Sequence[Account], today: date, policy: Policy) -> dict[int, str]:
    """Why an account may not be disconnected today, in words that follow "because"."""
    holds = list(Hold.objects.filter(lifted=False, start_date__lte=today, end_date__gt=today))
    reasons = dict.fromkeys(
        wallet_queries.topping_up([each.id for each in accounts], today), "an automatic top-up is under way"
    )
    declared = Case.objects.filter(account__in=accounts, kind=Case.Kind.MEDICAL_REQUEST, status=Case.Status.OPEN)
    reasons |= dict.fromkeys(declared.values_list("account", flat=True), "you have told us of a medical need")
    for account in accounts:
        hold = next((hold for hold in holds if _covers(hold, account.premises)), None)
        if why := medically_protected(account, today, policy) or (hold and f"of the {hold.get_kind_display().lower()}"):
            reasons[account.id] = why
    return reasons


def paid_what_was_asked(account: Account) -> bool:
    """The amount in the notice of a disconnection stands, even if charges that we could not foresee came after it."""
    cut = account.meter_orders.filter(action=MeterOrder.Action.DISCONNECT).exclude(confirmed_at=None).order_by("id")
    order = cut.last()
    if not order or not (asked := account.notices.filter(kind="disconnected", subject=str(order.id)).first()):
        return False
    paid = account.entries.filter(created_at__gte=order.confirmed_at).aggregate(
        cents=ledger_queries.net_debit(LedgerAccount.CASH)
    )["cents"]
    return bool(paid >= asked.context["pay_cents"])


def cents_to_reconnect(account: Account, today: date) -> int:
    """It counts the last days with power even before they are charged, so that it still holds tomorrow."""
    if open_orders().filter(account=account, action=MeterOrder.Action.RECONNECT).exists():
        return 0
    last_on = disconnected_periods([account])[account.id][-1][0]
    uncharged = max((last_on + DAY - (account.charged_through or date.max)).days, 0)
    return prepay_queries.prepaid_statuses([account], today, tariff_queries.rate_book())[account.id].cents_to_reconnect(
        tariff_queries.policy(), uncharged_days=uncharged
    )
