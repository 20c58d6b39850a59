"""The bill's type, colors and tables. All words reach the page through `Text`."""

import unicodedata
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any
from xml.sax.saxutils import escape

from reportlab.graphics.shapes import Rect
from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Paragraph, Table

INK = HexColor("#17262b")
MUTED = HexColor("#52636a")
RULE = HexColor("#d5dddf")
BRAND = HexColor("#0b5d56")
SOFT = HexColor("#8fbfb7")
TINT = HexColor("#e2f3ee")
YELLOW = HexColor("#ffd166")
RED = HexColor("#a32018")
PINK = HexColor("#fdecea")

MARGIN = 40
GUTTER = 24
WIDTH = LETTER[0] - 2 * MARGIN
HALF = (WIDTH - GUTTER) / 2
_ABOVE = 230  # Unicode's combining class for marks over a letter.


@cache
def font() -> TTFont:
    """Load and register Noto Sans.

    It is under the Open Font License, and covers Latin, Greek and Cyrillic. A PDF embeds what it uses.
    """
    noto = TTFont("NotoSans", str(files("fontpkg_noto_sans") / "files" / "NotoSans[wdth,wght].ttf"))
    registerFont(noto)
    return noto


def printable(words: str) -> str:
    """Return text that the font can print.

    Accents are joined to their letters, invisible characters are dropped, and a replacement mark stands for what the
    font lacks.
    """
    letters = unicodedata.normalize("NFC", " ".join(words.split()))
    visible = (letter for letter in letters if unicodedata.category(letter) not in ("Cc", "Cf"))
    return "".join(letter if ord(letter) in font().face.charToGlyph else "\ufffd" for letter in visible)


def _lift_accents(markup: str, size: float) -> str:
    """Raise each separate accent that follows a capital.

    An accent with no joined form, as in Yoruba, is drawn for a small letter and would run into a capital.
    """
    return "".join(
        f'<super rise="{size / 5}" size="{size}">{letter}</super>'
        if before.isupper() and unicodedata.combining(letter) == _ABOVE
        else letter
        for before, letter in pairwise(f" {markup}")
    )


class Text(Flowable):
    """Plain words that wrap. Markup in them stays text."""

    def __init__(
        self, words: str, size: float = 8.5, color: Color = INK, *, bold: bool = False, right: bool = False
    ) -> None:
        super().__init__()
        self.bold = bold
        self.style = ParagraphStyle(
            "text",
            fontName=font().fontName,
            fontSize=size,
            leading=size * 1.35,
            textColor=color,
            alignment=TA_RIGHT if right else TA_LEFT,
        )
        self.paragraph = Paragraph(_lift_accents(escape(printable(words)), size), self.style)

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.width, self.height = self.paragraph.wrap(width, height)
        return self.width, self.height

    def draw(self) -> None:
        if self.bold:  # reportlab reads only the regular weight of a variable font, so bold also strokes the outline.
            self.canv.setStrokeColor(self.style.textColor)
            self.canv.setLineWidth(self.style.fontSize / 30)
            self.canv.addLiteral("2 Tr")
        self.paragraph.drawOn(self.canv, 0, 0)


def rectangle(x: float, y: float, width: float, height: float, **paint: Any) -> Rect:
    """Return a `Rect`. This exists because reportlab's type stubs refuse colors given to it by name."""
    return Rect(x, y, width, height, **paint)


def note(words: str) -> Text:
    """Return small, muted text."""
    return Text(words, 7.5, MUTED)


def grid(rows: Sequence[list[Any]], widths: Sequence[float], *rules: Any, pad: float = 1.5, **more: Any) -> Table:
    """Return a table without lines or side padding. `rules` are reportlab's table commands."""
    paddings = {"LEFT": 0, "RIGHT": 0, "TOP": pad, "BOTTOM": pad}
    plain = [everywhere(f"{side}PADDING", points) for side, points in paddings.items()]
    style = [everywhere("FONTNAME", font().fontName), everywhere("VALIGN", "TOP"), *plain, *rules]
    return Table(rows, widths, style=style, hAlign="LEFT", **more)


def everywhere(command: str, *values: Any) -> tuple[Any, ...]:
    """Return a table command that applies to every cell."""
    return (command, (0, 0), (-1, -1), *values)


def rule_above(row: int, color: Color = RULE) -> tuple[Any, ...]:
    """Return the table command that draws a thin line above a row."""
    return ("LINEABOVE", (0, row), (-1, row), 0.5, color)


def heading(words: str, width: float = HALF) -> Table:
    """Return an underlined section heading."""
    line = everywhere("LINEBELOW", 1, BRAND)
    return grid([[Text(words, 10, BRAND, bold=True)]], [width], line, pad=2, spaceBefore=10, spaceAfter=3)


def figures(rows: Sequence[tuple[str, str]], *, total: bool = False, share: float = 0.3) -> Table:
    """Return a table of labels and their figures.

    The figures take `share` of the width. With `total`, the last row is the sum.
    """
    cells = []
    for number, (label, figure) in enumerate(rows, 1):
        bold = total and number == len(rows)
        cells.append([Text(label, bold=bold), Text(figure, bold=bold, right=True)])
    rules = [rule_above(-1, INK)] if total else []
    return grid(cells, [HALF * (1 - share), HALF * share], *rules, pad=1, spaceAfter=3)


def panel(content: Sequence[Flowable], color: Color, width: float) -> Table:
    """Return content in a colored box with rounded corners."""
    sides = [everywhere(f"{side}PADDING", 12) for side in ("LEFT", "RIGHT")]
    return grid([[content]], [width], everywhere("BACKGROUND", color), *sides, pad=8, cornerRadii=[6] * 4)


def side_by_side(left: Sequence[Flowable], right: Sequence[Flowable]) -> Table:
    """Return two columns of equal width."""
    return grid([[left, [], right]], [HALF, GUTTER, HALF], pad=0, spaceBefore=10)
