"""Stop service when a customer moves out."""

from datetime import date

from django.db import transaction
from django.db.models import Max

from accounts.models import Account
from accounts.operations import expect_bill
from accounts.queries import lock
from accounts.timeline.operations import Actor, record
from billing.bills.models import Bill
from billing.core.contracts.history import tariff_history
from billing.core.contracts.models import Contract
from billing.core.formats import long_date
from billing.core.notices.operations import notify
from billing.enrollment.fixed_price.leaving import end_early
from billing.enrollment.fpa.contracts import end_with_service
from tariffs.rating.errors import RefusalError
from tariffs.rating.periods import DAY, add_months


class MoveOutError(RefusalError):
    code = "move_out"


@transaction.atomic
def move_out(*, account: Account, end: date, by: Actor, today: date) -> Account:
    """`end` is the first day without service. The final bill, and any settlement, follow once it has been read."""
    account = lock(account)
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
    contracts = tariff_history(account).contracts
    for contract in contracts:
        cut_short = contract.status not in Contract.NEVER_IN_FORCE and end < contract.end_date
        if cut_short or contract.status == Contract.Status.WAITING:
            end_early(contract, end, Contract.Status.MOVED_OUT, by=by, today=today)
    end_with_service(account, end, by=by, today=today)
    expect_bill(account, end)
    record(account, f"Service ends on {long_date(end)}.", by=by, today=today)
    notify(
        account,
        "move_out",
        end,
        end=end,
        why=by.reason if by.channel == "automatic" else "",
        early=any(each.unsettled and not each.waiver for each in contracts),
    )
    return account
