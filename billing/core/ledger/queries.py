"""Read balances and entries from the ledger."""

from collections.abc import Collection

from django.db.models import Case, F, Q, QuerySet, Sum, When

from accounts.models import Account
from billing.core.ledger.models import Balance, Entry


def balances(account_ids: Collection[int]) -> dict[int, Balance]:
    """Return each account's balance by account id. An account with no entries gets an unsaved balance of zero."""
    stored = Balance.objects.in_bulk(account_ids)
    return {account_id: stored.get(account_id) or Balance(account_id=account_id) for account_id in account_ids}


def balance_of(account: Account) -> Balance:
    """Return one account's balance."""
    return balances([account.id])[account.id]


def net_debit(*ledger_accounts: str) -> Sum:
    """Return an aggregate that sums the debits to these ledger accounts, less the credits to them."""
    cents_field = Entry._meta.get_field("cents")
    debits = Case(When(debit__in=ledger_accounts, then=F("cents")), default=0, output_field=cents_field)
    credits = Case(When(credit__in=ledger_accounts, then=F("cents")), default=0, output_field=cents_field)
    return Sum(debits - credits, default=0)


def entries_in(*ledger_accounts: str) -> QuerySet[Entry]:
    """Return the entries that debit or credit any of these ledger accounts."""
    return Entry.objects.filter(Q(debit__in=ledger_accounts) | Q(credit__in=ledger_accounts))
