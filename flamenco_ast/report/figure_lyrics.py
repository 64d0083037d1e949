"""The lyrics under a row of the figure, each syllable tied to its note by a thin line."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from scipy.optimize import isotonic_regression

from flamenco_ast.melody.lyrics import Lyric
from flamenco_ast.model import Array, Notes

_SIZE_PT, _SMALLEST_PT = 6.5, 4.0
_LANE_PT, _BASELINE_PT = 10, 3
_WORD_SPACE_EM = 0.4
_LONGEST = 30


def draw(axes: Axes, notes: Notes, lyrics: dict[int, Lyric]) -> None:
    """Add a lane below the axes' present limits. A row too crowded to read stays without words."""
    width_pt, height_pt = np.array(axes.bbox.size) * 72 / axes.figure.dpi
    (start_s, end_s), (low, high) = axes.get_xlim(), axes.get_ylim()
    pitch_per_pt, s_per_pt = (high - low) / (height_pt - _LANE_PT), (end_s - start_s) / width_pt
    bottom = low - _LANE_PT * pitch_per_pt
    axes.set_ylim(bottom, high)
    axes.axhspan(bottom, low, color="white", linewidth=0, zorder=2.2)
    rows = [row for row in lyrics if start_s <= notes.onset[row] < end_s]
    if not rows:
        return
    closing = _closing_lines(notes, list(lyrics))
    texts = [_short(lyrics[row].text) + " /" * (row in closing) for row in rows]
    ems = np.array([_ems(text) + _WORD_SPACE_EM * (not text.endswith("-")) for text in texts])
    size_pt = min(_SIZE_PT, (width_pt - 2) / ems.sum())
    if size_pt < _SMALLEST_PT:
        return
    lefts = spread(notes.onset[rows], ems * size_pt * s_per_pt, start_s + 2 * s_per_pt, end_s)
    for left, text in zip(lefts, texts, strict=True):
        axes.text(left, bottom + _BASELINE_PT * pitch_per_pt, text, size=size_pt)
    leaders = [
        [
            (onset, midi - 0.45),
            (onset, low + 3 * pitch_per_pt),
            (left + s_per_pt, low - pitch_per_pt),
        ]
        for onset, midi, left in zip(notes.onset[rows], notes.midi[rows], lefts, strict=True)
    ]
    axes.add_collection(LineCollection(leaders, color="0.3", lw=0.25, zorder=2.3), autolim=False)


def spread(wanted: Array, widths: Array, start: float, end: float) -> Array:
    """The left edges nearest those wanted at which no two texts overlap or leave the row."""
    before = np.cumsum(widths) - widths
    return before + isotonic_regression(wanted - before).x.clip(start, end - widths.sum())


def _closing_lines(notes: Notes, rows: list[int]) -> set[int]:
    """Those of these rows after which another line of verse begins."""
    if (line := notes.line) is None:
        return set()
    return {row for row, following in pairwise(rows) if 0 < line[row] != line[following]}


def _short(text: str) -> str:
    """A label may be a whole remark."""
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _ems(text: str) -> float:
    font = FontProperties(size=10)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 10 + 0.1
