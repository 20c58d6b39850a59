"""Form fields that several screens use."""

from datetime import date
from typing import Any

from django import forms
from django.utils.crypto import get_random_string

from accounts.models import Account
from tariffs.rating.book import RateBook
from tariffs.rating.fpa import FPA
from tariffs.rating.versions import Schedule

FIRST_YEAR, LAST_YEAR = 1900, 2200


def reason_field() -> forms.CharField:
    return forms.CharField(max_length=1000, widget=forms.Textarea({"rows": 2}), help_text="Kept with your name.")


def _require_usual_year(day: date) -> None:
    """A slip such as 9999 would otherwise run a calculation off the end of the calendar."""
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise forms.ValidationError(f"It must be between the years {FIRST_YEAR} and {LAST_YEAR}.")


def date_field(label: str, **options: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    return forms.DateField(label=label, widget=widget, validators=[_require_usual_year], **options)


def month_field(label: str, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, widget=forms.TextInput({"type": "month", "placeholder": "YYYY-MM"}), **options)


def amount_field(label: str = "Amount, in dollars", **options: Any) -> forms.DecimalField:
    return forms.DecimalField(label=label, max_digits=12, decimal_places=2, **options)


def once_field() -> forms.CharField:
    """Made when the form opens, so that sending the form twice does the thing once."""
    return forms.CharField(widget=forms.HiddenInput, initial=get_random_string(12), max_length=12)


def schedule_choices(book: RateBook, account: Account, *, prepaid: bool = True) -> list[tuple[str, str]]:
    """Those for the account's class. FPA is left out, since an account joins it only by accepting an offer."""
    schedules = [book.newest(family) for family in sorted(book.families(Schedule)) if family != FPA]
    return [
        (each.family, f"{each.title} ({each.family})")
        for each in schedules
        if isinstance(each, Schedule) and account.rate_class in each.riders and (prepaid or not each.prepaid)
    ]
