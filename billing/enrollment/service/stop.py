"""Stop service when a customer moves out."""

from datetime import date

from django.db import transaction
from django.db.models import Max

from accounts import operations as account_operations
from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.bills.models import Bill
from billing.core.contracts import history as contract_history
from billing.core.contracts.models import Contract
from billing.core.formats import long_date
from billing.core.notices import operations as notices
from billing.enrollment.fixed_price import leaving
from billing.enrollment.fpa import contracts as fpa_contracts
from tariffs.rating.errors import RefusalError
from tariffs.rating.periods import DAY, add_months


class MoveOutError(RefusalError):
    """A refusal to stop service on the day asked for."""

    code = "move_out"


@transaction.atomic
def move_out(*, account: Account, end: date, by: Actor, today: date) -> Account:
    """Stop an account's service, and end its contracts with it.

    `end` is the first day without service. The final bill, and any settlement, follow once it has been read.
    """
    account = account_queries.lock(account)
    if account.service_end:
        raise MoveOutError(f"Service already ends on {long_date(account.service_end)}.")
    billed = account.bills.exclude(status=Bill.Status.CANCELLED).aggregate(through=Max("end_date"))["through"]
    earliest = max(billed or account.billed_through, account.billed_through, account.service_start + DAY)
    if account.prepays_on(today):
        earliest = max(earliest, account.charged_through or earliest)
    if not earliest <= end <= add_months(today, 12):
        raise MoveOutError(f"The date must be between {long_date(earliest)}, which is billed, and a year from today.")
    account.service_end = end
    account.save(update_fields=["service_end"])
    contracts = contract_history.tariff_history(account).contracts
    for contract in contracts:
        cut_short = contract.status not in Contract.NEVER_IN_FORCE and end < contract.end_date
        if cut_short or contract.status == Contract.Status.WAITING:
            leaving.end_early(contract, end, Contract.Status.MOVED_OUT, by=by, today=today)
    fpa_contracts.end_with_service(account, end, by=by, today=today)
    account_operations.expect_bill(account, end)
    timeline.record(account, f"Service ends on {long_date(end)}.", by=by, today=today)
    notices.notify(
        account,
        "move_out",
        end,
        end=end,
        why=by.reason if by.channel == "automatic" else "",
        early=any(contract.unsettled and not contract.waiver for contract in contracts),
    )
    return account
