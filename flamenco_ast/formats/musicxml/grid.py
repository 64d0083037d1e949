"""Which notes stand on the counts and between them, and which float as small notes.

The cante floats over the compás, and a grid fine enough for its melismas could not be read. So only
the syllables and the notes that are held get a place, the simplest that is near their time. The
others take no time of their own, and are sung before the next note that has a place.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil, floor, inf
from typing import NamedTuple, TypeAlias

import numpy as np

from flamenco_ast.formats.metre import Stretch
from flamenco_ast.formats.musicxml.signs import Sign

#: A note of a melisma is held if it lasts so many counts, or in any tempo so many seconds.
_HELD_COUNTS, _HELD_S = 0.7, 0.45
#: Small notes fill at most so many counts. Then the longest of them gets a place.
_MOST_FLOATING_COUNTS = 2.0
#: Notes that open a syllable and together are shorter than this lead into a held one.
_SCOOP_S = 0.16
#: A note that is moved by so many counts, or in a quick tempo by so many seconds, costs 1.
_TOLERANCE_COUNTS, _TOLERANCE_S = 0.2, 0.08
_REACH_COUNTS = 1.5
#: The costs of a place on an eighth between two counts, and on a sixteenth.
_EIGHTH_COST, _SIXTEENTH_COST = 0.3, 4.0
#: Off the count, there is more to pay for each count that a note lasts, up to two, as it would be
#: tied; and for a note that has no syllable of its own.
_TIE_COST, _OFF_COUNT_MELISMA_COST = 1.2, 3.5
#: The costs of giving no place to a syllable of the verse, to one that was only heard, and to a
#: note of a melisma for each count that it lasts.
_LYRIC_COST, _SYLLABLE_COST, _MELISMA_COST = 200.0, 7.0, 7.0
_SHORTEST_REST_COUNTS, _SHORTEST_REST_S = 0.7, 0.25
_MOST_PATHS = 24


class _Path(NamedTuple):
    """The last note that has a place, its tick, and the path before it."""

    at: int
    tick: int
    before: "_Path | None"


#: By their last tick, each after its cost.
_Paths: TypeAlias = dict[int, tuple[float, _Path | None]]


@dataclass
class Placed:
    """A note on the grid, with the small notes around it. Ticks are from the stretch's start."""

    sign: Sign
    start: int
    stop: int = 0
    before: list[Sign] = field(default_factory=list)
    after: list[Sign] = field(default_factory=list)


def place(signs: list[Sign], stretch: Stretch) -> list[Placed]:
    """Every note once and in order. None overlap, and no small note comes just before a rest."""
    if not signs:
        return []
    grid = _Grid(signs, stretch)
    scoops = dict(grid.scoops())
    starts = grid.starts(grid.pillars(scoops), scoops)
    firsts = [scoops.get(at, at) for at in starts]
    found = []
    for (at, start), first, stop, limit in zip(
        starts.items(),
        firsts,
        [*firsts[1:], len(signs)],
        [*starts.values(), grid.end][1:],
        strict=True,
    ):
        note = Placed(signs[at], start, limit, signs[first:at], signs[at + 1 : stop])
        found += grid.up_to_its_rest(_with_syllable(note), last=stop - 1)
    return found


def _with_syllable(note: Placed) -> Placed:
    """The syllable stands under the note that is held, not under those that lead into it."""
    if note.before and (lyric := note.before[0].lyric):
        note.before[0] = note.before[0]._replace(lyric=None)
        note.sign = note.sign._replace(lyric=lyric, ends_extender=False)
    return note


