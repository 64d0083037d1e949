"""The bars that a transcription's beats make, for the score, the guitarist's sheet and MIDI.

Any beats that can be saved give bars. Where counts are skipped or repeated, a bar is as long as the
counts that it has, and takes a time signature of its own. A few counts without a number are added
where bars would otherwise stop for a moment, or just before the singer does.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flamenco_ast.model import Array, Events, Piece, Pieces, Transcription
from flamenco_ast.model.compas import (
    CYCLES,
    FREE,
    PALOS,
    Bar,
    Palo,
    beat_runs,
    compas_of_label,
)

_SHORTEST_BEAT_S = 0.05  # two that are nearer are one, tapped twice
_FEWEST_BEATS = 3
#: The bars go on through a gap of up to this length, and as far beyond the beats to end a breath.
_LONGEST_BRIDGE_S, _BREATH_S = 3.0, 0.3


class CountedBar(NamedTuple):
    first: int  #: The index of its first count in the stretch.
    signature: Bar
    opens_cycle: bool
    is_usual: bool  #: Whether it is as long as the palo's.

    @property
    def stop(self) -> int:
        return self.first + self.signature.counts


@dataclass(frozen=True, eq=False)
class Stretch:
    """Whole bars without a gap."""

    palo: Palo
    edges_s: Array  #: When each count begins, and the last one ends; of shape (n + 1,).
    #: Of shape (n,). It is 0 for a count that is no beat, and only fills a bar.
    counts: Array
    bars: tuple[CountedBar, ...]
    is_sung: bool  #: False in a guitar solo or in speech.

    @cached_property
    def sixteenths(self) -> int:
        """In a count: 4 if it is written as a quarter note, and 2 if as an eighth."""
        return _sixteenths(self.palo)

    def counts_at(self, times_s: ArrayLike) -> Array:
        """How many counts from its start each time lies. Other times are at its ends."""
        return np.interp(np.asarray(times_s), self.edges_s, np.arange(len(self.edges_s)))

    def tempo(self, first: int = 0, stop: int | None = None) -> float:
        """The median, in counts a minute, of all counts or of some."""
        return 60 / float(np.median(np.diff(self.edges_s)[first:stop]))


class _Heard(NamedTuple):
    """Beats without a gap."""

    beats: Events
    palo: Palo
    is_sung: bool


def stretches(transcription: Transcription) -> list[Stretch]:
    """In order, each within one piece. None overlap, but the first may begin before 0 s."""
    heard, found = list(_heard(transcription)), list[Stretch]()
    for at, each in enumerate(heard):
        from_s = found[-1].edges_s[-1] if found else -inf
        until_s = heard[at + 1].beats.onset[0] if at + 1 < len(heard) else inf
        found.append(_in_whole_bars(each, transcription.notes, from_s, until_s))
    return found


def _heard(transcription: Transcription) -> Iterator[_Heard]:
    if (beats := transcription.other_layers.get("beats")) is None or not len(beats):
        return
    beats = beats.in_order()
    beats = beats[np.diff(beats.onset, prepend=-inf) >= _SHORTEST_BEAT_S]
    pieces = transcription.every_piece or Pieces([Piece(0, inf)])
    numbers = pieces.index_at(beats.onset)
    for number, piece in enumerate(pieces):
        own = beats[numbers == number]
        if len(own) < _FEWEST_BEATS or (named := piece.cells.get("compas")) == FREE:
            continue
        named = named or compas_of_label(transcription.metadata.get("palo", ""))
        most = int(own.columns["count"].max())
        for part in _without_gaps(own):
            yield _Heard(part, _palo(named, part.columns["count"], most), piece.kind == "cante")


def _without_gaps(beats: Events) -> Iterator[Events]:
    cuts = (np.flatnonzero(np.diff(beats.onset) > _LONGEST_BRIDGE_S) + 1).tolist()
    parts = (beats[first:stop] for first, stop in pairwise([0, *cuts, len(beats)]))
    return (part for part in parts if len(part) >= _FEWEST_BEATS)


def _palo(name: str | None, counts: Array, most_in_piece: int) -> Palo:
    """The one that is named, unless the counts show another cycle."""
    last, palo = int(counts.max()), PALOS.get(name or "")
    if last in CYCLES and ((counts[:-1] == last) & (counts[1:] == 1)).any():
        return palo if palo and palo.counts == last else CYCLES[last]
    if palo and last <= palo.counts:
        return palo
    return CYCLES[min((n for n in CYCLES if n >= most_in_piece), default=max(CYCLES))]


def _sixteenths(palo: Palo) -> int:
    bar = palo.bars[0]
    return 16 * bar.beats // bar.beat_type // bar.counts


def _places(palo: Palo) -> dict[int, tuple[Bar, int]]:
    """For each count, its bar and how many counts come before it there."""
    places = [(bar, before) for bar in palo.bars for before in range(bar.counts)]
    return {(palo.first_count + at - 1) % palo.counts + 1: each for at, each in enumerate(places)}


def _in_whole_bars(heard: _Heard, notes: Events, from_s: float, until_s: float) -> Stretch:
    """The first and the last bar are filled up at the tempo there, if the neighbours leave room."""
    palo, places = heard.palo, _places(heard.palo)
    times_s, counts, is_heard = _bridged(heard.beats)
    counts = (counts - 1) % palo.counts + 1
    first_s, last_s = (float(np.median(np.diff(each))) for each in (times_s[:4], times_s[-4:]))
    early_s = _sung_beyond(-notes.intervals[::-1, ::-1], -times_s[0])
    late_s = _sung_beyond(notes.intervals, times_s[-1])

    def to_barline(count: int, step: int, wanted: int, room: float) -> int:
        """How many counts to add before or after this one: at least `wanted`, if there is room."""
        for added in (wanted, 0):
            bar, before = places[(count + step * added - 1) % palo.counts + 1]
            if (total := added + (before if step < 0 else bar.counts - before - 1)) <= room:
                return total
        return 0

    before = to_barline(counts[0], -1, round(early_s / first_s), (times_s[0] - from_s) / first_s)
    after = to_barline(counts[-1], 1, int(late_s / last_s), (until_s - times_s[-1]) / last_s - 1)
    earlier, later = np.arange(-before, 0), np.arange(1, after + 2)
    edges_s = np.r_[times_s[0] + earlier * first_s, times_s, times_s[-1] + later * last_s]
    filled = (np.r_[counts[0] + earlier, counts, counts[-1] + later[:-1]] - 1) % palo.counts + 1
    shown, bars = np.pad(counts * is_heard, (before, after)), tuple(_bars(palo, filled))
    return Stretch(palo, edges_s.clip(max=until_s), shown, bars, heard.is_sung)


def _bridged(beats: Events) -> tuple[Array, Array, Array]:
    """Times and counts, with as many more as fit between two runs; and which are the beats."""
    steps, lengths_s = np.ones(len(beats), int), np.diff(beats.onset)
    for last in (run.stop - 1 for run in beat_runs(beats)[:-1]):
        steps[last] = max(1, round(lengths_s[last] / np.median(lengths_s[max(0, last - 6) :][:13])))
    places = np.cumsum(steps) - steps
    added = np.arange(steps.sum()) - np.repeat(places, steps)
    counts = np.repeat(beats.columns["count"].astype(int), steps) + added
    return np.interp(np.arange(steps.sum()), places, beats.onset), counts, added == 0


def _sung_beyond(intervals: Array, time_s: float) -> float:
    """How long the voice goes on from a time until it breathes; 0 if that is too long to bridge."""
    end_s = time_s
    for onset_s, offset_s in intervals[intervals[:, 1] > time_s]:
        if onset_s > end_s + _BREATH_S or end_s > time_s + _LONGEST_BRIDGE_S:
            break
        end_s = offset_s
    return float(end_s - time_s) if end_s <= time_s + _LONGEST_BRIDGE_S else 0.0


def _bars(palo: Palo, counts: Array) -> Iterator[CountedBar]:
    """Each begins on a count that opens one. A lone count goes into the bar before."""
    places, full, firsts = _places(palo), palo.bars[0].counts, [0]
    openings = [at for at, count in enumerate(counts.tolist()) if at and not places[count][1]]
    for at, following in pairwise([*openings, len(counts), inf]):
        while at - firsts[-1] > full + 1:
            firsts.append(firsts[-1] + full)
        if following - at > 1 or at - firsts[-1] > full:
            firsts.append(int(at))
    for first, stop in pairwise(firsts):
        bar, is_usual = places[counts[first]][0], stop - first == full
        signature = bar if is_usual else Bar(stop - first, 16 // _sixteenths(palo), stop - first)
        yield CountedBar(first, signature, bool(counts[first] == palo.first_count), is_usual)
