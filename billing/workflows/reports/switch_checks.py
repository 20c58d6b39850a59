"""Check that each meter's switch agrees with its orders, and with the account that it serves."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Max

from accounts.models import Account
from billing.supply.orders import power
from billing.supply.orders.models import MeterOrder
from billing.workflows.runs.models import Run


class SwitchChecks:
    """The switches of a batch of accounts. Who lives where is judged on the date of the last full run."""

    def __init__(self, accounts: Sequence[Account]) -> None:
        self.switches = power.switches_of(accounts)
        confirmed = MeterOrder.objects.filter(meter__premises__in=[account.premises_id for account in accounts])
        in_order = confirmed.exclude(confirmed_at=None).select_related("meter").order_by("confirmed_at", "id")
        self.last_orders = {order.meter.premises_id: order for order in in_order}
        full_runs = Run.objects.filter(jobs=[]).exclude(finished_at=None)
        self.day: date = full_runs.aggregate(last=Max("date", default=date.min))["last"]

    def check(self, account: Account) -> Iterator[str]:
        """Yield each way in which the switch at an account's premises is wrong."""
        meter, open_order = self.switches[account.id]
        last_order = self.last_orders.get(account.premises_id)
        state = "off" if meter.switched_off else "on"
        if meter.switched_off != (last_order is not None and last_order.action == MeterOrder.Action.DISCONNECT):
            yield f"Meter {meter} is recorded as {state}, which does not follow from its confirmed orders."
            return
        if not account.has_service_on(self.day) or account.service == Account.State.CLOSED or self._has_left(account):
            return
        if account.service != state:
            yield f"The account says that its power is {account.service}, but meter {meter} is {state}."
        elif last_order and meter.switched_off and open_order is None:
            if last_order.account_id != account.id:
                yield f"Meter {meter} was switched off for another customer, and no reconnection is ordered."
            elif not account.prepays_on(date.max):
                yield f"Meter {meter} is off though the account does not prepay, and no reconnection is ordered."

    def _has_left(self, account: Account) -> bool:
        """Say whether the meter has been switched for the next customer, which can happen before the day's run."""
        last_order = self.last_orders.get(account.premises_id)
        return bool(account.service_end and last_order and last_order.date >= account.service_end)
