"""The one follow-up to any change in what an account owes or has."""

from collections.abc import Sequence
from datetime import date

from accounts.models import Account
from billing.core.open_items import operations as open_items
from billing.supply.orders import operations as orders
from billing.supply.prepay import balances as prepaid_balances
from billing.supply.prepay import starting as prepay_start


def balance_changed(accounts: Sequence[Account], *, today: date) -> None:
    """Bring everything that depends on these locked accounts' money up to date. It is safe to repeat.

    It never orders a disconnection. Only a run does that, behind the brake.
    """
    if not accounts:
        return
    open_items.reallocate(accounts, today=today)
    prepaid_balances.reclassify_balances(accounts, today=today)
    prepay_start.start_funded(accounts, today=today)
    orders.align_meters(accounts, today=today)
