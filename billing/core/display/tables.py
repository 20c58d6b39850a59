"""Tables that are described once, and shown on a page or sent as CSV."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.http import HttpResponse
from django.utils.html import format_html

from billing.core.display.downloads import download
from tariffs.rating.money import dollars, from_cents


class Dollars(Decimal):
    """An amount that reads as $1,234.50 on a page, and as a plain number in a CSV file."""


def money(cents: int | None) -> Dollars | None:
    """Return a table cell for a number of cents. None stays None, which is an empty cell."""
    return None if cents is None else Dollars(from_cents(cents))


class Link(NamedTuple):
    """A cell that links to another page."""

    text: object
    url: str


class Tag(NamedTuple):
    """A status word. `tone` is good, bad, warn or plain."""

    text: str
    tone: str = "plain"


def shown(cell: object) -> str:
    """Return a cell as it reads on a page."""
    match cell:
        case None:
            return ""
        case Link(text, url):
            return format_html('<a href="{}">{}</a>', url, shown(text))
        case Tag(text, tone):
            return format_html('<span class="tag {}">{}</span>', tone, text)
        case Dollars():
            return dollars(cell)
        case bool():
            return "Yes" if cell else "No"
        case int() | Decimal():
            return f"{cell:,}"
        case date():
            return f"{cell:%b}\N{NO-BREAK SPACE}{cell.day},\N{NO-BREAK SPACE}{cell.year}"
    return cell if isinstance(cell, str) else str(cell)


def _for_spreadsheet(cell: object) -> str:
    """Return a cell as CSV text.

    Text that a spreadsheet would run as a formula gets an apostrophe.
    """
    if isinstance(cell, Link | Tag):
        return _for_spreadsheet(cell.text)
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    text = "" if cell is None else str(cell)
    looks_like_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    if isinstance(cell, str) and looks_like_formula:
        return f"'{text}"
    return text


@dataclass
class Table:
    """A titled table of cells.

    A header that starts with ">" marks a column of figures. With no headers, each row is a name and a value.
    """

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    total: Sequence[object] = ()
    note: str = ""
    empty: str = "None."
    wide: bool = False
    """It takes the page's full width, though it has few columns."""

    template = "parts/table.html"

    def _cells(self, row: Sequence[object]) -> list[tuple[str, bool]]:
        """Return each cell's text, paired with whether its column holds figures."""
        if not self.headers:
            return [(shown(cell), False) for cell in row]
        is_figure = [header.startswith(">") for header in self.headers]
        return list(zip(map(shown, row), is_figure, strict=True))

    @property
    def head(self) -> list[tuple[str, bool]]:
        """Return the cells of the header row."""
        return self._cells([header.lstrip(">") for header in self.headers])

    @property
    def body(self) -> Iterator[list[tuple[str, bool]]]:
        """Return the cells of each row in turn."""
        return map(self._cells, self.rows)

    @property
    def foot(self) -> list[tuple[str, bool]]:
        """Return the cells of the total row, if there is one."""
        return self._cells(self.total) if self.total else []

    def as_csv(self, filename: str) -> HttpResponse:
        """Return the table as a CSV file to download."""
        response = download(filename, "text/csv; charset=utf-8")
        rows = [[header.lstrip(">") for header in self.headers], *self.rows, self.total]
        csv.writer(response).writerows(map(_for_spreadsheet, row) for row in rows if row)
        return response


def facts(title: str, values: Mapping[str, object], note: str = "") -> Table:
    """Return a table of named values, without the ones that are empty."""
    return Table(title, [], [(name, value) for name, value in values.items() if value not in (None, "")], note=note)


@dataclass
class Include:
    """A section that has a template of its own."""

    title: str
    template: str
    context: Mapping[str, Any] = field(default_factory=dict)
