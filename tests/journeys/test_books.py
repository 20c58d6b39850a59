"""Whatever customers and staff do, in whatever order, the books agree and nobody who has paid is left off."""

from collections import Counter
from contextlib import suppress
from decimal import Decimal
from itertools import count

from django.db import transaction
from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from accounts.models import Account
from billing.core.ledger.queries import balance_of
from billing.enrollment.fixed_price.leaving import withdraw
from billing.enrollment.service.change import change_schedule
from billing.enrollment.service.stop import move_out
from billing.models import Bill, Contract, Entry, MeterOrder, Payment
from billing.payments.operations import record_payment
from billing.payments.reversals import refund, return_payment
from tariffs.rating.errors import RefusalError
from tariffs.rating.periods import DAY
from tests.utility import CLERK, books_agree, set_policy

WHO = st.integers(0, 3)
AMOUNT = st.sampled_from(["0.01", "7.15", "40", "133.33", "500"]).map(Decimal)


def test_the_books_always_agree(utility, full_length):
    set_policy(establishment_charge=10)
    accounts = [utility.with_history(), utility.on_plan(), utility.with_history("PPS", senior=True)]
    utility.pay(accounts[2], "250")
    for account in (accounts[0], accounts[2]):
        utility.read(account, "2026-12-01", 1000)
    accounts.append(utility.on_pay_by_day("100", senior=True))
    references, seen = map(str, count()), Counter()

    class Business(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.undo = transaction.atomic()
            self.undo.__enter__()
            utility.today = "2027-01-01"
            self.read_through = utility.today

        def teardown(self):
            seen.update(Entry.objects.values_list("kind", flat=True))
            seen.update(Bill.objects.values_list("kind", flat=True))
            seen.update(Contract.objects.values_list("status", flat=True))
            seen.update(MeterOrder.objects.values_list("action", flat=True))
            transaction.set_rollback(True)
            self.undo.__exit__(None, None, None)

        def attempt(self, operation, **arguments):
            with suppress(RefusalError):
                operation(by=CLERK, today=utility.today, **arguments)

        @rule(who=WHO, amount=AMOUNT, operation=st.sampled_from([record_payment, record_payment, refund]))
        def money_moves(self, who, amount, operation):
            self.attempt(operation, account=accounts[who], amount=amount, reference=next(references))

        @rule(which=st.integers(0, 9))
        def a_payment_bounces(self, which):
            payments = list(Payment.objects.order_by("-id"))
            self.attempt(return_payment, payment=payments[which % len(payments)])

        @rule(who=WHO, plan=st.sampled_from(["PBD", "FLAT"]))
        def enroll(self, who, plan):
            with suppress(RefusalError):
                utility.enroll(accounts[who], plan)

        @rule(who=WHO, how=st.sampled_from(["withdraw", "withdraw", "move out", "R", "PPS"]), days=st.integers(0, 3))
        def leave(self, who, how, days):
            account, on = accounts[who], utility.today + days * DAY
            if how == "withdraw":
                self.attempt(withdraw, account=account)
            elif how == "move out":
                self.attempt(move_out, account=account, end=on)
            else:
                self.attempt(change_schedule, account=account, schedule=how, start=on)

        @rule(days=st.sampled_from([1, 1, 4, 12, 31]), kwh=st.sampled_from([None, 20, 70]), run=st.booleans())
        def time_passes(self, days, kwh, run):
            utility.today += days * DAY
            if kwh:
                for account in accounts:
                    utility.read_days(account, self.read_through, *[kwh] * (utility.today - self.read_through).days)
                self.read_through = utility.today
            if run:
                utility.night(utility.today)

        @rule()
        def a_repeated_run_moves_no_money(self):
            utility.night(utility.today)
            utility.night(utility.today)  # The first may close an account, which the second then bills.
            entries = Entry.objects.count()
            utility.night(utility.today)
            assert Entry.objects.count() == entries

        @invariant()
        def the_books_agree(self):
            books_agree()

        @invariant()
        def only_a_prepaid_account_without_funds_is_off(self):
            for account in Account.objects.filter(service="off").exclude(service_end__lte=utility.today):
                assert account.prepays_on(utility.today)
                assert balance_of(account).prepaid_cents < 500

    examples = 7 if full_length else 3
    run_state_machine_as_test(seed(1)(Business), settings=settings(max_examples=examples, stateful_step_count=25))
    kinds = "returned refund late_charge daily_credit transfer settlement withdrawn moved_out disconnect reconnect"
    assert len(set(kinds.split()) & set(seen)) >= 7  # The steps were not all refused.
