"""Putting syllables under notes: their labels, lines and coplas, and the notes that they split."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.melody.lyrics import read_lyrics, starts
from flamenco_ast.messages import message
from flamenco_ast.model import Array, Notes
from flamenco_ast.model.events import blanks
from flamenco_ast.model.layer import TIME_DECIMALS
from flamenco_ast.model.layers import NOTES

#: The line of a person's label that is no part of the verse.
NO_LINE = -1

#: A note is cut only at steps of about this length, which is the editor's shortest note.
_STEP_S = 0.02
_STEPS_OF_A_SYLLABLE = 3
#: A syllable takes a note that begins this near it, or this soon after it in a rest.
_NEAR_S, _SOON_S = 0.15, 0.3
#: How firmly a syllable holds its place against its neighbours.
_UNSUNG, _WITHIN_NOTE, _ON_ONSET, _PLACED = 1e-4, 1.0, 100.0, 1e9
#: The columns in which the two parts of a split note may differ.
_OF_THE_WORDS = ("label", "syllable", "line", "copla", "unsure", "placed", "split", "cents")


class Syllable(NamedTuple):
    label: str
    line: int  #: Counted from 0 through its verse, or `NO_LINE`.
    copla: int = 0
    placed_s: float | None = None  #: The onset of the note on which a person put it.
    is_unsure: bool = False
    is_unsung: bool = False


def by_line(syllables: Sequence[Syllable]) -> list[list[str]]:
    return [[s.label for s in line] for _, line in groupby(syllables, lambda each: each.line)]


def cells(notes: Notes, name: str) -> Array:
    """A copy of a column, which is blank if they lack it."""
    column = NOTES.column(name)
    return notes.columns.get(name, blanks(column.type, len(notes))).astype(
        object if column.type is str else column.type
    )


def has_lyric(notes: Notes) -> Array:
    return np.isin(np.arange(len(notes)), list(read_lyrics(cells(notes, "label").tolist())))


def room(notes: Notes, step_s: float = _STEP_S) -> Array:
    """How many syllables each note could hold at the very most."""
    return (_lengths_s(notes) / step_s + 1e-6).astype(int).clip(1)


def split(notes: Notes, cuts: Sequence[tuple[int, float]]) -> Notes:
    """With the notes of some rows cut at some times, which are in order."""
    if not cuts:
        return notes
    rows, times = (np.array(each) for each in zip(*cuts, strict=True))
    parts = notes[np.sort(np.r_[np.arange(len(notes)), rows])]
    later = rows + np.arange(len(rows)) + 1
    onset, offset = parts.onset.copy(), parts.offset.copy()
    onset[later] = offset[later - 1] = times.round(TIME_DECIMALS)
    label, placed, is_split = (cells(parts, name) for name in ("label", "placed", "split"))
    label[later], placed[later], is_split[later] = "", False, True
    marks = {"split": is_split, "placed": None if notes.placed is None else placed}
    return parts.with_columns(onset=onset, offset=offset, label=label.astype(str), **marks)


def cleared(notes: Notes, rows: Array) -> Notes:
    """Without the labels of these rows. A split note is whole again, unless a person changed it."""
    label = np.where(rows, "", cells(notes, "label")).astype(str)
    joins = rows & cells(notes, "split")
    joins &= notes.onset.round(TIME_DECIMALS) == np.roll(notes.offset, 1).round(TIME_DECIMALS)
    for name, column in notes.columns.items():
        if name not in ("onset", "offset", *_OF_THE_WORDS):
            before = np.roll(column, 1)
            joins &= (column == before) | ((column != column) & (before != before))
    whole = notes.with_columns(label=label)[~joins]
    return whole.with_columns(offset=notes.offset[~np.roll(joins, -1)])


def at_times(
    notes: Notes, syllables: Sequence[Syllable], onsets_s: Array, stretch: slice
) -> tuple[Notes, Array]:
    """The notes, split where a syllable has none of its own, and the row of each syllable.

    Raises InputError if the syllables that a person placed leave no room for the others.
    """
    free = notes[stretch]
    for step_s, length in ((_STEP_S, _STEPS_OF_A_SYLLABLE), (_STEP_S, 1), (_STEP_S / 8, 1)):
        counts = room(free, step_s)
        if (steps := _steps(free, counts, syllables, onsets_s, length)) is not None:
            break
    else:
        raise InputError(message("verse.no_room"))
    firsts = counts.cumsum() - counts
    rows = firsts.searchsorted(steps, "right") - 1
    is_cut = steps > firsts[rows]
    times = free.onset[rows] + _lengths_s(free)[rows] * (steps - firsts[rows]) / counts[rows]
    rows += stretch.start
    cuts = list(zip(rows[is_cut].tolist(), times[is_cut].tolist(), strict=True))
    return split(notes, cuts), rows + is_cut.cumsum()


def with_syllables(notes: Notes, syllables: Sequence[Syllable], rows: Array, *, stop: int) -> Notes:
    """Each on its row, in place of the labels from the first row to the end of the last line.

    A line lasts to the end of its last syllable's tercio, to the next line, or up to `stop`.
    """
    label, line, copla, unsure, placed = (
        cells(notes, name) for name in ("label", "line", "copla", "unsure", "placed")
    )
    if notes.placed is None:  # or they would pass for laid from now on
        placed = (label != "") & (line > 0)
    spans = _line_spans(notes, syllables, rows, stop)
    whole = slice(spans[0][0].start, spans[-1][0].stop)
    label[whole], line[whole], unsure[whole], placed[whole] = "", 0, False, False
    copla = _with_coplas(copla, line > 0, spans)
    begins = starts(notes.phrase, len(notes))
    begins |= notes.syllable is None or starts(notes.syllable, len(notes))
    for span, first in spans:
        line[span], unsure[span], begins[span] = -1 - first.line, first.is_unsure, False
    label[rows], begins[rows] = [each.label for each in syllables], True
    placed[rows] = [each.placed_s is not None for each in syllables]
    return notes.with_columns(
        label=label.astype(str),
        syllable=begins.cumsum(),
        line=_counted(line),
        copla=_counted(copla),
        unsure=unsure,
        placed=placed,
        split=cells(notes, "split"),
    )


def tercio_ends(notes: Notes) -> Array:
    """For each note, the row after the last of its tercio."""
    begins = starts(notes.phrase, len(notes))
    return np.append(np.flatnonzero(begins), len(notes))[begins.cumsum()]


def _lengths_s(notes: Notes) -> Array:
    return np.minimum(notes.offset, np.r_[notes.onset[1:], np.inf][: len(notes)]) - notes.onset


def _steps(
    notes: Notes, counts: Array, syllables: Sequence[Syllable], onsets_s: Array, length: int
) -> Array | None:
    """Each syllable's step on a clock that runs only while notes sound; None if there is no room.

    They are the steps nearest to those wanted that leave a sung syllable `length` of them.
    """
    from scipy.optimize import isotonic_regression

    is_placed = np.array([each.placed_s is not None for each in syllables])
    is_unsung = np.array([each.is_unsung for each in syllables]) & ~is_placed
    rows, shares = _places(notes, onsets_s, np.where(is_placed, -1, is_unsung))
    wanted = (counts.cumsum() - counts)[rows] + (shares * counts[rows]).round().astype(int)
    weights = np.select(
        [is_placed, is_unsung, shares == 0], [_PLACED, _UNSUNG, _ON_ONSET], _WITHIN_NOTE
    )
    lengths = np.where(is_unsung, 1, np.where(shares == 0, counts[rows].clip(max=length), length))
    earliest, spare = lengths.cumsum() - lengths, counts.sum() - lengths.sum()
    lags = isotonic_regression(wanted - earliest, weights=weights).x
    steps = earliest + lags.round().astype(int).clip(0, spare)
    return steps if spare >= 0 and (steps == wanted)[is_placed].all() else None


def _places(notes: Notes, onsets_s: Array, ranks: Array) -> tuple[Array, Array]:
    """For each time, a note's row and how far into it, from 0 to 1.

    Of those that are near one onset, the lowest rank takes it, and then the nearest.
    """
    lengths_s = _lengths_s(notes).clip(1e-9)
    rows = (notes.onset.searchsorted(onsets_s, "right") - 1).clip(0)
    since_s = onsets_s - notes.onset[rows]
    until_s = np.r_[notes.onset[1:], np.inf][rows] - onsets_s
    rested_s = since_s - lengths_s[rows]
    is_next = np.where(
        rested_s > 0, until_s <= rested_s.clip(_SOON_S), until_s < since_s.clip(max=_NEAR_S)
    )
    is_near = is_next | (since_s <= _NEAR_S)
    away_s = np.where(is_next, until_s, abs(since_s))
    order = np.flatnonzero(is_near)[np.lexsort((away_s[is_near], ranks[is_near]))]
    takers = order[np.unique((rows + is_next)[order], return_index=True)[1]]
    shares = (since_s / lengths_s[rows]).clip(1e-9, 1)
    rows[takers], shares[takers] = (rows + is_next)[takers], 0
    return rows, shares


def _line_spans(
    notes: Notes, syllables: Sequence[Syllable], rows: Array, stop: int
) -> list[tuple[slice, Syllable]]:
    """The rows of each line, and its first syllable."""
    sung = (pair for pair in zip(rows.tolist(), syllables, strict=True) if pair[1].line != NO_LINE)
    lines = [list(line) for _, line in groupby(sung, lambda pair: pair[1].line)]
    ends, limits = tercio_ends(notes), [*(line[0][0] for line in lines[1:]), stop]
    return [
        (slice(line[0][0], min(ends[line[-1][0]], limit)), line[0][1])
        for line, limit in zip(lines, limits, strict=True)
    ]


def _with_coplas(old: Array, in_old_line: Array, spans: list[tuple[slice, Syllable]]) -> Array:
    """An earlier copla that the verse touches makes way, but for the lines that are left in it."""
    whole = slice(spans[0][0].start, spans[-1][0].stop)
    touched = np.isin(old, old[whole])
    coplas = [list(lines) for _, lines in groupby(spans, lambda span: span[1].copla)]
    if len(coplas) == 1 and old[whole.start] in old[in_old_line & (old > 0)]:
        return np.r_[old[: whole.start], [old[whole.start]] * len(old[whole]), old[whole.stop :]]
    new = np.where(touched & ~in_old_line, 0, old)
    for number, lines in enumerate(coplas, 1):
        new[lines[0][0].start : lines[-1][0].stop] = -number
    return new


def _counted(names: Array) -> Array:
    """Each run of one name gets the next number, and 0 stays."""
    return ((np.diff(names, prepend=0) != 0) & (names != 0)).cumsum() * (names != 0)
