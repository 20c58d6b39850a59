"""`verify_books` notices a switch that was changed behind the product's back."""

import pytest

from accounts.models import Account, Meter
from billing.workflows.reports.reconciliation import verify_books
from tests.prepaid import warn_then_run
from tests.utility import books_agree


@pytest.mark.parametrize(
    ("on", "model", "change", "words"),
    [
        ("2027-01-03", Meter, {"switched_off": True}, "recorded as off, which does not follow from its confirmed"),
        ("2027-01-07", Meter, {"switched_off": False}, "recorded as on, which does not follow from its confirmed"),
        ("2027-01-03", Account, {"service": "off"}, "says that its power is off, but meter M0001 is on"),
        ("2027-01-07", Account, {"service": "on"}, "says that its power is on, but meter M0001 is off"),
        ("2027-01-07", Account, {"charged_through": None}, "off though the account does not prepay"),
    ],
)
def test_a_tampered_switch_is_noticed(utility, on, model, change, words):
    utility.on_pay_by_day()
    warn_then_run(utility, on)
    books_agree()
    model.objects.update(**change)
    assert words in " ".join(map(str, verify_books()))
