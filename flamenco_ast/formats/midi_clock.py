"""A MIDI file's tempi and time signatures: each count takes its own time, so no note moves.

Where there are no beats, the tempo is 120 quarter notes a minute, or as near as fills whole bars.
"""

from collections.abc import Iterator

import mido
import numpy as np

from flamenco_ast.formats.metre import Stretch
from flamenco_ast.model import Array

TICKS_PER_QUARTER = 960

_SIXTEENTH_TICKS, _FREE_BAR_SIXTEENTHS = TICKS_PER_QUARTER // 4, 16
_FREE_SIXTEENTH_S = 0.125
#: A shorter gap would need a tempo that programs refuse, so it is added to the next count.
_SHORTEST_GAP_S = 0.06


class Clock:
    def __init__(self, stretches: list[Stretch]) -> None:
        self._times_s, self._ticks = [0.0], [0]
        self._signatures: dict[int, tuple[int, int]] = {}  # by tick
        for stretch in stretches:
            self._add_stretch(stretch)
        if stretches:
            self._signatures[self._ticks[-1]] = 4, 4
        self._add_step(self._times_s[-1] + _FREE_SIXTEENTH_S, 1)

    def ticks_at(self, times_s: Array) -> Array:
        beyond = (times_s - self._times_s[-1]).clip(0) / _FREE_SIXTEENTH_S * _SIXTEENTH_TICKS
        return np.round(np.interp(times_s, self._times_s, self._ticks) + beyond).astype(int)

    def events(self) -> Iterator[tuple[int, mido.MetaMessage]]:
        """Each change of signature or tempo, at its absolute tick."""
        signature = tempo = None
        for tick, each in self._signatures.items():
            if each != signature:
                beats, unit = signature = each
                yield tick, mido.MetaMessage("time_signature", numerator=beats, denominator=unit)
        tempi = 1e6 * TICKS_PER_QUARTER * np.diff(self._times_s) / np.diff(self._ticks)
        for tick, microseconds in zip(self._ticks, map(round, tempi.tolist()), strict=False):
            if microseconds != tempo:
                yield tick, mido.MetaMessage("set_tempo", tempo=(tempo := microseconds))

    def _add_stretch(self, stretch: Stretch) -> None:
        """Its first bar loses the counts that would come before the file's start."""
        edges_s = stretch.edges_s.tolist()
        first = int(stretch.edges_s.searchsorted(self._times_s[-1] - _SHORTEST_GAP_S / 2))
        self._add_gap(edges_s[min(first, len(edges_s) - 1)])
        for bar in stretch.bars:
            counts = range(max(first, bar.first), bar.stop)
            signature = bar.signature.beats, bar.signature.beat_type
            if len(counts) < bar.signature.counts:
                signature = len(counts), 16 // stretch.sixteenths
            if counts:
                self._signatures[self._ticks[-1]] = signature
            for count in counts:
                self._add_step(edges_s[count + 1], stretch.sixteenths)

    def _add_gap(self, until_s: float) -> None:
        if (gap_s := until_s - self._times_s[-1]) < _SHORTEST_GAP_S:
            return
        sixteenths = max(1, round(gap_s / _FREE_SIXTEENTH_S))
        if sixteenths >= _FREE_BAR_SIXTEENTHS:
            signature = 4, 4
            sixteenths = _FREE_BAR_SIXTEENTHS * round(sixteenths / _FREE_BAR_SIXTEENTHS)
        else:
            step = next(each for each in (4, 2, 1) if sixteenths >= each)
            signature = round(sixteenths / step), 16 // step
            sixteenths = signature[0] * step
        self._signatures[self._ticks[-1]] = signature
        self._add_step(until_s, sixteenths)

    def _add_step(self, until_s: float, sixteenths: int) -> None:
        self._times_s.append(until_s)
        self._ticks.append(self._ticks[-1] + sixteenths * _SIXTEENTH_TICKS)
