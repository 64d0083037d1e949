"""Coplas and the salida before them, found from the guitar's interludes and the cadences.

No length of rest tells an interlude, since a soleá waits as long after its first line as between
two coplas. So each rest gets log odds of ending a copla, from its length and from whether the voice
has come down to the final. The division with the best total wins, less a cost for coplas with too
little or too much singing. A lone short line after a rest more often opens a copla than ends one. A
salida is let off the cost of being short, if it has few syllables.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.melody.lyrics import starts, widened
from flamenco_ast.melody.phrases import rests_before
from flamenco_ast.model import Array, Notes, Pieces

#: A copla can end at the first of these rests, is as likely as not to at the second, and does at
#: the third.
_LEAST_REST_S, _EVEN_REST_S, _SURE_REST_S = 1.5, 5.0, 20.0
_REST_WEIGHT, _OFF_FINAL_COST = 2.0, 3.0
_CADENCE_S = 1.5
#: So little singing after such a rest is more likely the first line of a copla than the last.
_OPENING_S, _REST_BEFORE_OPENING_S, _OPENING_COST = 10.0, 3.0, 2.0
#: Of singing, without the rests.
_SHORT_S, _LONG_S, _SHORT_WEIGHT, _LONG_WEIGHT = 18.0, 36.0, 4.0, 6.0
_SALIDA_S = (2.0, 25.0)
_SALIDA_SYLLABLES_PER_S = 0.85
#: Less than this between two rests may be a shout or a string, and is passed over.
_STRAY_S = 1.0
_MOST_CANDIDATES = 100


class Section(NamedTuple):
    """A copla, a salida, or other notes that are in no copla."""

    rows: range
    copla: int  #: 0 if it is none.
    is_salida: bool

    @property
    def name(self) -> str:
        """The same in English and Spanish."""
        return f"Copla {self.copla}" if self.copla else "Salida" * self.is_salida


def sections(notes: Notes, pieces: Array) -> list[Section]:
    """All the notes in order, divided where their copla or their number in `pieces` changes."""
    count = len(notes)
    coplas = np.zeros(count, int) if notes.copla is None else notes.copla
    coplas = coplas if notes.phrase is None else widened(coplas, notes.phrase)
    opens_piece = np.r_[starts(pieces, count), True]
    firsts = np.flatnonzero(starts(coplas, count) | opens_piece[:-1]).tolist()
    found = []
    for first, stop in pairwise([*firsts, count]):
        is_salida = opens_piece[first] and not coplas[first] and not opens_piece[stop]
        is_salida &= _SALIDA_S[0] <= notes.duration[first:stop].sum() <= _SALIDA_S[1]
        found.append(Section(range(first, stop), int(coplas[first]), bool(is_salida)))
    return found


def in_coplas(notes: Notes, pieces: Pieces) -> Notes:
    """Analysed notes with the coplas of each cante, unless any has a copla or a line already."""
    if notes.copla is not None or notes.line is not None or notes.degree is None:
        return notes
    coplas, count = np.zeros(len(notes), int), 0
    edges = pieces.index_at(notes.onset).searchsorted(np.arange(len(pieces) + 1))
    for piece, (first, stop) in zip(pieces, pairwise(edges), strict=True):
        if piece.kind == "cante":
            own = find_coplas(notes[first:stop])
            coplas[first:stop], count = (own + count) * (own > 0), count + own.max(initial=0)
    return replace(notes, copla=coplas) if count else notes


def find_coplas(notes: Notes) -> Array:
    """The copla of each note of one cante, from 1; 0 in its salida and for strays between two.

    The notes need their `phrase`, `syllable` and `degree`.
    """
    coplas = np.zeros(len(notes), int)
    rests = rests_before(notes)
    stretches = ((rests >= _LEAST_REST_S) & starts(notes.phrase, len(notes))).cumsum()
    rows = np.flatnonzero(np.bincount(stretches, notes.duration)[stretches] >= _STRAY_S)
    if not len(rows):
        return coplas
    sung = notes[rows]
    edges = np.r_[np.flatnonzero(starts(stretches[rows], len(rows))), len(rows)]
    cuts, has_salida = _best_cuts(sung, edges)
    for number, (first, stop) in enumerate(pairwise(cuts), start=0 if has_salida else 1):
        coplas[rows[first] : rows[stop - 1] + 1] = number
    return coplas


def _best_cuts(notes: Notes, edges: Array) -> tuple[list[int], bool]:
    """Those of `edges` that part the coplas, and whether the first part is a salida instead."""
    sung_s = np.r_[0, notes.duration.cumsum()][edges]
    syllables = np.r_[0, starts(notes.syllable, len(notes)).cumsum()][edges]
    rests = np.r_[rests_before(notes)[edges[:-1]], _EVEN_REST_S]
    odds = _REST_WEIGHT * np.log(rests.clip(_LEAST_REST_S, _SURE_REST_S) / _EVEN_REST_S)
    odds[1:] -= _OFF_FINAL_COST * ~_ends_on_final(notes, edges)
    is_opening = (np.diff(sung_s) <= _OPENING_S) & (rests[:-1] >= _REST_BEFORE_OPENING_S)
    odds[2:] -= _OPENING_COST * is_opening[1:]
    is_brief = (sung_s >= _SALIDA_S[0]) & (sung_s <= _SALIDA_S[1]) & (edges < len(notes))
    is_wordless = is_brief & (syllables < _SALIDA_SYLLABLES_PER_S * sung_s)
    best, origin, earliest = np.zeros(len(edges)), np.zeros(len(edges), int), 0
    for stop in range(1, len(edges)):
        tried = np.arange(max(earliest, stop - _MOST_CANDIDATES), stop)
        costs = _length_cost(sung_s[stop] - sung_s[tried]) * ~(is_wordless[stop] & (tried == 0))
        scores = best[tried] - costs
        origin[stop], best[stop] = tried[scores.argmax()], scores.max() + odds[stop]
        earliest = stop if rests[stop] >= _SURE_REST_S else earliest
    path = [len(edges) - 1]
    while path[-1]:
        path.append(origin[path[-1]])
    first = path[-2]
    is_salida = is_wordless[first] or (is_brief[first] and sung_s[first] < _SHORT_S / 2)
    return edges[path[::-1]].tolist(), bool(is_salida)


def _ends_on_final(notes: Notes, edges: Array) -> Array:
    """Whether the final is among the last notes before each edge but the first."""
    assert notes.degree is not None
    latest_s = np.maximum.accumulate(np.where(notes.degree == "1", notes.offset, -np.inf))
    return (notes.offset - latest_s <= _CADENCE_S)[edges[1:] - 1]


def _length_cost(sung_s: Array) -> Array:
    shortness, length = np.log(_SHORT_S / sung_s).clip(0), np.log(sung_s / _LONG_S).clip(0)
    return _SHORT_WEIGHT * shortness + _LONG_WEIGHT * length
