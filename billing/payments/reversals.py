"""Money that goes back out: a payment that the bank returns, and a refund of credit."""

from datetime import date, timedelta

from django.db import IntegrityError, transaction
from django.db.models import Sum

from accounts import queries as account_queries
from accounts.models import Account
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from billing.core.formats import cents
from billing.core.ledger import operations as ledger
from billing.core.ledger import queries as ledger_queries
from billing.core.ledger.models import Entry, LedgerAccount
from billing.core.notices import operations as notices
from billing.core.open_items import operations as open_items
from billing.core.open_items import queries as item_queries
from billing.core.open_items.models import OpenItem
from billing.payments import amounts
from billing.payments.models import Payment, Reversal
from billing.payments.repeats import ReferenceReusedError
from billing.supply import follow_up
from billing.supply.orders import queries as order_queries
from billing.supply.prepay import balances as prepaid_balances
from config import bulk
from tariffs import queries as tariff_queries
from tariffs.rating.errors import RefusalError
from tariffs.rating.money import Money, dollars


class ReversalError(RefusalError):
    """A refusal to return or refund money."""

    code = "reversal"


def unreversed_cents(payment: Payment) -> int:
    """Return what is left of a payment after its returns and refunds."""
    return payment.cents - int(payment.reversals.aggregate(cents=Sum("cents", default=0))["cents"])


@transaction.atomic
def return_payment(*, payment: Payment, by: Actor, today: date, returned: date | None = None) -> Reversal:
    """Record that the bank took a payment back. The money leaves wherever it went, so what it paid is owed again.

    Returning it twice changes nothing, and gives the first return with `repeated` set.
    """
    account = account_queries.lock(payment.account)
    if earlier := payment.reversals.filter(kind=Reversal.Kind.RETURNED).first():
        earlier.repeated = True
        return earlier
    returned_cents = unreversed_cents(payment)
    if not returned_cents:
        raise ReversalError(f"{payment} has been refunded in full.")

    reference = f"return of {payment.reference}"
    if payment.occurrence > 1:
        reference += f" ({payment.occurrence})"
    reversal = Reversal(
        account=account,
        payment=payment,
        kind=Reversal.Kind.RETURNED,
        reference=reference,
        cents=returned_cents,
        date=returned or today,
    )
    power_cents = _take_back(account, payment, returned_cents, today)
    _store(reversal, power_cents, today)
    if power_cents:  # The amount in any notice of disconnection counted on this money.
        account.meter_orders.exclude(restore_cents=None).update(restore_cents=None)
    _check_again_for_lateness(account, payment, today)
    timeline.record(account, f"{payment} for {cents(returned_cents)} was returned unpaid.", by=by, today=today)
    follow_up.balance_changed([account], today=today)
    _tell_of_return(reversal, payment, today)
    return reversal


def _take_back(account: Account, payment: Payment, returned_cents: int, today: date) -> int:
    """Take an amount out of a payment's credits, and return how much of it must come off the balance for power.

    What the credits no longer hold, such as money that was refunded or spent on a balance that has since closed,
    becomes a charge with the usual time to pay.
    """
    credits = list(account.open_items.filter(payment=payment, kind=Entry.Kind.PAYMENT))
    has_power_balance = prepaid_balances.has_power_balance(account, today)
    left_cents = returned_cents
    power_cents = 0
    for credit in credits:
        from_charges = min(-credit.cents, left_cents)
        credit.cents += from_charges
        left_cents -= from_charges
        from_power = min(credit.to_power_cents, left_cents)
        credit.to_power_cents -= from_power
        if has_power_balance:
            power_cents += from_power
            left_cents -= from_power
    bulk.update(credits, ["cents", "to_power_cents"])
    if left_cents:
        due = tariff_queries.policy().due_date(today)
        charge = OpenItem(
            account=account, kind=Entry.Kind.RETURNED, payment=payment, date=today, due_date=due, cents=left_cents
        )
        open_items.add([charge])
    return power_cents


