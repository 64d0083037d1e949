"""The engraved score on paper: A4 pages as PDF, or one picture as SVG, with their fonts inside."""

import io
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from flamenco_ast.formats.musicxml import headings
from flamenco_ast.formats.musicxml.score import LINE_SPACES, Score, plan_score
from flamenco_ast.model import Transcription
from flamenco_ast.report import engraving
from flamenco_ast.report.engraving_rows import staff_end
from flamenco_ast.report.figure_style import styled
from flamenco_ast.report.outlines import Drawing, Text, read_glyphs, read_line

# Lengths are in points, from the top left corner.
_MM = 72 / 25.4
_PAGE_WIDTH, _PAGE_HEIGHT, _MARGIN = 210 * _MM, 297 * _MM, 15 * _MM
_LINE_WIDTH = _PAGE_WIDTH - 2 * _MARGIN
_TITLE_SIZE, _SUBTITLE_SIZE = 15, 9.5
_BETWEEN_LINES, _STAFF_TO_STAFF = 3 * _MM, 18 * _MM
_FULL_LINE = 0.4  # the share of a line from which it is filled
_FONTS = ["STIXGeneral", "DejaVu Sans"]  # both come with Matplotlib; the first has Times' widths


def render_pdf(transcription: Transcription, *, language: str = "en", **options: Any) -> bytes:
    """The score on A4 pages. `options` are those of `plan_score`."""
    file, score = io.BytesIO(), plan_score(transcription, **options)
    metadata = {"Title": headings.title(transcription, language), "CreationDate": None}
    with styled(), PdfPages(file, metadata=metadata) as pdf:
        sheets = _lay_out(score, language, bottom=_PAGE_HEIGHT - _MARGIN - 3 * _MM)
        for number, sheet in enumerate(sheets, start=1):
            if len(sheets) > 1:
                sheet.texts.append(_centred(str(number), _PAGE_HEIGHT - 11 * _MM))
            pdf.savefig(_figure(sheet, margin=0, height=_PAGE_HEIGHT))
    return file.getvalue()


def render_svg(transcription: Transcription, *, language: str = "en", **options: Any) -> bytes:
    """As `render_pdf`, on one sheet cut to the music, to place in an article."""
    file, cut = io.BytesIO(), _MARGIN - 2 * _MM
    with styled():
        (sheet,) = _lay_out(plan_score(transcription, **options), language, bottom=np.inf)
        figure = _figure(sheet, margin=cut, height=sheet.top_and_bottom()[1] + _MARGIN)
        figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()


def _lay_out(score: Score, language: str, *, bottom: float) -> list[Drawing]:
    """Staves stand evenly apart, or further where notes and lyrics need it."""
    pieces, sheets = score.pieces(), [_heading(score, language)]
    free_from, last_staff = sheets[0].top_and_bottom()[1] + 2 * _BETWEEN_LINES, -np.inf
    for piece in pieces:
        lines = list(_lines(piece, language))
        if len(pieces) > 1:
            above = lines[0].top_and_bottom()[0] - _SUBTITLE_SIZE
            for up, words in enumerate(reversed(headings.piece_headings(piece, language))):
                lines[0].texts.append(_centred(words, above - 1.3 * up * _SUBTITLE_SIZE))
        opens = [line.begins_section and line is not piece.lines[0] for line in piece.lines]
        for line, opens_section in zip_longest(lines, opens):
            free_from += _BETWEEN_LINES if opens_section else 0
            (top, end), staff = line.top_and_bottom(), line.staff_top()
            y = max(free_from - top, last_staff + _STAFF_TO_STAFF - staff)
            if y + end > bottom:
                sheets.append(Drawing())
                y = _MARGIN - top
            sheets[-1].add(line, y=y)
            free_from, last_staff = y + end + _BETWEEN_LINES, y + staff
        free_from += 2 * _BETWEEN_LINES
    return sheets


def _lines(piece: Score, language: str) -> Iterator[Drawing]:
    """A line runs to the margin, unless it ends a passage and that would scatter a few notes."""
    loose, full = (engraving.staves(piece, language, line_spaces=n) for n in (None, LINE_SPACES))
    glyphs = read_glyphs(loose) | read_glyphs(full)
    runs_on = [line.runs_on for line in piece.lines] or [False]
    for natural, justified, goes_on in zip(
        loose.iterfind("g"), full.iterfind("g"), runs_on, strict=True
    ):
        fills = goes_on or staff_end(natural) >= _FULL_LINE * staff_end(justified)
        line, scale = Drawing(), _LINE_WIDTH / staff_end(justified)
        line.add(read_line(justified if fills else natural, glyphs), x=_MARGIN, scale=scale)
        yield line


def _heading(score: Score, language: str) -> Drawing:
    y = _MARGIN + _TITLE_SIZE
    texts = [_centred(headings.title(score.transcription, language), y, _TITLE_SIZE)]
    lines = [*headings.subtitles(score, language), *headings.legend(score, language)]
    for number, words in enumerate(lines):
        texts.append(_centred(words, y + (2 + 1.3 * number) * _SUBTITLE_SIZE))
    return Drawing(texts=texts)


def _centred(text: str, y: float, size: float = _SUBTITLE_SIZE) -> Text:
    """Smaller than `size` if it would not fit between the margins."""
    font = FontProperties(family=_FONTS, size=size)
    width = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
    return Text(text, _PAGE_WIDTH / 2, y, size * _LINE_WIDTH / max(width, _LINE_WIDTH), "center")


def _figure(sheet: Drawing, *, margin: float, height: float) -> Figure:
    """The sheet, with `margin` cut off each side."""
    figure = Figure(((_PAGE_WIDTH - 2 * margin) / 72, (height - 2 * margin) / 72))
    to_inches = Affine2D().translate(-margin, margin - height).scale(1 / 72, -1 / 72)
    place = to_inches + figure.dpi_scale_trans
    ink: dict[str, Any] = {"color": "black", "capstyle": "butt", "snap": False}
    figure.add_artist(PathCollection(sheet.paths, linewidths=sheet.strokes, transform=place, **ink))
    for text, x, y, size, align, weight in sheet.texts:
        figure.text(x, y, text, size=size, ha=align, weight=weight, family=_FONTS, transform=place)
    return figure
