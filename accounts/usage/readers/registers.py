"""Usage from the reads of a meter's register, which counts up and in time rolls over to zero."""

import re
from decimal import Decimal

import numpy as np

from accounts.tables import Row, Table, WholeFileError
from accounts.tables.dates import EPOCH
from accounts.usage.quantities import DAY_SECONDS, HOUR
from accounts.usage.readers.clock import instants_of, place
from accounts.usage.readers.entries import FIGURES, Entries, about_rows, fine, in_order, where
from accounts.usage.readers.figures import Energy, checked
from accounts.usage.readers.timing import Timing
from tariffs.rating.money import plain

REGISTER_COLUMNS = ("register", "previous_read", "multiplier", "dials")

_DIALS = range(4, 10)
_LARGEST_MULTIPLIER = 10_000_000
_ROLLED_OVER = "The register rolled over to zero"
_FALLS = "the register falls, and not as it would by rolling over; a new meter needs its own number"


def _past_zero(previous: int, current: int, full_turn: int) -> int | None:
    """How far a register went to show less than before. Over a tenth of a turn is likelier a misread or a new meter."""
    advance = full_turn - previous + current
    return advance if previous < full_turn and advance <= full_turn // 10 else None


class Registers:
    """Reads a table's registers in kWh, with their multiplier applied."""

    def __init__(self, table: Table, energy: Energy) -> None:
        self._energy = energy
        title = table.title("multiplier", "meter multiplier", "billing multiplier", "meter constant")
        if title and not re.fullmatch(r"[1-9]\d{0,6}(\.\d\d?)?", title):
            raise table.error(f"the multiplier above the header, {title!r}, is not a plain number")
        self._titled = Decimal(title) if title else None
        self.has_multiplier = bool(title) or "multiplier" in table.columns

    def read(self, row: Row, column: str = "register") -> Decimal | None:
        shown = self._energy.of(row, column)
        return None if shown is None else checked(row, column, shown * self._multiplier(row))

    def full_turn(self, row: Row, column: str = "register") -> int:
        """As an entry holds it, or 0 where the register cannot roll over. Leading zeros count as dials."""
        if self._energy.of(row, column) is None or (shown := row.quantity(column)) is None:
            return 0
        padded = re.match(r"0\d+", row.text(column))
        dials = row.decimal("dials") or (len(padded[0]) if padded else len(str(int(shown.value))))
        if dials not in _DIALS:
            return 0
        turn = fine(10 ** int(dials) * self._energy.kwh_in_unit(row, column, shown.unit) * self._multiplier(row))
        return turn if turn < 2**62 else 0

    def between(self, row: Row) -> int:
        """The usage of a row with a previous and a current read. Any usage that it states must agree."""
        stated = self._energy.of(row, "kwh")
        if "kwh" in row.table.columns and not self.has_multiplier:
            return fine(stated)
        previous, current = self.read(row, "previous_read"), self.read(row)
        if previous is None or current is None:
            return fine(stated)
        used: int | None = fine(current - previous)
        if current < previous:
            used = _past_zero(fine(previous), fine(current), self.full_turn(row, "previous_read"))
        if used is None:
            raise row.error(_FALLS)
        if current < previous:
            row.table.warn(f"{_ROLLED_OVER}: row {row.number}.")
        if stated is not None and abs(fine(stated) - used) >= fine(self._multiplier(row)):
            raise row.bad_cell("kwh", f"is not the {plain(Decimal(used) / fine(Decimal(1)))} kWh that the reads give")
        return used if stated is None else fine(stated)

    def multiplier_of_read(self, row: Row) -> int:
        return 0 if self.read(row) is None else fine(self._multiplier(row))

    def _multiplier(self, row: Row) -> Decimal:
        if "multiplier" not in row.table.columns:
            if not self._titled:
                row.table.warn("The file has register reads and no multiplier, so that was taken to be 1.")
            return self._titled or Decimal(1)
        multiplier = row.decimal("multiplier")
        if multiplier is None or not 0 < multiplier <= _LARGEST_MULTIPLIER:
            raise row.bad_cell("multiplier", f"is not a number above zero and up to {_LARGEST_MULTIPLIER:,}")
        return multiplier


def between_reads(table: Table, timing: Timing, reads: Entries, warnings: list[str]) -> tuple[Entries, bool]:
    """From a series of reads, the usage from each to the next; and whether that is in whole days."""
    if reads["has_end"].any() or reads["whole_month"].any() or timing.monthly:
        raise table.error("a register read needs the one date on which it was taken, or the previous read beside it")
    steps = np.diff(np.unique(reads["clock"]))
    whole_days = not len(steps) or bool(np.median(steps) > 20 * HOUR)
    if whole_days:  # A read in the last hour of a day closes that day.
        by_clock = (reads["clock"] + HOUR) // DAY_SECONDS + EPOCH.toordinal()
        reads["start"] = np.where(reads["start_day"], reads["start_day"], by_clock)
    else:
        reads["start"] = place(table, reads, reads[FIGURES], *instants_of(table, reads))
    reads["end"] = reads["start"] + 1
    reads = in_order(table, reads, warnings)
    if len(reads) == 1:
        warnings += about_rows("One register read gives no usage without another", reads["row"])
    if len(changes := np.flatnonzero(np.diff(reads["multiplier"]))):
        cause = "the multiplier changes between two reads; a new meter needs its own number"
        raise WholeFileError.at(table.name, cause, *reads["row"][changes[0] :][:2])
    earlier, used = reads[:-1], reads[1:].copy()
    used["start"], used["end"] = earlier["start"], reads["start"][1:]
    used["estimated"] |= earlier["estimated"]
    used["kwh"] -= earlier["kwh"]
    for index in (falls := np.flatnonzero(used["kwh"] < 0)):
        advance = _past_zero(int(earlier["kwh"][index]), int(reads["kwh"][index + 1]), int(earlier["full_turn"][index]))
        if advance is None:  # Either read may be the wrong one, and so may the usage on each side of them.
            cause = f"{_FALLS}. If the column holds each period's usage, head it kWh"
            raise WholeFileError.at(table.name, cause, *reads["row"][index : index + 2])
        used["kwh"][index] = advance
    warnings += about_rows(_ROLLED_OVER, used["row"][falls])
    if whole_days:
        return used, True
    long = used["end"] - used["start"] >= DAY_SECONDS
    warnings += about_rows("Usage was left out where a day or more has no read, before", used["row"][long])
    return where(used, ~long), False


def looks_cumulative(entries: Entries) -> bool:
    """Figures that are said to be usage, but only ever creep upward."""
    if len(entries) < 6 or entries["kwh"][-1] <= entries["kwh"][0]:
        return False
    steps = np.diff(entries["kwh"])
    return bool(steps.min() >= 0 and np.median(steps) > 0 and entries["kwh"][0] // 5 > steps.max())
