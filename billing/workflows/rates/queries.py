"""Where a rate version stands in the book, and which bills it reaches."""

from django.db.models import Q, QuerySet

from billing.bills.models import Bill
from billing.core.contracts.models import ContractMonth
from billing.workflows.rates.models import RateDraft
from tariffs.rating.book import NoRateError, RateBook
from tariffs.rating.periods import Month
from tariffs.rating.versions import AnyVersion, Schedule


def is_author(draft: RateDraft, email: str) -> bool:
    return draft.authors.filter(email=email).exists()


def book_with(book: RateBook, version: AnyVersion) -> RateBook:
    """The book as it would be with a draft published."""
    return RateBook([*book.versions, version], edition=book.edition)


def follows(version: AnyVersion, book: RateBook) -> AnyVersion | None:
    """The version that would apply in this one's first month, in a book that does not have it."""
    try:
        return book.version(version.family, version.effective)
    except NoRateError:
        return None


def superseded_from(version: AnyVersion, book: RateBook) -> Month | None:
    """The first month in which another version takes over, in a book that has this one."""
    months = sorted(each.effective for each in book.versions if each.family == version.family)
    later = (month for month in months if month >= version.effective)
    return next((month for month in later if book.version(version.family, month).name != version.name), None)


def _priced_with(version: AnyVersion, book: RateBook, *, schedule: str, service: str) -> Q:
    """Rows priced with this version's family. The lookups lead to their schedule's version and terms of service."""
    found = Q(pk__in=[])
    for each in book.versions:
        if isinstance(each, Schedule):
            for customer_class, riders in each.riders.items():
                if version.family in (each.family, *riders):
                    found |= Q(**{schedule: each.name, f"{service}__customer_class": customer_class})
    return found & Q(**{f"{service}__senior": True}) if version.form == "discount" else found


def standard_bills(version: AnyVersion, book: RateBook) -> QuerySet[Bill]:
    """Live bills, of any month, that were priced with this version's family."""
    live = Bill.objects.filter(contract=None, kind=Bill.Kind.SERVICE).exclude(status=Bill.Status.CANCELLED)
    return live.filter(_priced_with(version, book, schedule="version", service="inputs__service"))


def shadow_bills(version: AnyVersion, book: RateBook) -> QuerySet[ContractMonth]:
    return ContractMonth.objects.filter(
        _priced_with(version, book, schedule="shadow__version", service="shadow__service")
    )


def _covered(
    version: AnyVersion, book: RateBook, edition: int | None
) -> tuple[QuerySet[Bill], QuerySet[ContractMonth]]:
    months = Q(end_date__gt=version.effective.first_day)
    if end := superseded_from(version, book):
        months &= Q(end_date__lte=end.first_day)
    bills, shadows = standard_bills(version, book).filter(months), shadow_bills(version, book).filter(months)
    if edition:
        return bills.filter(inputs__edition__lt=edition), shadows.filter(shadow__edition__lt=edition)
    return bills, shadows


def covered_bills(version: AnyVersion, book: RateBook, *, edition: int | None = None) -> QuerySet[Bill]:
    """Live bills for a version's months that were priced without it, and settlements that rest on such a month.

    `book` has the version, and `edition` is the first that did; a draft has none. A plan's own bills are never
    covered, because a contract keeps its price.
    """
    bills, shadows = _covered(version, book, edition)
    settlements = Bill.objects.filter(kind=Bill.Kind.SETTLEMENT, contract__in=shadows.values("contract"))
    return bills | settlements.exclude(status=Bill.Status.CANCELLED)


def covered_accounts(version: AnyVersion, book: RateBook, *, edition: int) -> set[int]:
    """The accounts of those bills, and those whose shadow bills would go into a later settlement."""
    bills, shadows = _covered(version, book, edition)
    return {*bills.values_list("account", flat=True), *shadows.values_list("contract__account", flat=True)}
