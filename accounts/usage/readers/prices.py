"""Reads the hourly prices from which an FPA off-peak rate is worked out."""

import logging
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

import numpy as np

from accounts.tables import DEFAULT_OPTIONS, ReadOptions, Row, read_table
from accounts.usage.quantities import HOUR
from accounts.usage.readers.clock import instants_of, place
from accounts.usage.readers.entries import blank_entries
from accounts.usage.readers.headings import START_COLUMNS, TIME_ALIASES
from accounts.usage.readers.intervals import labels_ends
from accounts.usage.readers.timing import Timing

logger = logging.getLogger(__name__)

_ALIASES = {"rtp": ("rtp price", "real time price"), "marginal_fuel": ("marginal fuel cost",)}


def read_prices(
    path: Path, options: ReadOptions = DEFAULT_OPTIONS, *, warn: Callable[[str], object] = logger.warning
) -> dict[int, tuple[Decimal, Decimal]]:
    """The real-time price and marginal fuel cost in dollars a kWh, by the start of each hour in epoch seconds."""
    table = read_table(
        path, required=list(_ALIASES), one_of=[START_COLUMNS], aliases=TIME_ALIASES | _ALIASES, options=options
    )
    timing = Timing(table)
    rows = []
    for row in table:
        with table.skipping():
            rows.append((row.number, timing.of(row), (_price(row, "rtp"), _price(row, "marginal_fuel"))))
    if not rows:
        raise table.error("every row is faulty")
    numbers, whens, prices = zip(*rows, strict=True)
    entries = blank_entries(whens, options.timezone)
    entries["row"] = numbers
    if labels_ends(timing, entries):
        raise table.error("times run to 24:00, so they seem to be the ends of hours; give each hour's start")
    hours, disputed = dict[int, int](), set[int]()
    starts = place(table, entries, np.fromiter(prices, object), *instants_of(table, entries))
    for index, start in enumerate(starts.tolist()):
        with table.skipping():
            if start % HOUR:
                raise table.error("a price must start on the hour", numbers[index])
            if prices[first := hours.setdefault(start, index)] != prices[index]:
                disputed.add(start)
                raise table.error("the same hour has two different prices", numbers[first], numbers[index])
    for warning in table.warnings:
        warn(warning)
    return {start: prices[index] for start, index in sorted(hours.items()) if start not in disputed}


def _price(row: Row, column: str) -> Decimal:
    price = row.decimal(column)
    if price is None:
        raise row.error(f"{column} is blank")
    if row.table.units[column] not in ("", "$", "kwh", "$/kwh"):
        raise row.bad_cell(column, f"is in {row.table.units[column]}, not in dollars a kWh")
    return price
