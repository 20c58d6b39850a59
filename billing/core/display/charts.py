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

WIDTH, HEIGHT = 520, 220
LEFT, RIGHT, TOP, BOTTOM = 54, 10, 10, 26


def _ticks(values: Sequence[float], *, from_zero: bool = True) -> list[float]:
    """About four round steps that take in all the values."""
    low, high = min([*values, *([0.0] * from_zero)], default=0.0), max([*values, 0.0])
    rough = (high - low) / 4 or 1.0
    if all(value.is_integer() for value in values):
        rough = max(rough, 1.0)  # Counts have no halves.
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    first = math.floor(low / step)
    return [step * index for index in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _values(*groups: Series) -> list[float]:
    return [float(value) for group in groups for series in group.values() for value in series if value is not None]


@dataclass
class Chart:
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
        keys = [(name, f"bar-{index}") for index, name in enumerate(self.bars)]
        keys += [(name, f"line-{index}") for index, name in enumerate(self.lines)]
        return keys + [("Temperature (°F, right)", "temperature")] * self._has_temperatures

    @property
    def table(self) -> Table:
        def cell(value: Decimal | int | None) -> object:
            return Dollars(value) if self.unit == "$" and value is not None else value

        series, unit = {**self.bars, **self.lines}, "" if self.unit == "$" else f" ({self.unit})"
        headers = [self.label_header, *(f">{name}{unit}" for name in series), *[">°F"] * self._has_temperatures]
        rows = [
            (
                label,
                *(cell(values[at]) for values in series.values()),
                *self.temperatures[at : at + self._has_temperatures],
            )
            for at, label in enumerate(self.labels)
        ]
        return Table(self.title, headers, rows)

    @property
    def svg(self) -> SafeString:
        shapes = format_html_join("", "{}", ((shape,) for shape in self._shapes()))
        described = f"{self.title}. The table that follows has the figures."
        return format_html(
            '<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>', WIDTH, HEIGHT, described, shapes
        )

    @cached_property
    def _has_temperatures(self) -> bool:
        return any(value is not None for value in self.temperatures)

    @cached_property
    def _right(self) -> int:
        return WIDTH - RIGHT - 26 * self._has_temperatures

    @cached_property
    def _slot(self) -> float:
        return (self._right - LEFT) / max(len(self.labels), 1)

    def _x(self, at: float) -> float:
        return round(LEFT + self._slot * at, 1)

    @staticmethod
    def _y(value: float, ticks: Sequence[float]) -> float:
        return round(HEIGHT - BOTTOM - (value - ticks[0]) / (ticks[-1] - ticks[0]) * (HEIGHT - BOTTOM - TOP), 1)

    def _shapes(self) -> Iterator[SafeString]:
        ticks = _ticks(_values(self.bars, self.lines))
        for tick in ticks:
            y = self._y(tick, ticks)
            yield format_html('<path class="grid" d="M{} {}H{}"/>', LEFT, y, self._right)
            yield _text(LEFT - 6, y + 4, "end", ("$" if self.unit == "$" else "") + _short(tick))
        every = math.ceil(max(map(len, self.labels), default=1) * 10.5 / self._slot)
        for at in range(0, len(self.labels), every):
            yield _text(self._x(at + 0.5), HEIGHT - 6, "middle", self.labels[at])
        share, zero = 0.76 / max(len(self.bars), 1), self._y(0, ticks)
        for index, values in enumerate(self.bars.values()):
            for at, value in enumerate(values):
                if value is not None:
                    x, y = self._x(at + 0.12 + share * index), self._y(float(value), ticks)
                    box = x, min(y, zero), round(self._slot * share, 1), round(abs(zero - y), 1)
                    yield format_html('<rect class="bar-{}" x="{}" y="{}" width="{}" height="{}"/>', index, *box)
        for index, values in enumerate(self.lines.values()):
            yield self._line(f"line-{index}", values, ticks)
        if self._has_temperatures:
            known = _values({"": self.temperatures})
            degrees = _ticks([min(known) - 2, max(known) + 2], from_zero=False)
            yield self._line("temperature", self.temperatures, degrees)
            for tick in degrees:
                yield _text(self._right + 6, self._y(tick, degrees) + 4, "start", f"{tick:g}°")

    def _line(self, style: str, values: Sequence[Decimal | int | None], ticks: Sequence[float]) -> SafeString:
        path = ""
        for at, value in enumerate(values):
            if value is not None:
                point = f"{self._x(at + 0.5)} {self._y(float(value), ticks)}"
                path += f"L{point}" if at and values[at - 1] is not None else f"M{point}h0"
        return format_html('<path class="{}" d="{}"/>', style, path)


def _text(x: float, y: float, anchor: str, words: str) -> SafeString:
    return format_html('<text x="{}" y="{}" text-anchor="{}">{}</text>', x, y, anchor, words)


def _short(number: float) -> str:
    for size, suffix in ((1e6, "M"), (1e4, "k")):
        if abs(number) >= size:
            return f"{number / (1e6 if suffix == 'M' else 1e3):g}{suffix}"
    return f"{number:,g}"
