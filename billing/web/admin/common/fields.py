"""Form fields that several screens use."""

from datetime import date
from typing import Any

from django import forms
from django.utils.crypto import get_random_string

from accounts.models import Account
from tariffs.rating.book import RateBook
from tariffs.rating.fpa import FPA
from tariffs.rating.versions import Schedule

FIRST_YEAR = 1900
LAST_YEAR = 2200


def reason_field() -> forms.CharField:
    """Return the field in which staff say why they are acting."""
    return forms.CharField(max_length=1000, widget=forms.Textarea({"rows": 2}), help_text="Kept with your name.")


def _require_usual_year(day: date) -> None:
    """Refuse a mistyped year such as 9999, which would run a calculation off the end of the calendar."""
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise forms.ValidationError(f"It must be between the years {FIRST_YEAR} and {LAST_YEAR}.")


def date_field(label: str, **options: Any) -> forms.DateField:
    """Return a date field with the browser's date picker and a check on the year."""
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    return forms.DateField(label=label, widget=widget, validators=[_require_usual_year], **options)


def month_field(label: str, **options: Any) -> forms.CharField:
    """Return a text field for a month, written as YYYY-MM."""
    return forms.CharField(label=label, widget=forms.TextInput({"type": "month", "placeholder": "YYYY-MM"}), **options)


def amount_field(label: str = "Amount, in dollars", **options: Any) -> forms.DecimalField:
    """Return a field for dollars and cents."""
    return forms.DecimalField(label=label, max_digits=12, decimal_places=2, **options)


def once_field() -> forms.CharField:
    """Return a hidden random token, made when the form opens, so that sending the form twice acts only once."""
    return forms.CharField(widget=forms.HiddenInput, initial=get_random_string(12), max_length=12)


def schedule_choices(book: RateBook, account: Account, *, prepaid: bool = True) -> list[tuple[str, str]]:
    """Return the schedules for the account's class, as choices.

    FPA is left out, since an account joins it only by accepting an offer.
    """
    schedules = [book.newest(family) for family in sorted(book.families(Schedule)) if family != FPA]
    return [
        (schedule.family, f"{schedule.title} ({schedule.family})")
        for schedule in schedules
        if isinstance(schedule, Schedule)
        and account.rate_class in schedule.riders
        and (prepaid or not schedule.prepaid)
    ]
