"""A rate book: versions of every schedule, rider and plan, looked up by billing month."""

from collections.abc import Iterable

from tariffs.rating.errors import RefusalError
from tariffs.rating.periods import Month
from tariffs.rating.plan_kinds import PlanKind
from tariffs.rating.versions import AnySchedule, AnyVersion, CustomerClass, Plan, Rider, Schedule, Version


class NoRateError(RefusalError):
    code = "no_rate"


class RateBook:
    def __init__(self, versions: Iterable[AnyVersion], *, edition: int = 0, rates_of: Month | None = None) -> None:
        """Of two versions with the same family and month, the later one in `versions` corrects the earlier."""
        self.versions = list(versions)
        self.edition = edition
        """Names this set of versions, so that a stored bill can be priced again on exactly the same ones."""
        self._rates_of = rates_of
        self._names = {version.name: version for version in self.versions}
        self._newest_first: dict[str, list[AnyVersion]] = {}
        for version in sorted(self.versions, key=lambda version: version.effective):
            self._newest_first.setdefault(version.family, []).insert(0, version)

    def as_of(self, month: Month) -> "RateBook":
        """A book that answers for every month with the versions of this one."""
        return RateBook(self.versions, edition=self.edition, rates_of=month)

    def version(self, name: str, month: Month) -> AnyVersion:
        """A family's version for a billing month. The name of one version gives that version in any month."""
        month = self._rates_of or month
        if family := self._newest_first.get(name):
            for version in family:
                if version.effective <= month:
                    return version
            raise NoRateError(
                f"No version of {name} is on file for the billing month {month}; "
                f"the first is {family[-1].name}, from {family[-1].effective}."
            )
        return self.named(name)

    def named(self, name: str) -> AnyVersion:
        if name not in self._names:
            raise NoRateError(f"No schedule or rider named {name} is on file.")
        return self._names[name]

    def newest(self, name: str) -> AnyVersion:
        return self._newest_first[name][0] if name in self._newest_first else self.named(name)

    def is_prepaid(self, family: str) -> bool:
        return isinstance(version := self.newest(family), Schedule | Plan) and version.prepaid

    def families(self, kind: type[Version]) -> list[str]:
        return [family for family, versions in self._newest_first.items() if isinstance(versions[0], kind)]

    def schedule(self, name: str, month: Month) -> AnySchedule:
        version = self.version(name, month)
        if not isinstance(version, Schedule):
            raise NoRateError(f"{name} is not a standard schedule; choose from {self._choices(Schedule)}.")
        return version

    def plan(self, name: str, month: Month) -> Plan:
        version = self.version(name, month)
        if not isinstance(version, Plan):
            raise NoRateError(f"{name} is not a fixed-price plan; choose from {self._choices(Plan)}.")
        return version

    def plan_kind(self, name: str) -> PlanKind:
        """Return the kind of a plan, named by its family or by one version. A family's versions are of one kind."""
        newest = self.newest(name)
        return self.plan(newest.name, newest.effective).kind

    def riders(self, schedule: Schedule, customer_class: CustomerClass, month: Month) -> list[Rider]:
        if customer_class not in schedule.riders:
            raise NoRateError(f"{schedule.name} is not for {customer_class} customers.")
        riders = []
        for family in schedule.riders[customer_class]:
            rider = self.version(family, month)
            if isinstance(rider, Schedule | Plan):
                raise NoRateError(f"{schedule.name} lists {family} as a rider, but it is not one.")
            riders.append(rider)
        return riders

    def _choices(self, kind: type[Version]) -> str:
        return ", ".join(sorted(self.families(kind)))
