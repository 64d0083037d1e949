"""The bars that a transcription's beats make, for the score, the guitarist's sheet and MIDI.

Any beats that can be saved give bars. Where counts are skipped or repeated, a bar is as long as the
counts that it has, and takes a time signature of its own.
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
    LONGEST_BEAT_S,
    PALOS,
    Bar,
    Palo,
    beat_runs,
    compas_of_label,
)

_SHORTEST_BEAT_S = 0.05  # two that are nearer are one, tapped twice
_FEWEST_BEATS = 3
#: Two runs go on in the same bars unless this many beats would fit between them.
_BEATS_IN_A_GAP = 1.7


class CountedBar(NamedTuple):
    first: int  #: The index of its first count in the stretch.
    signature: Bar
    opens_cycle: bool
    is_usual: bool  #: Whether the palo has such a bar at this count.

    @property
    def stop(self) -> int:
        return self.first + self.signature.counts


@dataclass(frozen=True, eq=False)
class Stretch:
    """Whole bars without a gap."""

    palo: Palo
    edges_s: Array  #: When each count begins, and the last one ends; of shape (n + 1,).
    #: Of shape (n,). It is 0 for a count that is no beat, and only fills the first or the last bar.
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
        found.append(_in_whole_bars(each, from_s, until_s))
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
    lengths_s = np.diff(beats.onset)
    gap_s = min(_BEATS_IN_A_GAP * float(np.median(lengths_s)), LONGEST_BEAT_S)
    cuts = [run.start for run in beat_runs(beats)[1:] if lengths_s[run.start - 1] > gap_s]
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


def _in_whole_bars(heard: _Heard, from_s: float, until_s: float) -> Stretch:
    """The first and the last bar are filled up at the tempo there, if the neighbours leave room."""
    palo, times_s, places = heard.palo, heard.beats.onset, _places(heard.palo)
    counts = heard.beats.columns["count"].astype(int).clip(1, palo.counts)
    first_s, last_s = (float(np.median(np.diff(each))) for each in (times_s[:4], times_s[-4:]))
    (_, before), (last_bar, within) = places[counts[0]], places[counts[-1]]
    after = last_bar.counts - within - 1
    before *= bool(times_s[0] - before * first_s >= from_s)
    after *= bool(times_s[-1] + (after + 1) * last_s <= until_s)
    earlier, later = np.arange(-before, 0), np.arange(1, after + 2)
    edges_s = np.r_[times_s[0] + earlier * first_s, times_s, times_s[-1] + later * last_s]
    filled = (np.r_[counts[0] + earlier, counts, counts[-1] + later[:-1]] - 1) % palo.counts + 1
    bars = tuple(_bars(palo, filled, {before + run.start for run in beat_runs(heard.beats)[1:]}))
    shown = np.pad(counts, (before, after))
    return Stretch(palo, edges_s.clip(max=until_s), shown, bars, heard.is_sung)


def _bars(palo: Palo, counts: Array, breaks: set[int]) -> Iterator[CountedBar]:
    places, firsts = _places(palo), [0]
    for at, count in enumerate(counts.tolist()[1:], start=1):
        bar, before = places[count]
        if not before or at in breaks or at - firsts[-1] == bar.counts:
            firsts.append(at)
    for first, stop in pairwise([*firsts, len(counts)]):
        bar, before = places[counts[first]]
        is_usual = not before and stop - first == bar.counts
        signature = bar if is_usual else Bar(stop - first, 16 // _sixteenths(palo), stop - first)
        yield CountedBar(first, signature, bool(counts[first] == palo.first_count), is_usual)
