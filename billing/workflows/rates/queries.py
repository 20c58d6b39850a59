"""Where a rate version stands in the book, and which bills it reaches."""

from django.db.models import Q, QuerySet

from billing.bills.models import Bill
from billing.core.contracts.models import ContractMonth
from billing.workflows.rates.models import RateDraft
from tariffs.rating.book import NoRateError, RateBook
from tariffs.rating.periods import Month
from tariffs.rating.versions import AnyVersion, Schedule


def is_author(draft: RateDraft, email: str) -> bool:
    """Return whether the user with this email created or edited the draft."""
    return draft.authors.filter(email=email).exists()


def book_with(book: RateBook, version: AnyVersion) -> RateBook:
    """Return the rate book as it would be with a draft published."""
    return RateBook([*book.versions, version], edition=book.edition)


def follows(version: AnyVersion, book: RateBook) -> AnyVersion | None:
    """Return the version that would apply in this one's first month, in a book that does not have it."""
    try:
        return book.version(version.family, version.effective)
    except NoRateError:
        return None


def superseded_from(version: AnyVersion, book: RateBook) -> Month | None:
    """Return the first month in which another version takes over, in a book that has this one."""
    months = sorted(other.effective for other in book.versions if other.family == version.family)
    for month in months:
        if month >= version.effective and book.version(version.family, month).name != version.name:
            return month
    return None


def _priced_with(version: AnyVersion, book: RateBook, *, schedule: str, service: str) -> Q:
    """Return a filter for the rows that were priced with this version's family.

    `schedule` and `service` are the lookups that lead to a row's schedule version and its terms of service.
    """
    condition = Q(pk__in=[])
    for candidate in book.versions:
        if isinstance(candidate, Schedule):
            for customer_class, riders in candidate.riders.items():
                if version.family in (candidate.family, *riders):
                    condition |= Q(**{schedule: candidate.name, f"{service}__customer_class": customer_class})
    if version.form == "discount":
        condition &= Q(**{f"{service}__senior": True})
    return condition


def standard_bills(version: AnyVersion, book: RateBook) -> QuerySet[Bill]:
    """Return the live bills, of any month, that were priced with this version's family."""
    live = Bill.objects.filter(contract=None, kind=Bill.Kind.SERVICE).exclude(status=Bill.Status.CANCELLED)
    return live.filter(_priced_with(version, book, schedule="version", service="inputs__service"))


def shadow_bills(version: AnyVersion, book: RateBook) -> QuerySet[ContractMonth]:
    """Return the contract months whose shadow bills were priced with this version's family."""
    return ContractMonth.objects.filter(
        _priced_with(version, book, schedule="shadow__version", service="shadow__service")
    )


def _covered(
    version: AnyVersion, book: RateBook, edition: int | None
) -> tuple[QuerySet[Bill], QuerySet[ContractMonth]]:
    """Return the standard bills and shadow bills of a version's months that were priced before `edition`."""
    months = Q(end_date__gt=version.effective.first_day)
    if end := superseded_from(version, book):
        months &= Q(end_date__lte=end.first_day)
    bills = standard_bills(version, book).filter(months)
    shadows = shadow_bills(version, book).filter(months)
    if edition:
        return bills.filter(inputs__edition__lt=edition), shadows.filter(shadow__edition__lt=edition)
    return bills, shadows


def covered_bills(version: AnyVersion, book: RateBook, *, edition: int | None = None) -> QuerySet[Bill]:
    """Return live bills for a version's months that were priced without it, and settlements that rest on one.

    `book` has the version, and `edition` is the first that did; a draft has none. A plan's own bills are never covered,
    because a contract keeps its price.
    """
    bills, shadows = _covered(version, book, edition)
    settlements = Bill.objects.filter(kind=Bill.Kind.SETTLEMENT, contract__in=shadows.values("contract"))
    return bills | settlements.exclude(status=Bill.Status.CANCELLED)


def covered_accounts(version: AnyVersion, book: RateBook, *, edition: int) -> set[int]:
    """Return the ids of accounts with covered bills, or with shadow bills that would go into a later settlement."""
    bills, shadows = _covered(version, book, edition)
    return {*bills.values_list("account", flat=True), *shadows.values_list("contract__account", flat=True)}
