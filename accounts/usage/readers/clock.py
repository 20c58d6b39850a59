"""Places rows on the time line, across both changes of the local clock."""

from collections import defaultdict
from datetime import datetime
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from accounts.tables import Table, WholeFileError
from accounts.tables.dates import EPOCH
from accounts.usage.quantities import DAY_SECONDS, HOUR
from accounts.usage.readers.entries import SECOND, Entries, Numbers


@lru_cache(maxsize=1 << 16)
def _offsets(clock: int, zone: ZoneInfo) -> tuple[int, int]:
    """From UTC when the zone's clocks show this, before and after any change."""
    moment = EPOCH + clock * SECOND
    before, after = (clock - int(moment.replace(tzinfo=zone, fold=fold).timestamp()) for fold in (0, 1))
    return before, after


def instants(clocks: Numbers, zone: ZoneInfo) -> tuple[Numbers, Numbers]:
    """Local times in epoch seconds, at the offsets before and after any clock change.

    The first is earlier where the clock shows a time twice, in autumn, and later where it never does, in spring.
    """
    days, day_of = np.unique(clocks // DAY_SECONDS, return_inverse=True)
    midnights = (days * DAY_SECONDS).tolist()
    edges = [(_offsets(each, zone)[0], _offsets(each + DAY_SECONDS, zone)[1]) for each in midnights]
    first, last = np.array(edges, np.int64).reshape(-1, 2).T
    before = clocks - first[day_of]
    after = before.copy()
    if len(changing := np.flatnonzero((first != last)[day_of])):
        offsets = np.array([_offsets(clock, zone) for clock in clocks[changing].tolist()])
        before[changing], after[changing] = clocks[changing] - offsets.T
    return before, after


def instants_of(table: Table, entries: Entries) -> tuple[Numbers, Numbers]:
    zoned = entries["zoned"]
    if not zoned.any():
        return instants(entries["clock"], table.options.timezone)
    if not zoned.all():
        rows = entries["row"][[zoned.argmin(), zoned.argmax()]]
        raise WholeFileError.at(table.name, "one time has an offset from UTC and the other has none", *rows)
    return ticks(entries), ticks(entries)


def ticks(entries: Entries) -> Numbers:
    """Seconds by the file's own clock, on which its rows are evenly spaced."""
    seconds: Numbers = entries["clock"] - entries["offset"]
    return seconds


def place(table: Table, entries: Entries, values: NDArray[Any], before: Numbers, after: Numbers) -> Numbers:
    """Each row's start in epoch seconds. `values` tell a second reading of the repeated hour from a copied row."""
    starts = before.copy()
    if (before == after).all():
        return starts
    _check_skipped_hour(table, entries, before, skipped=before > after)
    repeated = defaultdict[int, list[int]](list)
    for index in oldest_first(np.flatnonzero(before < after), before):
        repeated[before[index]].append(index)
    for start, (first, *others) in repeated.items():
        second_pass = [index for index in others if values[index] != values[first]]
        # Equal values are two readings, unless the hour before has as many copies.
        if not second_pass and len(others) >= max(int((before == start - HOUR).sum()), 1):
            second_pass = others
        starts[second_pass] = after[second_pass]
    return starts


def oldest_first(indexes: NDArray[np.intp], times: Numbers) -> list[int]:
    """Some rows in the file's order, or in the reverse if the file runs from new to old."""
    return [int(index) for index in indexes[:: -1 if np.sign(np.diff(times)).sum() < 0 else 1]]


def _check_skipped_hour(table: Table, entries: Entries, starts: Numbers, skipped: NDArray[np.bool_]) -> None:
    """Some files call the hour after the spring change 02:00, not 03:00. One with both keeps another clock."""
    for index in np.flatnonzero(skipped):
        if len(twins := entries["row"][(starts == starts[index]) & ~skipped]):
            cause = (
                f"clocks in {table.options.timezone} skip {shown(EPOCH + int(entries['clock'][index]) * SECOND)}, yet "
                "both it and the next hour have a row; name the file's zone with --timezone (Etc/GMT+5 is Eastern "
                "Standard Time all year)"
            )
            raise WholeFileError.at(table.name, cause, entries["row"][index], twins[0])


def shown(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"
