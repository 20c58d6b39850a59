"""Credit or charge an account outside any bill."""

from datetime import date

from django.db import transaction

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.formats import cents
from billing.core.ledger import operations as ledger
from billing.core.ledger.models import Entry, LedgerAccount
from billing.core.notices import operations as notices
from billing.core.open_items import operations as open_items
from billing.core.open_items.models import OpenItem
from billing.payments import amounts
from billing.payments.models import Adjustment
from billing.payments.repeats import ReferenceReusedError
from billing.supply import follow_up
from tariffs import queries as tariff_queries
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import Money


class AdjustmentError(RefusalError):
    """A refusal of an adjustment that has no reason."""

    code = "adjustment"


@transaction.atomic
def adjust(*, account: Account, amount: Money, credit: bool, reference: str, by: Actor, today: date) -> None:
    """Post a credit, or a charge that is due after the usual days to pay, and send the customer its reason.

    A repeated reference changes nothing. A charge never takes prepaid money.
    """
    account = account_queries.lock(account)
    amount_cents = amounts.checked_cents(amount)
    if credit:
        amount_cents = -amount_cents
    if not by.reason.strip():
        raise AdjustmentError("An adjustment needs a reason, which the customer is sent.")
    reference = amounts.checked_reference(reference)
    adjustment, is_new = Adjustment.objects.get_or_create(
        account=account, reference=reference, defaults={"cents": amount_cents, "reason": by.reason, "date": today}
    )
    if adjustment.cents != amount_cents:
        raise ReferenceReusedError(reference)
    if not is_new:
        return

    due = None if credit else tariff_queries.policy().due_date(today)
    entries = ledger.build_entries(
        amount_cents,
        debit=LedgerAccount.RECEIVABLE,
        credit=LedgerAccount.ADJUSTMENTS,
        account=account,
        kind=Entry.Kind.ADJUSTMENT,
        date=today,
        due_date=due,
        adjustment_id=adjustment.id,
        memo=by.reason[:200],
    )
    ledger.post(entries)
    item = OpenItem(
        account=account, kind=Entry.Kind.ADJUSTMENT, adjustment=adjustment, date=today, due_date=due, cents=amount_cents
    )
    open_items.add([item])
    timeline.record(account, f"Adjusted the balance by {cents(amount_cents)}.", by=by, today=today)
    notices.notify(account, "adjustment", reference, amount=amount, why=by.reason, due=due)
    follow_up.balance_changed([account], today=today)
