"""Dividing a version into stretches, each of which is one line of a guide or none.

Every stretch from one possible breath to another is compared with every line, from end to end. The
cheapest way through them pays for each line that it leaves out or goes back to.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.search.alignment import Rules, costs
from flamenco_ast.studies.tunes import Tune, whole
from flamenco_ast.studies.values import LineChoice, SungLine
from flamenco_ast.studies.voices import Voice

_FRAMES = 24
_RULES = Rules(hold=0.4, skip=0.2, ends=0.6 * _FRAMES)
_REST_S, _HELD_S = 0.04, 0.3  # after either, a line may end within a tercio
_LONGEST = 2.5  # times the guide's longest line
_FREE_PACE = 0.25  # the logarithm of how much longer or shorter than expected a line may be

# In semitones, for each second of a stretch.
_NO_LINE, _OFF_PACE = 1.25, 0.6
# In semitones times seconds.
_CUT_AT_REST, _CUT_IN_BREATH = 0.4, 0.8
_JOIN_A_SECOND, _DEAREST_JOIN = 0.4, 1.5
_LEAVE_OUT, _GO_BACK, _ASIDE = 0.5, 0.8, 0.3


@dataclass(frozen=True, eq=False)
class Stretches:
    """Those of one voice that may be lines, in order of their ends."""

    first: Array  #: The row of each one's first note.
    stop: Array  #: The row after its last.
    lengths_s: Array
    prices: Array  #: For where it begins, and for the breaths within it.
    misfit: Array  #: In semitones, of shape (stretches, lines).
    lines_s: Array  #: How long each line of the guide is.
    said: Sequence[LineChoice | None]  #: A person's word on each.

    @classmethod
    def of(cls, voice: Voice, guide: Sequence[Tune], choices: Sequence[LineChoice] = ()) -> Self:
        melody, lines_s = voice.melody, np.array([line.length_s for line in guide])
        chosen = _chosen(voice, choices)
        cut, is_fixed = _cuts(voice, chosen)
        edges = np.flatnonzero(np.isfinite(cut))
        stop, first = (edges[each] for each in np.tril_indices(len(edges), -1))
        lengths_s = melody.edges_s[stop] - melody.edges_s[first]
        fixed, possible = is_fixed.cumsum(), np.isfinite(cut).cumsum()
        slowness = max(1, melody.edges_s[-1] / lines_s.sum()) ** 0.5
        is_short = lengths_s <= _LONGEST * min(slowness, 2) * lines_s.max()
        kept = (fixed[stop - 1] == fixed[first]) & (
            is_short | (possible[stop - 1] == possible[first])
        )
        first, stop, lengths_s = first[kept], stop[kept], lengths_s[kept]

        joins = np.append(0, (_JOIN_A_SECOND * melody.rests_after.clip(0)).clip(max=_DEAREST_JOIN))
        prices = cut[first] + joins.cumsum()[stop - 1] - joins.cumsum()[first]
        tune = Tune.of(voice, slice(0, len(melody)))
        own, lines = np.indices((len(first), len(guide))).reshape(2, -1)
        pair = (
            tune.stretched(tune.edges_s[first], tune.edges_s[stop], _FRAMES).take(own),
            whole(guide, _FRAMES).take(lines),
        )
        shifts = np.zeros(len(own))
        misfit = (costs(*pair, shifts, _RULES) + costs(*pair[::-1], shifts, _RULES)) / 2
        said = [choices[index] if index >= 0 else None for index in chosen[first]]
        return cls(first, stop, lengths_s, prices, misfit.reshape(len(first), -1), lines_s, said)

    def misfit_of(self, rows: slice) -> Array:
        return self.misfit[np.argmax((self.first == rows.start) & (self.stop == rows.stop))]

    def divide(self, among: Sequence[int]) -> list[SungLine]:
        """Into these lines of the guide. A first division tells the pace, which then counts."""
        ratios = np.log(self.lengths_s[:, None] / self.lines_s[among])
        pace, misfit = 0.0, self.misfit[:, among]
        for strictness in (_OFF_PACE / 3, _OFF_PACE):
            off_pace = strictness * (np.abs(ratios - pace) - _FREE_PACE).clip(0)
            way = self._cheapest(misfit + off_pace, among)
            pace = np.median([ratios[row, line] for row, line in way if line is not None] or [0])
        sung: list[SungLine] = []
        for row, column in way:
            line = None if column is None else among[column]
            is_repeat = line is not None and any(each.line == line for each in sung)
            rows = slice(int(self.first[row]), int(self.stop[row]))
            sung.append(SungLine(rows, line, is_repeat, self.said[row] is not None))
        return sung

    def _cheapest(self, misfit: Array, among: Sequence[int]) -> list[tuple[int, int | None]]:
        """Stretches with their columns of `misfit`. A state is how many lines have gone by."""
        count = len(among)
        as_line = misfit * self.lengths_s[:, None] + self.prices[:, None]
        as_none = _NO_LINE * self.lengths_s + self.prices + _ASIDE
        for row, said in enumerate(self.said):
            if said:
                as_line[row] = [0 if line == said.line else np.inf for line in among]
                as_none[row] = np.inf if said.line in among else 0
        ahead = np.arange(count + 1) - np.arange(count + 1)[:, None]
        moves = np.where(ahead < 0, _GO_BACK, _LEAVE_OUT * np.sqrt(ahead.clip(0)))

        spent = np.full((self.stop[-1] + 1, count + 1), np.inf)
        spent[0, 0] = 0
        entered = spent.copy()  # the least cost of going on from a note with each line
        entered[0] = moves[0]
        last = np.zeros(spent.shape, int)  # twice the stretch that ends there, plus 1 for a line
        for rows in np.split(np.arange(len(self.stop)), np.flatnonzero(np.diff(self.stop)) + 1):
            ways: Array = np.full((len(rows), 2, count + 1), np.inf)
            ways[:, 0] = spent[self.first[rows]] + as_none[rows, None]
            ways[:, 1, 1:] = entered[self.first[rows], :-1] + as_line[rows]
            ways, stop = ways.reshape(-1, count + 1), self.stop[rows[0]]
            spent[stop], last[stop] = ways.min(axis=0), 2 * rows[0] + ways.argmin(axis=0)
            entered[stop] = (spent[stop, :, None] + moves).min(axis=0)

        way: list[tuple[int, int | None]] = []
        stop, state = self.stop[-1], int(np.argmin(spent[-1] + moves[:, -1]))
        while stop:
            row, is_line = divmod(int(last[stop, state]), 2)
            way.append((row, state - 1 if is_line else None))
            stop = self.first[row]
            state = int(np.argmin(spent[stop] + moves[:, state - 1])) if is_line else state
        return way[::-1]


def singings(line: int, sung: Sequence[Sequence[SungLine]]) -> list[tuple[int, slice]]:
    """Each voice that sings a line, with the rows of each time that it does."""
    return [(n, each.rows) for n, own in enumerate(sung) for each in own if each.line == line]


def endings(voice: Voice) -> Array:
    """Before each note and after the last, the price of ending a line there; often infinite."""
    melody, prices = voice.melody, np.full(len(voice.melody) + 1, np.inf)
    prices[1:][np.diff(melody.edges_s) >= _HELD_S] = _CUT_IN_BREATH
    prices[1:][melody.rests_after >= _REST_S] = _CUT_AT_REST
    prices[[rows.start for rows in voice.version.lines]] = 0
    return prices


def _chosen(voice: Voice, choices: Sequence[LineChoice]) -> Array:
    """For each note, the index of the last choice that takes it in, or -1."""
    chosen = np.full(len(voice.melody), -1)
    for index, choice in enumerate(choices):
        chosen[voice.version.rows_between(choice.start_s, choice.end_s)] = index
    return chosen


def _cuts(voice: Voice, chosen: Array) -> tuple[Array, Array]:
    """Before each note and after the last: the price of ending a line, and whether one must."""
    notes, cut = voice.version.notes, endings(voice)
    is_fixed = np.zeros(len(cut), bool)
    # A verse's lines stand as they are, and a person's stretches stand above those.
    for groups in (np.zeros(len(notes)) if notes.line is None else notes.line, chosen + 1):
        is_edge = np.diff(groups, prepend=0, append=0) != 0
        is_within = np.append(groups > 0, False) & ~is_edge
        cut[is_edge], cut[is_within] = 0, np.inf
        is_fixed = is_edge | (is_fixed & ~is_within)
    cut[[0, -1]] = 0
    return cut, is_fixed