def _check_again_for_lateness(account: Account, payment: Payment, today: date) -> None:
    """Have the next run repeat the checks for a late charge that this payment got the account past."""
    policy = tariff_queries.policy()
    # A reissued bill is checked as the first bill for its days was.
    first_bills = account.bills.filter(replaces__issued_date=None).exclude(issued_date=None)
    for bill in first_bills.filter(late_check_date=None).defer("lines"):
        assert bill.issued_date
        due = bill.due_date or policy.due_date(bill.issued_date)
        check_date = due + timedelta(days=policy.late_charge_days)
        if payment.date < check_date <= today:
            account.bills.filter(id=bill.id).update(late_check_date=check_date)


def _tell_of_return(reversal: Reversal, payment: Payment, today: date) -> None:
    account = reversal.account
    dues = item_queries.dues(account, today)
    prepays = account.prepays_on(today) and account.has_service_on(today)
    is_off = prepays and account.service == Account.State.OFF
    notices.notify(
        account,
        "payment_returned",
        reversal.id,
        returned_cents=reversal.cents,
        paid=payment.date,
        past_due_cents=dues.past_due_cents,
        coming_cents=dues.coming_cents,
        due=dues.next_date,
        prepaid_cents=ledger_queries.balance_of(account).prepaid_cents if prepays else None,
        reconnect_cents=order_queries.cents_to_reconnect(account, today) if is_off else 0,
    )


@transaction.atomic
def refund(
    *, account: Account, amount: Money, reference: str, by: Actor, today: date, payment: Payment | None = None
) -> Reversal:
    """Give back credit, and no more than is left once all debt is paid, deferred debt included.

    Name the payment where the money goes back the way it came. A repeated reference changes nothing, and gives the
    first refund with `repeated` set.
    """
    account = account_queries.lock(account)
    refund_cents = amounts.checked_cents(amount)
    reference = amounts.checked_reference(reference)
    reversal = Reversal(
        account=account, payment=payment, kind=Reversal.Kind.REFUND, reference=reference, cents=refund_cents, date=today
    )
    if earlier := Reversal.objects.filter(reference=reference).first():
        if any(getattr(earlier, name) != getattr(reversal, name) for name in ("account", "cents", "kind", "payment")):
            raise ReferenceReusedError(reference)
        earlier.repeated = True
        return earlier
    credit_cents = max(-ledger_queries.balance_of(account).owed_cents, 0)
    if refund_cents > credit_cents:
        raise ReversalError(f"Only credit can be refunded, and the account has {cents(credit_cents)}.")
    if payment and (payment.account_id != account.id or refund_cents > unreversed_cents(payment)):
        raise ReversalError(f"{payment} does not have {dollars(amount)} of this account's money left to refund.")

    from_credits = open_items.use_credit(item_queries.unsettled_items([account.id])[account.id], refund_cents)
    _store(reversal, refund_cents - from_credits, today)
    timeline.record(account, f"Refunded {dollars(amount)} ({reference}).", by=by, today=today)
    follow_up.balance_changed([account], today=today)
    notices.notify(account, "refund", reversal.id, refund_cents=refund_cents)
    return reversal


def _store(reversal: Reversal, power_cents: int, today: date) -> None:
    """Store a reversal and its entries. This much comes off the balance for power, and the rest off receivables."""
    try:
        reversal.save()
    except IntegrityError:
        raise ReferenceReusedError(reversal.reference) from None
    entries = []
    for ledger_account, amount_cents in (
        (LedgerAccount.RECEIVABLE, reversal.cents - power_cents),
        (LedgerAccount.PREPAID, power_cents),
    ):
        entries += ledger.build_entries(
            amount_cents,
            debit=ledger_account,
            credit=LedgerAccount.CASH,
            account=reversal.account,
            kind=reversal.kind,
            date=today,
            payment_id=reversal.payment_id,
            memo=reversal.reference,
        )
    ledger.post(entries)
