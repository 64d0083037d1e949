"""Where a verse's syllables go when there is no sound to hear: by counting.

Syllables go under the notes that begin one, and lines begin with tercios, as far as their numbers
allow. `web/assets/js/verse.js` does the same for a page that has no Python behind it.
"""

import heapq
from collections.abc import Sequence

import numpy as np

from flamenco_ast.melody.lyrics import starts
from flamenco_ast.model import Array, Notes

# What a layout costs, in units that only compare with one another.
_OFF_ONSET, _ON_ORNAMENT, _ON_SHORT_NOTE = 10, 4, 2
_UNUSED_ONSET, _UNUSED_TERCIO = 4, 40
_LINE_IN_TERCIO, _TERCIO_IN_LINE, _TERCIO_IN_WORD = 20, 6, 16
_SOLO_IN_LINE = 40
_SHORT_S, _SOLO_S = 0.15, 12


def parts_for(notes: Notes, syllables: int) -> Array:
    """Into how many equal parts each note is split, so that every syllable can have one."""
    parts, lengths_s = np.ones(len(notes), int), notes.duration.round(4).tolist()
    longest = sorted((-length_s / 2, row) for row, length_s in enumerate(lengths_s))
    for _ in range(syllables - len(notes) if longest else 0):
        parts[row := longest[0][1]] += 1
        heapq.heapreplace(longest, (-lengths_s[row] / (parts[row] + 1), row))
    return parts


def counted_rows(notes: Notes, lines: Sequence[Sequence[str]]) -> Array:
    """The cheapest row for each syllable, the earliest of equals. The first takes the first."""
    return _Layout(notes, lines).cheapest()


class _Layout:
    """Hirschberg's halving, which needs no table of every syllable on every note.

    A syllable's place is its lag: how many of the notes before it have no syllable.
    """

    def __init__(self, notes: Notes, lines: Sequence[Sequence[str]]) -> None:
        tercios = starts(notes.phrase, len(notes))
        onsets = tercios | (notes.syllable is None or starts(notes.syllable, len(notes)))
        ornaments = False if notes.ornament is None else notes.ornament
        is_short = notes.duration < _SHORT_S
        unfit = ~onsets * (_OFF_ONSET + _ON_ORNAMENT * ornaments + _ON_SHORT_NOTE * is_short)
        solos = _SOLO_IN_LINE * (notes.onset - np.roll(notes.offset, 1) > _SOLO_S)
        # Every note up to the last tercio's end is charged as unused, and a syllable takes it back.
        unused = _UNUSED_ONSET * onsets + _UNUSED_TERCIO * tercios
        ends = np.append(np.flatnonzero(tercios), len(notes))[np.cumsum(tercios)]
        self._ending = np.cumsum(unused)[ends - 1]
        in_line, in_word = (
            unfit - unused + tercios * (cost + solos) for cost in (_TERCIO_IN_LINE, _TERCIO_IN_WORD)
        )
        beginning = unfit - unused + _LINE_IN_TERCIO * ~tercios
        self._costs: list[Array] = []  # of each syllable on each note
        for line in lines:
            self._costs += [beginning, *(in_word if s[-1] == "-" else in_line for s in line[:-1])]
        self._lags = np.zeros(len(self._costs), int)

    def cheapest(self) -> Array:
        last = len(self._costs) - 1
        if last:
            costs, _ = self._onward(0, last, len(self._ending) - len(self._costs))
            self._lags[last] = np.argmin(costs + self._ending[last:])
            self._fill(0, last)
        return self._lags + np.arange(last + 1)

    def _fill(self, first: int, last: int) -> None:
        """The lags between those of two syllables."""
        if self._lags[first] == self._lags[last]:
            self._lags[first:last] = self._lags[first]
        elif last - first > 1:
            middle = (first + last) // 2
            self._lags[middle] = self._onward(first, last, self._lags[last], middle)[1][-1]
            self._fill(first, middle)
            self._fill(middle, last)

    def _onward(self, first: int, last: int, most: int, middle: int = 0) -> tuple[Array, Array]:
        """For each lag of `last` up to `most`, its least cost and `middle`'s lag on the way."""
        least = self._lags[first]
        lags = np.arange(least, most + 1)
        places, costs = lags - least, np.zeros(len(lags), int)
        for syllable in range(first + 1, last + 1):
            best = np.minimum.accumulate(costs)
            if 0 < middle < syllable:
                lags = lags[np.maximum.accumulate(places * (best < np.roll(best, 1)))]
            costs = best + self._costs[syllable][syllable + least : syllable + most + 1]
        return costs, lags
