from datetime import date

from django.db import transaction

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.formats import cents as as_dollars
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
    code = "adjustment"


@transaction.atomic
def adjust(*, account: Account, amount: Money, credit: bool, reference: str, by: Actor, today: date) -> None:
    """A credit or charge outside any bill. A repeated reference changes nothing. A charge never takes prepaid money."""
    account, cents = account_queries.lock(account), payments.checked_cents(amount) * (-1 if credit else 1)
    if not by.reason.strip():
        raise AdjustmentError("An adjustment needs a reason, which the customer is sent.")
    if account.entries.filter(kind=Entry.Kind.ADJUSTMENT, memo__endswith=f" ({reference})").exists():
        return
    due = None if credit else tariff_queries.policy().due_date(today)
    details = {
        "kind": Entry.Kind.ADJUSTMENT,
        "date": today,
        "due_date": due,
        "memo": f"{by.reason[:150]} ({reference})",
    }
    ledger.post(
        ledger.build_entries(
            cents, debit=LedgerAccount.RECEIVABLE, credit=LedgerAccount.ADJUSTMENTS, account=account, **details
        )
    )
    timeline.record(account, f"Adjusted the balance by {as_dollars(cents)}.", by=by, today=today)
    notices.notify(account, "adjustment", reference, amount=amount, why=by.reason, due=due)
    prepaid_balances.reclassify_balances([account], today=today)
    prepay_start.start_if_funded(account, today=today)
    orders.review_service(account, today=today)
