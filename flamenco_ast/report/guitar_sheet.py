"""A page for the guitarist: the words and the chords under their counts, with no staff.

It is drawn from the plan of the score, so the two agree. Lengths are in points.
"""

from collections.abc import Iterator
from itertools import groupby
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.clock import clock
from flamenco_ast.formats.musicxml import headings
from flamenco_ast.formats.musicxml.notation import Measure
from flamenco_ast.formats.musicxml.score import Score, plan_score
from flamenco_ast.messages import message, translate
from flamenco_ast.model import Transcription
from flamenco_ast.model.compas import Palo
from flamenco_ast.report import paper
from flamenco_ast.report.figure_lyrics import spread
from flamenco_ast.report.figure_style import styled
from flamenco_ast.report.outlines import Drawing, Text, rectangle

_FREE_ROW_TICKS = 40  # fill a row that has no counts; more are drawn closer
_TIME_WIDTH, _BETWEEN_COLUMNS, _BETWEEN_ROWS, _INSET = 24, 14, 5, 2
_COUNT_SIZE, _CHORD_SIZE, _WORD_SIZE, _TITLE_SIZE = 8, 12, 11, 10
_COUNT_Y, _CHORD_Y, _WORD_Y, _VOICE_Y, _ROW_HEIGHT, _TITLE_HEIGHT = 7.5, 19.5, 31, 35, 38, 15
#: Columns and the scale of the type, in the order in which they are tried.
_LAYOUTS = ((1, 1.0), (1, 0.9), (1, 0.8), (1, 0.7), (2, 0.66), (2, 0.6), (2, 0.54), (2, 0.48))


class _Row(NamedTuple):
    """A cycle, a few short ones, a falseta or a line without compás."""

    measures: list[Measure]
    title: str  #: Above it: the copla or the tempo that begins there.

    @property
    def is_falseta(self) -> bool:
        return self.measures[0].falseta_counts > 0

    @property
    def height(self) -> float:
        own = _TITLE_HEIGHT if self.is_falseta else _ROW_HEIGHT + _TITLE_HEIGHT * bool(self.title)
        return own + _BETWEEN_ROWS


def render_pdf(
    transcription: Transcription,
    *,
    tonic: str | None = None,
    language: str = "en",
    rhythm: str = "bars",
) -> bytes:
    """A page for each piece. With no `tonic`, its chords are those of the lowest cejilla."""
    score = plan_score(transcription, tonic=tonic, rhythm=rhythm, fingered=True, line_spaces=inf)
    with styled():
        pages = [page for piece in score.pieces() for page in _pages(piece, language)]
        return paper.as_pdf(pages, headings.title(transcription, language))


