"""Pay by Day starts on the first day on which its offer is accepted and its starting balance is there."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import QuerySet

from accounts.models import Account
from accounts.operations import expect_bill, put_on_schedule
from accounts.timeline.operations import SYSTEM, record
from billing.core.contracts.models import Contract
from billing.core.jobs import Work
from billing.core.ledger.models import Book, Entry
from billing.core.ledger.operations import move, post
from billing.core.ledger.queries import balance_of
from billing.core.notices.operations import notify
from billing.supply.prepay.balances import payment_that_adds, regroup
from tariffs.queries import policy, rate_book
from tariffs.rating.money import to_cents
from tariffs.rating.periods import Month, add_months
from tariffs.rating.plan_kinds.base import TERM_MONTHS


def waiting_contract(account: Account) -> Contract | None:
    return account.contracts.filter(status=Contract.Status.WAITING).first()


def _establishment_cents(account: Account, today: date) -> int:
    return 0 if account.prepays_on(today) else to_cents(policy().establishment_charge)


def cents_to_start(account: Account, contract: Contract, today: date) -> int:
    """What the customer must still pay. A credit on the account counts, and old debt does not stand in the way."""
    balance, plan = balance_of(account), rate_book().plan(contract.version, Month.of(today))
    funds = balance.prepaid_cents + max(-balance.receivable_cents, 0)
    return payment_that_adds(
        to_cents(plan.starting_balance) + _establishment_cents(account, today) - funds, balance, policy()
    )


def start_if_funded(account: Account, *, today: date) -> bool:
    """The caller holds the account's lock."""
    contract = waiting_contract(account)
    if not contract or account.medical or today < account.billed_through or cents_to_start(account, contract, today):
        return False
    details: dict[str, Any] = {
        "account": account,
        "kind": Entry.Kind.FEE,
        "date": today,
        "memo": "Account establishment charge",
    }
    post(move(_establishment_cents(account, today), debit=Book.PREPAID, credit=Book.FEES, **details))
    contract.status, contract.start_date = Contract.Status.ACTIVE, today
    contract.end_date = contract.term_end_date = add_months(today, TERM_MONTHS)
    contract.save(update_fields=["status", "start_date", "end_date", "term_end_date"])
    put_on_schedule(account=account, schedule=contract.schedule, start=today)
    expect_bill(account, today)
    regroup([account], today=today)
    record(account, f"{contract} began.", by=SYSTEM, today=today)
    notify(
        account,
        "enrolled",
        contract.id,
        title=contract.offer.calculation["title"],
        start=today,
        terms=contract.offer.terms,
    )
    return True


def due(work: Work) -> QuerySet[Account]:
    waiting = Contract.objects.filter(status=Contract.Status.WAITING)
    return Account.objects.filter(id__in=waiting.values("account"))


def start_or_lapse(accounts: Sequence[Account], work: Work) -> None:
    """A credit can arrive without a payment. An acceptance that is never funded lapses with its offer."""
    for account in accounts:
        contract = waiting_contract(account)
        assert contract
        if account.medical or contract.offer.expires_date <= work.today:
            Contract.objects.filter(id=contract.id).update(status=Contract.Status.CANCELLED)
            why = "someone there depends on power" if account.medical else "its starting balance was not paid in time"
            record(account, f"{contract.version} did not start: {why}.", by=SYSTEM, today=work.today)
            notify(account, "prepay_lapsed", contract.id, title=contract.offer.calculation["title"], why=why)
        elif start_if_funded(account, today=work.today):
            work.counts["prepay_starts"] += 1
