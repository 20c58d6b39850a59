"""Lays Green Button readings on one time line, so that no energy is lost or counted twice."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from functools import lru_cache
from itertools import groupby, pairwise
from statistics import median_low
from zoneinfo import ZoneInfo

from accounts.usage.quantities import DAY_SECONDS, HOUR
from accounts.usage.readers.green_button_values import Reading
from accounts.usage.readers.green_button_xml import XmlError
from tariffs.rating.localtime import epoch_seconds, local
from tariffs.rating.periods import DAY

_SHORTEST_DAY = 23 * HOUR
_EVENING = time(15)
_ENOUGH_COVER = 0.9  # Finer readings that fill this much of a longer one stand in its place.


def in_whole_days(reading: Reading) -> bool:
    return reading.end - reading.start >= _SHORTEST_DAY


def date_at(seconds: int, zone: ZoneInfo) -> date:
    """The day that begins at about this time. Some files write a date as midnight in another zone, or in UTC."""
    clock = local(seconds, zone)
    return (
        clock.date() + DAY
        if clock.time() >= _EVENING or (clock.hour > 12 and not seconds % DAY_SECONDS)
        else clock.date()
    )


def on_midnights(reading: Reading, zone: ZoneInfo) -> Reading:
    start = date_at(reading.start, zone)
    end = max(date_at(reading.end, zone), start + DAY)
    return reading._replace(start=epoch_seconds(start, zone=zone), end=epoch_seconds(end, zone=zone))


def timeline(channels: Iterable[Sequence[Reading]], zone: ZoneInfo, warnings: list[str]) -> list[Reading]:
    """Channels that measure the same thing, as readings in time order and without overlaps."""
    by_length = defaultdict[int, list[Reading]](list)
    for channel in channels:
        days = [reading for reading in channel if in_whole_days(reading)]
        if any(local(reading.start, zone).time() != time() for reading in days):
            warnings.append(f"Periods do not start at midnight in {zone}, and were moved to whole days there.")
        for reading in (on_midnights(reading, zone) for reading in days):
            by_length[DAY_SECONDS if reading.end - reading.start < 2 * _SHORTEST_DAY else 2 * DAY_SECONDS].append(
                reading
            )
        if short := [reading for reading in channel if not in_whole_days(reading)]:
            by_length[median_low(reading.end - reading.start for reading in short)] += short
    kept = list[Reading]()
    for length in sorted(by_length):
        readings = sorted(by_length[length], key=lambda reading: (reading.start, reading.end))
        if 0 < length < _SHORTEST_DAY:
            readings = _across_clock_changes(readings, length, zone, warnings)
        kept = _with_coarser(kept, _each_once(readings, warnings), warnings)
    return kept


def _across_clock_changes(readings: list[Reading], length: int, zone: ZoneInfo, warnings: list[str]) -> list[Reading]:
    """Many programs get the times wrong on the days of a clock change, but not the values."""
    mended = list[Reading]()
    for day, group in groupby(readings, key=lambda reading: local(reading.start, zone).date()):
        of_day, (start, end) = list(group), _bounds(day, zone)
        distinct = list({reading._replace(line=0): reading for reading in of_day}.values())
        slots = (end - start) // length
        if (
            end - start == DAY_SECONDS
            or not _clash(of_day if len(of_day) == slots else distinct)
            or len(distinct) > slots + HOUR // length
        ):
            mended += of_day
            continue
        warnings.append(f"Times repeat or overlap on {day}, when the clocks change. Every value of that day counts.")
        if fitting := next((each for each in (of_day, distinct) if len(each) == slots), None):
            times = range(start, end, length)
            mended += [each._replace(start=at, end=at + length) for at, each in zip(times, fitting, strict=False)]
        else:
            mended += _joined(distinct, length)
    return mended


@lru_cache(maxsize=4096)
def _bounds(day: date, zone: ZoneInfo) -> tuple[int, int]:
    return epoch_seconds(day, zone=zone), epoch_seconds(day + DAY, zone=zone)


def _clash(readings: Sequence[Reading]) -> bool:
    overlap = any(later.start < earlier.end for earlier, later in pairwise(readings))
    return overlap or any(reading.start == reading.end for reading in readings)


def _joined(readings: Sequence[Reading], length: int) -> list[Reading]:
    joined = list[Reading]()
    for reading in readings:
        reading = reading._replace(end=reading.end if reading.end > reading.start else reading.start + length)
        joined.append(_sum([joined.pop(), reading]) if joined and reading.start < joined[-1].end else reading)
    return joined


def _sum(readings: Sequence[Reading]) -> Reading:
    return readings[0]._replace(
        end=max(reading.end for reading in readings),
        value=sum((reading.value for reading in readings), Decimal(0)),
        estimated=any(reading.estimated for reading in readings),
    )


def _each_once(readings: Sequence[Reading], warnings: list[str]) -> list[Reading]:
    kept = list[Reading]()
    for (start, end), group in groupby(readings, key=lambda reading: (reading.start, reading.end)):
        same_time = list(group)
        reading = same_time[0] if len(same_time) == 1 else _one_of(same_time, warnings)
        if start == end:
            if reading.value:
                raise XmlError("the reading has energy but no duration", reading.line)
        elif kept and start < kept[-1].end:
            raise XmlError("the two readings overlap in time", kept[-1].line, reading.line)
        else:
            kept.append(reading)
    return kept


def _one_of(same_time: Sequence[Reading], warnings: list[str]) -> Reading:
    parts = dict[tuple[int, int, int], Reading]()
    for reading in sorted(same_time, key=lambda reading: reading.estimated):
        first = parts.setdefault(reading.part, reading)
        if first.value != reading.value and first.estimated == reading.estimated:
            raise XmlError("the same time has two different readings", first.line, reading.line)
        if first is not reading:
            warnings.append("Repeated readings were counted once, and actual ones rather than estimates.")
    if whole := parts.get((0, 0, 0)):
        if len(parts) > 1:
            warnings.append("Time-of-use or tier parts were left out where the file also has their total.")
        return whole
    if len({tuple(map(bool, part)) for part in parts}) > 1:
        raise XmlError("the same time is divided in two ways, as by time of use and by tier", same_time[0].line)
    if len(parts) > 1:
        warnings.append("The time-of-use or tier parts of each period were added up.")
    return _sum(list(parts.values()))


def _with_coarser(fine: list[Reading], coarse: Sequence[Reading], warnings: list[str]) -> list[Reading]:
    """Each moment keeps one reading: the finer, unless those leave much of the coarser one uncovered."""
    added, replaced = list[Reading](), set[Reading]()
    for reading in coarse:
        first = bisect_right(fine, reading.start, key=lambda each: each.end)
        within = fine[first : bisect_left(fine, reading.end, key=lambda each: each.start)]
        if not within:
            added.append(reading)
            continue
        warnings.append("The file gives the same time in both shorter and longer readings. It was counted once.")
        cover = sum(each.end - each.start for each in within) / (reading.end - reading.start)
        inside = reading.start <= within[0].start and within[-1].end <= reading.end
        if inside and cover < _ENOUGH_COVER:
            added.append(reading)
            replaced.update(within)
            warnings.append("Where shorter readings cover only part of a longer one, the longer one was read.")
        elif inside and cover == 1 and abs(_sum(within).value - reading.value) > reading.value / 100 + 1000:
            warnings.append("Shorter readings do not add up to the longer ones for the same time, and were preferred.")
    return sorted([*(reading for reading in fine if reading not in replaced), *added])
