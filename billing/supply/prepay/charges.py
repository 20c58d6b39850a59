"""Take days out of prepaid balances, and give them back."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from accounts.models import Account
from billing.core.ledger import operations as ledger
from billing.core.ledger.models import Entry, LedgerAccount
from billing.supply.prepay.models import DailyCharge
from billing.supply.prepay.queries import ChargedDay, DailyCharges
from config import bulk
from tariffs.rating.periods import Period


def store(charges: Sequence[tuple[Account, ChargedDay]]) -> None:
    """Store and post locked accounts' daily charges. One for a day that has a charge already is added to it."""
    if not charges:
        return
    first_day = min(charge.date for _, charge in charges)
    stored = DailyCharge.objects.filter(account__in={account.id for account, _ in charges}, date__gte=first_day)
    revisions = Counter(stored.values_list("account", "date"))
    rows = []
    entries = []
    for account, charge in charges:
        rows.append(DailyCharge(account_id=account.id, revision=revisions[account.id, charge.date], **charge._asdict()))
        for kind, amount_cents in (
            (Entry.Kind.DAILY_CHARGE, charge.cents),
            (Entry.Kind.DAILY_CREDIT, -charge.credit_cents),
        ):
            entries += ledger.build_entries(
                amount_cents,
                debit=LedgerAccount.PREPAID,
                credit=LedgerAccount.UNSTATED,
                account=account,
                kind=kind,
                date=charge.date,
            )
    bulk.insert(rows)
    ledger.post(entries)


def give_back_from(account: Account, first_day: date) -> bool:
    """Reverse a locked account's charges for this day and all later ones, and say whether there were any."""
    days = Period(first_day, date.max)
    charged = DailyCharges([account], days).during(account, days)
    store([(account, ChargedDay(charge.date, -charge.cents, -charge.credit_cents)) for charge in charged])
    return bool(charged)