class _Grid:
    """Notes go by their index in `signs`, and their times are in counts."""

    def __init__(self, signs: list[Sign], stretch: Stretch) -> None:
        self._signs, self._ticks = signs, stretch.sixteenths
        self.end = len(stretch.counts) * self._ticks
        self._onsets = stretch.counts_at([sign.onset_s for sign in signs])
        self._offsets = stretch.counts_at([sign.offset_s for sign in signs])
        self._lengths = self._offsets - self._onsets
        self._barlines = np.array([bar.first for bar in stretch.bars])
        self._tolerance = max(_TOLERANCE_COUNTS, _TOLERANCE_S * stretch.tempo() / 60)
        self._rest_s = max(_SHORTEST_REST_S, _SHORTEST_REST_COUNTS * 60 / stretch.tempo())

    def scoops(self) -> Iterator[tuple[int, int]]:
        """Each held note that its syllable reaches at once, with that syllable's first note."""
        first = None
        for at, sign in enumerate(self._signs):
            if sign.begins_syllable:
                first = at
            elif first is not None and self._is_held(at):
                if sign.onset_s - self._signs[first].onset_s < _SCOOP_S:
                    yield at, first
                first = None

    def pillars(self, scoops: dict[int, int]) -> list[int]:
        """The notes that ask for a place."""
        leading = {each for at, first in scoops.items() for each in range(first, at)}
        asking = [
            at
            for at, sign in enumerate(self._signs)
            if at not in leading
            and (not at or sign.begins_syllable or self._is_held(at) or self._rests_after(at - 1))
        ]
        spans = pairwise([*asking, len(self._signs)])
        props = (each for a, b in spans for each in self._props(a, scoops.get(b, b)))
        return sorted([*asking, *props])

    def starts(self, pillars: list[int], scoops: dict[int, int]) -> dict[int, int]:
        """The tick of each that gets one, by the path of least cost. The first always does."""
        paths: _Paths = {-1: (0.0, None)}
        for at in pillars:
            first = scoops.get(at, at)
            price = inf if at == pillars[0] else self._cost_of_floating(at, first)
            longer = {tick: (cost + price, path) for tick, (cost, path) in paths.items()}
            for tick, own in self._places(at, first):
                if earlier := [each for last, each in paths.items() if last < tick]:
                    cost, path = min(earlier, key=lambda each: each[0])
                    if cost + own < longer.get(tick, (inf,))[0]:
                        longer[tick] = cost + own, _Path(at, tick, path)
            paths = _undominated(longer)
        chosen, path = [], min(paths.values(), key=lambda each: each[0])[1]
        while path:
            at, tick, path = path
            chosen.append((at, tick))
        return dict(reversed(chosen))

    def up_to_its_rest(self, note: Placed, *, last: int) -> list[Placed]:
        """The note, cut short if a silence follows `last`, the last of its small notes.

        That one then gets a place too, as notation programs put no small note before a rest.
        """
        if not self._rests_after(last):
            return [note]
        limit, notes = note.stop, [note]
        if note.after and limit - note.start > 1:
            wanted = max(_next(note.start, 2), 2 * round(self._onsets[last] * self._ticks / 2))
            note.stop = min(wanted, limit - 1 if limit - note.start <= 2 else (limit - 1) // 2 * 2)
            notes.append(Placed(note.after.pop(), note.stop, limit))
        final, end = notes[-1], self._offsets[last]
        if not final.after:
            on_count = round(end) * self._ticks
            final.stop = min(limit, max(on_count, _next(final.start, self._ticks)))
            final.stop += (limit - final.stop == 1) * 1
        return notes

    def _is_held(self, at: int) -> bool:
        sign = self._signs[at]
        return bool(self._lengths[at] >= _HELD_COUNTS or sign.offset_s - sign.onset_s >= _HELD_S)

    def _rests_after(self, at: int) -> bool:
        return at == len(self._signs) - 1 or self._signs[at].silence_s >= self._rest_s

    def _props(self, first: int, stop: int) -> Iterator[int]:
        """Notes between two pillars that keep a melisma in its bar and near its time."""
        spans = [(first, stop)]
        while spans:
            first, stop = spans.pop()
            start, end = self._onsets[first], self._offsets[stop - 1]
            inner = np.arange(first + 1, stop)
            inner = inner[(self._onsets[inner] > start + 0.4) & (self._onsets[inner] < end - 0.4)]
            barlines = self._barlines[(self._barlines > start + 0.4) & (self._barlines < end - 0.6)]
            if not len(inner) or not (len(barlines) or end - start > _MOST_FLOATING_COUNTS + 0.5):
                continue
            onsets = self._onsets[inner]
            aside = abs(onsets - (barlines[0] if len(barlines) else onsets.round()))
            yield (prop := int(inner[np.argmax(self._lengths[inner] - aside)]))
            spans += [(first, prop), (prop, stop)]

    def _cost_of_floating(self, at: int, first: int) -> float:
        sign = self._signs[first]
        if sign.lyric:
            return _LYRIC_COST
        if first and self._rests_after(first - 1):
            return _LYRIC_COST / 2  # it would float before the silence that it follows
        held = _MELISMA_COST * max(1.0, float(self._lengths[at]))
        return held + _SYLLABLE_COST * sign.begins_syllable

    def _places(self, at: int, first: int) -> Iterator[tuple[int, float]]:
        """The ticks within reach, each with its cost."""
        onset, ticks = float(self._onsets[at] + self._onsets[first]) / 2, self._ticks
        off_count = _TIE_COST * min(2.0, float(self._lengths[at]))
        off_count += _OFF_COUNT_MELISMA_COST * (not self._signs[first].begins_syllable)
        lowest = max(0, ceil((onset - _REACH_COUNTS) * ticks))
        for tick in range(lowest, min(self.end, floor((onset + _REACH_COUNTS) * ticks) + 1)):
            level = _SIXTEENTH_COST if tick % 2 else _EIGHTH_COST if tick % ticks else 0
            level += off_count if tick % ticks else 0
            yield tick, level + ((tick / ticks - onset) / self._tolerance) ** 2


def _next(tick: int, step: int) -> int:
    """The first multiple of `step` after a tick."""
    return (tick // step + 1) * step


def _undominated(paths: _Paths) -> _Paths:
    """Without those that end later than another and cost no less."""
    kept, least = {}, inf
    for tick in sorted(paths):
        if paths[tick][0] < least:
            kept[tick], least = paths[tick], paths[tick][0]
    return dict(list(kept.items())[-_MOST_PATHS:])
