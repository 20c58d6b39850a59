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
from billing.payments import operations as payments
from billing.supply.orders import operations as orders
from billing.supply.prepay import balances as prepaid_balances
from billing.supply.prepay import starting as prepay_start
from tariffs import queries as tariff_queries
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import Money


class AdjustmentError(RefusalError):
    """A refusal of an adjustment."""

    code = "adjustment"


@transaction.atomic
def adjust(*, account: Account, amount: Money, credit: bool, reference: str, by: Actor, today: date) -> None:
    """Credit or charge an account outside any bill, and tell the customer why.

    A repeated reference changes nothing. A charge never takes prepaid money. An adjustment with no reason is refused.
    """
    account = account_queries.lock(account)
    amount_cents = payments.checked_cents(amount)
    change_cents = -amount_cents if credit else amount_cents
    if not by.reason.strip():
        raise AdjustmentError("An adjustment needs a reason, which the customer is sent.")
    if account.entries.filter(kind=Entry.Kind.ADJUSTMENT, memo__endswith=f" ({reference})").exists():
        return
    due = None if credit else tariff_queries.policy().due_date(today)
    entries = ledger.build_entries(
        change_cents,
        debit=LedgerAccount.RECEIVABLE,
        credit=LedgerAccount.ADJUSTMENTS,
        account=account,
        kind=Entry.Kind.ADJUSTMENT,
        date=today,
        due_date=due,
        memo=f"{by.reason[:150]} ({reference})",
    )
    ledger.post(entries)
    timeline.record(account, f"Adjusted the balance by {cents(change_cents)}.", by=by, today=today)
    notices.notify(account, "adjustment", reference, amount=amount, why=by.reason, due=due)
    prepaid_balances.reclassify_balances([account], today=today)
    prepay_start.start_if_funded(account, today=today)
    orders.review_service(account, today=today)
