"""The engraved score on paper: A4 pages as PDF, or one picture as SVG, with their fonts inside."""

import io
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from flamenco_ast.formats.musicxml import headings
from flamenco_ast.formats.musicxml.score import LINE_SPACES, Score, plan_score
from flamenco_ast.model import Transcription
from flamenco_ast.report import engraving, paper
from flamenco_ast.report.engraving_rows import staff_end
from flamenco_ast.report.figure_style import styled
from flamenco_ast.report.outlines import Drawing, read_glyphs, read_line
from flamenco_ast.report.paper import LINE_WIDTH, MARGIN, MM, SUBTITLE_SIZE

_BETWEEN_LINES, _STAFF_TO_STAFF = 3 * MM, 18 * MM
_FULL_LINE = 0.4  # the share of a line from which it is filled


def render_pdf(transcription: Transcription, *, language: str = "en", **options: Any) -> bytes:
    """The score on A4 pages. `options` are those of `plan_score`."""
    score = plan_score(transcription, **options)
    with styled():
        sheets = _lay_out(score, language, bottom=paper.BOTTOM)
        return paper.as_pdf(sheets, headings.title(transcription, language))


def render_svg(transcription: Transcription, *, language: str = "en", **options: Any) -> bytes:
    """As `render_pdf`, on one sheet cut to the music, to place in an article."""
    file, cut = io.BytesIO(), MARGIN - 2 * MM
    with styled():
        (sheet,) = _lay_out(plan_score(transcription, **options), language, bottom=np.inf)
        figure = paper.as_figure(sheet, margin=cut, height=sheet.top_and_bottom()[1] + MARGIN)
        figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()


def _lay_out(score: Score, language: str, *, bottom: float) -> list[Drawing]:
    """Staves stand evenly apart, or further where notes and lyrics need it."""
    subtitles = [*headings.subtitles(score, language), *headings.legend(score, language)]
    sheets = [paper.heading(headings.title(score.transcription, language), subtitles)]
    pieces = score.pieces()
    free_from, last_staff = sheets[0].top_and_bottom()[1] + 2 * _BETWEEN_LINES, -np.inf
    for piece in pieces:
        lines = list(_lines(piece, language))
        if len(pieces) > 1:
            above = lines[0].top_and_bottom()[0] - SUBTITLE_SIZE
            for up, words in enumerate(reversed(headings.piece_headings(piece, language))):
                lines[0].texts.append(paper.centred(words, above - 1.3 * up * SUBTITLE_SIZE))
        opens = [line.begins_section and line is not piece.lines[0] for line in piece.lines]
        for line, opens_section in zip_longest(lines, opens):
            free_from += _BETWEEN_LINES if opens_section else 0
            (top, end), staff = line.top_and_bottom(), line.staff_top()
            y = max(free_from - top, last_staff + _STAFF_TO_STAFF - staff)
            if y + end > bottom:
                sheets.append(Drawing())
                y = MARGIN - top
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
        line, scale = Drawing(), LINE_WIDTH / staff_end(justified)
        line.add(read_line(justified if fills else natural, glyphs), x=MARGIN, scale=scale)
        yield line