def _pages(piece: Score, language: str) -> list[Drawing]:
    """One, unless the piece is too long even for the smallest type."""
    has_counts = any(line.palo for line in piece.lines)
    legend = message("bars.sheet_legend") if has_counts else message("bars.sheet_legend_free")
    lines = [*headings.subtitles(piece, language), translate(legend, language)]
    pages = [paper.heading(headings.title(piece.transcription, language), lines)]
    rows, top = list(_rows(piece)), pages[0].top_and_bottom()[1] + 4 * paper.MM
    for across, scale in _LAYOUTS:
        if len(columns := _columns(rows, (paper.BOTTOM - top) / scale, across)) <= across:
            break
    pages += (Drawing() for _ in range(ceil(len(columns) / across) - 1))
    step = (paper.LINE_WIDTH + _BETWEEN_COLUMNS) / across
    for number, column in enumerate(columns):
        x, y = paper.MARGIN + number % across * step, top
        for row in column:
            drawn = _drawn(row, (step - _BETWEEN_COLUMNS) / scale, language)
            pages[number // across].add(drawn, x=x, y=y, scale=scale)
            y += scale * row.height
    return pages


def _columns(rows: list[_Row], height: float, across: int) -> list[list[_Row]]:
    """Those of one page are about as long as each other."""
    even = sum(row.height for row in rows) / across + _ROW_HEIGHT + _TITLE_HEIGHT
    columns, used = list[list[_Row]](), inf
    for row in rows:
        if used + row.height > min(height, even):
            columns.append([])
            used = 0
        columns[-1].append(row)
        used += row.height
    return columns


def _rows(piece: Score) -> Iterator[_Row]:
    """Each states the chord that it begins with."""
    for line in piece.lines:
        sounding = None
        for measures in _divided(line.measures):
            first = measures[0]
            if sounding and not first.falseta_counts:
                first.chords.setdefault(0, sounding)
            changes = [measure.chords[at] for measure in measures for at in sorted(measure.chords)]
            sounding = changes[-1] if changes else None
            names = [each.text for m in measures for each in m.headings if each.is_bold]
            tempi = [m.tempo.text for m in measures if m.tempo and not m.tempo.is_free]
            yield _Row(measures, ",  ".join([*names, *tempi]))


def _divided(measures: list[Measure]) -> Iterator[list[Measure]]:
    if (palo := measures[0].palo) is None:
        yield measures
        return
    row, bars = list[Measure](), _row_counts(palo) // palo.bars[0].counts
    for measure in measures:
        is_full = len(row) == bars or (measure.opens_cycle and len(palo.bars) > 1)
        if row and (
            row[0].falseta_counts != measure.falseta_counts
            or (is_full and not measure.falseta_counts)
        ):
            yield row
            row = []
        row.append(measure)
    yield row


def _row_counts(palo: Palo) -> int:
    return palo.counts * (1 if len(palo.bars) > 1 else 4)


def _drawn(row: _Row, width: float, language: str) -> Drawing:
    drawing, first = Drawing(), row.measures[0]
    title, weight, y = row.title, "bold", _TITLE_HEIGHT * (bool(row.title) and not row.is_falseta)
    if row.is_falseta and first.palo:
        whole, left_over = divmod(first.falseta_counts, first.palo.counts)
        words = message("bars.falseta", cycles=whole, counts=first.palo.counts)
        words = message("bars.and_counts", falseta=words, counts=left_over) if left_over else words
        title, weight = ",  ".join(filter(None, (translate(words, language), title))), "normal"
    else:
        drawing.add(_cells(row.measures, width - _TIME_WIDTH, language), x=_TIME_WIDTH, y=y)
    if title:
        drawing.texts.append(Text(title, _TIME_WIDTH, _TITLE_SIZE + 1, _TITLE_SIZE, weight=weight))
    time_y = _TITLE_SIZE + 1 if row.is_falseta else y + _CHORD_Y
    drawing.texts.append(Text(clock(max(0, first.start_s)), 0, time_y, _COUNT_SIZE))
    return drawing


def _cells(measures: list[Measure], width: float, language: str) -> Drawing:
    drawing, (first, *_) = Drawing(), measures
    ticks = np.cumsum([0, *(measure.ticks for measure in measures)])
    count_ticks, full = 0, _FREE_ROW_TICKS
    if first.palo and first.signature:
        count_ticks = first.ticks // first.signature.counts
        full = _row_counts(first.palo) * count_ticks
        ticks += min(_counts_before(first, first.palo, count_ticks) * count_ticks, full - ticks[-1])
        ticks -= min(0, ticks[0])
    step = width / max(full, ticks[-1])
    chords, words, voice = [], [], list[tuple[float, float, bool]]()
    for measure, left in zip(measures, ticks * step, strict=False):
        for tick, number, is_accented in measure.counts:
            x, weight = left + tick * step, "bold" if is_accented else "normal"
            drawing.texts.append(
                Text(str(number), x + _INSET, _COUNT_Y, _COUNT_SIZE, weight=weight)
            )
            drawing.shades += [rectangle(x, 0, count_ticks * step - 1, _ROW_HEIGHT)] * is_accented
        chords += [(left + at * step, c.name(language)) for at, c in sorted(measure.chords.items())]
        for tick, entry in measure.timed():
            x, sign = left + tick * step, entry.sign
            voice.append((x, x + entry.ticks * step, sign is not None))
            if sign and sign.lyric and not entry.is_tied_back:
                words.append((x, sign.lyric.text))
    for is_sung, group in groupby(voice, key=lambda each: each[2]):
        if is_sung:
            (start, *_), *_ = spans = list(group)
            _add_rule(drawing, start + _INSET, _VOICE_Y, spans[-1][1] - start - 2 * _INSET, 0.7)
    for x in ticks * step if first.palo else ():
        _add_rule(drawing, x - 0.5, 0, 0.4, _ROW_HEIGHT)
    drawing.texts += _apart(chords, _CHORD_Y, _CHORD_SIZE, "bold", width)
    drawing.texts += _apart(words, _WORD_Y, _WORD_SIZE, "normal", width)
    return drawing


def _counts_before(measure: Measure, palo: Palo, count_ticks: int) -> int:
    """In its cycle, so that a row that begins late still has each count in its column."""
    if not measure.counts or len(palo.bars) == 1:
        return 0
    tick, number, _ = measure.counts[0]
    return (number - tick // count_ticks - palo.first_count) % palo.counts


def _add_rule(drawing: Drawing, x: float, y: float, width: float, height: float) -> None:
    drawing.paths.append(rectangle(x, y, width, height))
    drawing.strokes.append(0)


def _apart(
    texts: list[tuple[float, str]], y: float, size: float, weight: str, width: float
) -> list[Text]:
    """Each as near its place as the others allow; all smaller if they overfill the row."""
    if not texts:
        return []
    widths = np.array([paper.width_of(text, size, weight) + 0.3 * size for _, text in texts])
    scale = min(1, (width - _INSET) / widths.sum())
    lefts = spread(np.array([x + _INSET for x, _ in texts]), scale * widths, _INSET, width)
    placed = zip(texts, lefts.tolist(), strict=True)
    return [Text(text, x, y, scale * size, weight=weight) for (_, text), x in placed]
