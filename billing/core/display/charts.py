"""Bar and line charts as SVG drawn on the server, so that pages need no script. Floats here are only geometry."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeAlias

from django.utils.functional import cached_property
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from billing.core.display.tables import Dollars, Table

Series: TypeAlias = Mapping[str, Sequence[Decimal | int | None]]

WIDTH = 520
HEIGHT = 220

# The margins around the plot.
LEFT = 54
RIGHT = 10
TOP = 10
BOTTOM = 26
TEMPERATURE_SCALE_WIDTH = 26


def _ticks(values: Sequence[float], *, from_zero: bool = True) -> list[float]:
    """Return the marks of a scale: about four round steps that take in all the values."""
    low = min([*values, 0.0]) if from_zero else min(values, default=0.0)
    high = max([*values, 0.0])
    rough_step = (high - low) / 4 or 1.0
    if all(value.is_integer() for value in values):
        rough_step = max(rough_step, 1.0)  # Counts have no halves.
    unit = 10 ** math.floor(math.log10(rough_step))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough_step)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return [step * index for index in range(first, last + 1)]


def _values(*groups: Series) -> list[float]:
    """Return every known value in these groups of series."""
    values: list[float] = []
    for group in groups:
        for series in group.values():
            values.extend(float(value) for value in series if value is not None)
    return values


@dataclass
class Chart:
    """A chart of bars, with any lines and temperatures drawn over them."""

    title: str
    labels: Sequence[str]
    unit: str
    """"$", or a word for the table's headers such as "kWh"."""
    bars: Series
    lines: Series = field(default_factory=dict)
    temperatures: Sequence[Decimal | int | None] = ()
    """°F, drawn against a scale of their own on the right."""
    label_header: str = "Month"
    note: str = ""

    template = "parts/chart.html"

    @property
    def legend(self) -> list[tuple[str, str]]:
        """Return each series' name, paired with the CSS class that draws it."""
        keys = [(name, f"bar-{index}") for index, name in enumerate(self.bars)]
        keys += [(name, f"line-{index}") for index, name in enumerate(self.lines)]
        if self._has_temperatures:
            keys.append(("Temperature (°F, right)", "temperature"))
        return keys

    @property
    def table(self) -> Table:
        """Return the chart's figures as a table."""

        def cell(value: Decimal | int | None) -> object:
            return Dollars(value) if self.unit == "$" and value is not None else value

        series = {**self.bars, **self.lines}
        unit_suffix = "" if self.unit == "$" else f" ({self.unit})"
        headers = [self.label_header, *(f">{name}{unit_suffix}" for name in series)]
        if self._has_temperatures:
            headers.append(">°F")

        rows = []
        for position, label in enumerate(self.labels):
            cells = [cell(values[position]) for values in series.values()]
            if self._has_temperatures and position < len(self.temperatures):
                cells.append(self.temperatures[position])
            rows.append((label, *cells))
        return Table(self.title, headers, rows)

    @property
    def svg(self) -> SafeString:
        """Return the chart as an SVG element."""
        elements = format_html_join("", "{}", ((element,) for element in self._elements()))
        description = f"{self.title}. The table that follows has the figures."
        return format_html(
            '<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>', WIDTH, HEIGHT, description, elements
        )

    @cached_property
    def _has_temperatures(self) -> bool:
        return any(value is not None for value in self.temperatures)

    @cached_property
    def _right(self) -> int:
        """Return the x of the plot's right edge."""
        if self._has_temperatures:
            return WIDTH - RIGHT - TEMPERATURE_SCALE_WIDTH
        return WIDTH - RIGHT

    @cached_property
    def _slot(self) -> float:
        """Return the width that each label has for its bars."""
        return (self._right - LEFT) / max(len(self.labels), 1)

    def _x(self, position: float) -> float:
        """Return the x of a position, which is counted in slots from the left."""
        return round(LEFT + self._slot * position, 1)

    @staticmethod
    def _y(value: float, ticks: Sequence[float]) -> float:
        """Return the y of a value on the scale that has these ticks."""
        fraction = (value - ticks[0]) / (ticks[-1] - ticks[0])
        return round(HEIGHT - BOTTOM - fraction * (HEIGHT - BOTTOM - TOP), 1)

    def _elements(self) -> Iterator[SafeString]:
        """Yield the chart's SVG elements, from back to front."""
        ticks = _ticks(_values(self.bars, self.lines))
        yield from self._grid(ticks)
        yield from self._axis_labels()
        for index, values in enumerate(self.bars.values()):
            yield from self._bars(index, values, ticks)
        for index, values in enumerate(self.lines.values()):
            yield self._line(f"line-{index}", values, ticks)
        if self._has_temperatures:
            yield from self._temperature_line_and_scale()

    def _grid(self, ticks: Sequence[float]) -> Iterator[SafeString]:
        """Yield a horizontal line and its figure for each tick."""
        prefix = "$" if self.unit == "$" else ""
        for tick in ticks:
            y = self._y(tick, ticks)
            yield format_html('<path class="grid" d="M{} {}H{}"/>', LEFT, y, self._right)
            yield _text(LEFT - 6, y + 4, "end", prefix + _abbreviated(tick))

    def _axis_labels(self) -> Iterator[SafeString]:
        """Yield the labels along the bottom, skipping as many as would overlap."""
        longest = max(map(len, self.labels), default=1)
        slots_per_label = math.ceil(longest * 10.5 / self._slot)
        for position in range(0, len(self.labels), slots_per_label):
            yield _text(self._x(position + 0.5), HEIGHT - 6, "middle", self.labels[position])

    def _bars(self, index: int, values: Sequence[Decimal | int | None], ticks: Sequence[float]) -> Iterator[SafeString]:
        """Yield the bars of one series. The series stand side by side in the middle of each slot."""
        share_of_slot = 0.76 / len(self.bars)
        width = round(self._slot * share_of_slot, 1)
        zero_y = self._y(0, ticks)
        for position, value in enumerate(values):
            if value is None:
                continue
            x = self._x(position + 0.12 + share_of_slot * index)
            y = self._y(float(value), ticks)
            top = min(y, zero_y)
            height = round(abs(zero_y - y), 1)
            yield format_html(
                '<rect class="bar-{}" x="{}" y="{}" width="{}" height="{}"/>', index, x, top, width, height
            )

    def _temperature_line_and_scale(self) -> Iterator[SafeString]:
        known = _values({"": self.temperatures})
        ticks = _ticks([min(known) - 2, max(known) + 2], from_zero=False)
        yield self._line("temperature", self.temperatures, ticks)
        for tick in ticks:
            yield _text(self._right + 6, self._y(tick, ticks) + 4, "start", f"{tick:g}°")

    def _line(self, style: str, values: Sequence[Decimal | int | None], ticks: Sequence[float]) -> SafeString:
        """Return a path through the values, with a gap where one is missing."""
        path = ""
        for position, value in enumerate(values):
            if value is not None:
                point = f"{self._x(position + 0.5)} {self._y(float(value), ticks)}"
                continues_line = position > 0 and values[position - 1] is not None
                path += f"L{point}" if continues_line else f"M{point}h0"
        return format_html('<path class="{}" d="{}"/>', style, path)


def _text(x: float, y: float, anchor: str, words: str) -> SafeString:
    return format_html('<text x="{}" y="{}" text-anchor="{}">{}</text>', x, y, anchor, words)


def _abbreviated(number: float) -> str:
    """Return a figure short enough for a scale, such as "2,500", "25k" or "2.5M"."""
    if abs(number) >= 1e6:
        return f"{number / 1e6:g}M"
    if abs(number) >= 1e4:
        return f"{number / 1e3:g}k"
    return f"{number:,g}"
