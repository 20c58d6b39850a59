from datetime import date

from django.db import transaction

from accounts.models import Account
from accounts.queries import lock
from accounts.timeline.operations import Actor, record
from billing.core.formats import cents as as_dollars
from billing.core.ledger.models import Book, Entry
from billing.core.ledger.operations import move, post
from billing.core.notices.operations import notify
from billing.payments.operations import checked_cents
from billing.supply.orders.operations import review_service
from billing.supply.prepay.balances import regroup
from billing.supply.prepay.starting import start_if_funded
from tariffs.queries import policy
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import Money


class AdjustmentError(RefusalError):
    code = "adjustment"


@transaction.atomic
def adjust(*, account: Account, amount: Money, credit: bool, reference: str, by: Actor, today: date) -> None:
    """A credit or charge outside any bill. A repeated reference changes nothing. A charge never takes prepaid money."""
    account, cents = lock(account), checked_cents(amount) * (-1 if credit else 1)
    if not by.reason.strip():
        raise AdjustmentError("An adjustment needs a reason, which the customer is sent.")
    if account.entries.filter(kind=Entry.Kind.ADJUSTMENT, memo__endswith=f" ({reference})").exists():
        return
    due = None if credit else policy().due_date(today)
    details = {
        "kind": Entry.Kind.ADJUSTMENT,
        "date": today,
        "due_date": due,
        "memo": f"{by.reason[:150]} ({reference})",
    }
    post(move(cents, debit=Book.RECEIVABLE, credit=Book.ADJUSTMENTS, account=account, **details))
    record(account, f"Adjusted the balance by {as_dollars(cents)}.", by=by, today=today)
    notify(account, "adjustment", reference, amount=amount, why=by.reason, due=due)
    regroup([account], today=today)
    start_if_funded(account, today=today)
    review_service(account, today=today)
