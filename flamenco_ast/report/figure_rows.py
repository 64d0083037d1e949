"""Dividing a recording into the rows of a figure."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Notes

_ROW_S = 16.0
_MOST_ROWS = 7
_ROOM_S = 0.3
_BREATH_S = 0.4


class Row(NamedTuple):
    start_s: float
    end_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def plan_rows(notes: Notes, start_s: float, end_s: float) -> list[Row]:
    """Rows that fill at most a page.

    A short stretch is one row. A longer one is cut between phrases, and guitar solos are left out.
    """
    if end_s - start_s <= 1.5 * _ROW_S or not len(notes):
        return [Row(start_s, max(end_s, start_s + 1))]
    phrases, longest_s = _phrases(notes, start_s, end_s), _ROW_S
    while len(_fill(phrases, longest_s)) > _MOST_ROWS:
        longest_s *= 1.1
    return max((_fill(phrases, longest_s * more) for more in np.linspace(1, 1.4, 9)), key=_evenness)


def _evenness(rows: list[Row]) -> float:
    lengths_s = [row.duration_s for row in rows]
    return min(lengths_s) / max(lengths_s)


def _phrases(notes: Notes, start_s: float, end_s: float) -> list[Row]:
    """The lines of verse, or else the singing between breaths, with a little room on each side."""
    sung_until = np.maximum.accumulate(notes.offset)
    rests_s = notes.onset[1:] - sung_until[:-1]
    ends = rests_s >= _BREATH_S
    if (line := notes.line) is not None:
        is_within = (line[1:] == line[:-1]) & (line[1:] > 0) & (rests_s < _ROW_S / 2)
        ends = (ends | (line[:-1] > 0)) & ~is_within
    lasts = np.flatnonzero(ends)
    room_s = rests_s[lasts].clip(0, _ROOM_S)
    starts = (notes.onset[np.append(0, lasts + 1)] - np.append(_ROOM_S, room_s)).clip(start_s)
    ends = (sung_until[np.append(lasts, -1)] + np.append(room_s, _ROOM_S)).clip(max=end_s)
    return [Row(*edges) for edges in zip(starts.tolist(), ends.tolist(), strict=True)]


def _fill(phrases: list[Row], longest_s: float) -> list[Row]:
    rows: list[Row] = []
    for start_s, end_s in phrases:
        if rows and end_s - rows[-1].start_s <= longest_s:
            rows[-1] = Row(rows[-1].start_s, end_s)
        else:
            edges = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / longest_s) + 1)
            rows += (Row(*pair) for pair in pairwise(edges.tolist()))
    return rows
