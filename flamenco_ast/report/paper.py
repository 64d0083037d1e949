"""A4 pages of outlines and texts, with their fonts inside.

Lengths are in points, from the top left corner.
"""

import io
from collections.abc import Iterable
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from flamenco_ast.report.outlines import Drawing, Text

MM = 72 / 25.4
PAGE_WIDTH, PAGE_HEIGHT, MARGIN = 210 * MM, 297 * MM, 15 * MM
LINE_WIDTH, BOTTOM = PAGE_WIDTH - 2 * MARGIN, PAGE_HEIGHT - MARGIN - 3 * MM
SUBTITLE_SIZE = 9.5
RED = "#C23B00"

_TITLE_SIZE, _SHADE = 15, "0.9"
_FONTS = ["STIXGeneral", "DejaVu Sans"]  # both come with Matplotlib; the first has Times' widths


def as_pdf(sheets: list[Drawing], title: str) -> bytes:
    """With page numbers, if there are several."""
    file = io.BytesIO()
    with PdfPages(file, metadata={"Title": title, "CreationDate": None}) as pdf:
        for number, sheet in enumerate(sheets, start=1):
            if len(sheets) > 1:
                sheet.texts.append(centred(str(number), PAGE_HEIGHT - 11 * MM))
            pdf.savefig(as_figure(sheet, margin=0, height=PAGE_HEIGHT))
    return file.getvalue()


def heading(title: str, lines: Iterable[str]) -> Drawing:
    y = MARGIN + _TITLE_SIZE
    below = (centred(text, y + (2 + 1.3 * at) * SUBTITLE_SIZE) for at, text in enumerate(lines))
    return Drawing(texts=[centred(title, y, _TITLE_SIZE), *below])


def centred(text: str, y: float, size: float = SUBTITLE_SIZE) -> Text:
    """Smaller than `size` if it would not fit between the margins."""
    fitting = size * LINE_WIDTH / max(width_of(text, size), LINE_WIDTH)
    return Text(text, PAGE_WIDTH / 2, y, fitting, "center")


def width_of(text: str, size: float, weight: str = "normal") -> float:
    font = FontProperties(family=_FONTS, size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def as_figure(sheet: Drawing, *, margin: float, height: float) -> Figure:
    """The sheet, with `margin` cut off each side."""
    figure = Figure(((PAGE_WIDTH - 2 * margin) / 72, (height - 2 * margin) / 72))
    to_inches = Affine2D().translate(-margin, margin - height).scale(1 / 72, -1 / 72)
    place = to_inches + figure.dpi_scale_trans
    if sheet.shades:
        figure.add_artist(PathCollection(sheet.shades, color=_SHADE, linewidths=0, transform=place))
    ink: dict[str, Any] = {"color": "black", "capstyle": "butt", "snap": False}
    figure.add_artist(PathCollection(sheet.paths, linewidths=sheet.strokes, transform=place, **ink))
    if sheet.marks:
        figure.add_artist(PathCollection(sheet.marks, color=RED, linewidths=0, transform=place))
    for text, x, y, size, align, weight in sheet.texts:
        figure.text(x, y, text, size=size, ha=align, weight=weight, family=_FONTS, transform=place)
    return figure
