"""The best path of beats through count and tempo.

It is the bar pointer of Whiteley et al. 2006, with a tempo that changes only at a beat (Krebs et
al. 2015). A state is a beat: its frame, its count and how many frames it lasts. Unlike theirs, the
path steps from beat to beat, so that several frames are done at once, and it may rest: a stretch
that is not worth following has no beats. Memory is a byte a state.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array

_IMPOSSIBLE = -1e9
#: In place of the length of the beat before: the run begins here, or this count follows half a
#: cycle later than it should (added to that length's index).
_BEGINS, _SKIPS = 127, 128


@dataclass(frozen=True)
class Costs:
    """In the units of the scores."""

    change: float = 30.0  #: Of a change of tempo, times the square of its logarithm's size.
    run: float = 12.0  #: Of beginning a run of beats, except at the start.
    half_cycle: float = np.inf  #: Of leaving out half a cycle.


class Scores(NamedTuple):
    """Of each frame. A path gathers those that it agrees with."""

    beats: Array  #: (frames, counts): that a beat with this count falls here.
    counts: Array  #: (frames, counts): that this count is the last to have fallen.
    rests: Array  #: (frames,): that no compás is followed here.


class Path(NamedTuple):
    frames: Array
    counts: Array  #: From 0.


def best_path(scores: Scores, lengths: Array, length_scores: Array, costs: Costs) -> Path:
    """`lengths` are those that a beat may have, in frames and rising, each with its score."""
    return _Trellis(scores, lengths, length_scores, costs).path()


class _Trellis:
    """Frames count from a margin before the sound, where a beat that is under way may have begun."""

    def __init__(self, scores: Scores, lengths: Array, length_scores: Array, costs: Costs) -> None:
        self._lengths, self._costs, self._margin = lengths, costs, int(lengths[-1])
        self._end, counts = self._margin + len(scores.rests), scores.beats.shape[1]
        margins = (self._margin, 2 * self._margin), (0, 0)
        # Scores are over those of resting, so that a rest adds nothing.
        self._sums = np.pad(scores.counts - scores.rests[:, None], margins).cumsum(0, dtype=float)
        self._sums = np.vstack([np.zeros(counts), self._sums])
        self._beats, self._length_scores = np.pad(scores.beats, margins), length_scores
        self._changes = -costs.change * _change_sizes(lengths)
        frames = len(self._beats)
        self._pointers = np.zeros((frames, counts, len(lengths)), np.uint8)
        #: For each frame, the best score of a run that ends there, and its last state.
        self._ends, self._last = np.full(frames, _IMPOSSIBLE), np.zeros(frames, np.intp)
        #: The best score of resting at each frame.
        self._rested = np.zeros(frames)
        #: The scores of the beats that end at the frames to come, in a ring.
        self._ring = np.full((2 * self._margin + 1, counts, len(lengths)), _IMPOSSIBLE)

    def path(self) -> Path:
        step = int(self._lengths[0])  # no beat that begins in a block ends in it
        for start in range(0, self._end, step):
            self._advance(np.arange(start, min(start + step, self._end)))
        self._close(np.arange(self._end, self._end + self._margin))
        return self._backtrack()

    def _close(self, frames: Array) -> Array:
        """The scores of the beats that end at these frames, which leave the ring."""
        ended = self._ring[frames % len(self._ring)]
        self._ring[frames % len(self._ring)] = _IMPOSSIBLE
        flat = ended.reshape(len(frames), -1)
        self._ends[frames], self._last[frames] = flat.max(axis=1), flat.argmax(axis=1)
        ends = np.maximum(self._ends[frames], self._rested[frames[0] - 1])
        self._rested[frames] = np.maximum.accumulate(ends)
        return ended

    def _advance(self, frames: Array) -> None:
        before = np.roll(self._close(frames), 1, axis=1)[:, :, None] + self._changes
        pointers = before.argmax(axis=3)
        best = np.take_along_axis(before, pointers[..., None], 3)[..., 0]
        if self._costs.half_cycle < np.inf:
            self._allow_half_cycles(best, pointers)
        fresh = (self._rested[frames] - self._costs.run * (frames > self._margin))[:, None, None]
        self._pointers[frames] = np.where(fresh > best, _BEGINS, pointers)
        stops = frames[:, None] + self._lengths
        totals = np.maximum(best, fresh) + (self._beats[frames] - self._sums[frames])[:, :, None]
        totals = totals.transpose(0, 2, 1) + self._sums[stops] + self._length_scores[:, None]
        self._ring[stops % len(self._ring), :, np.arange(len(self._lengths))] = totals

    def _allow_half_cycles(self, best: Array, pointers: Array) -> None:
        """Count 1 may follow count 6, and count 7 count 12."""
        firsts, others = [0, 6], [6, 0]
        skipped = best[:, others] - self._costs.half_cycle
        is_better = skipped > best[:, firsts]
        pointers[:, firsts] = np.where(is_better, pointers[:, others] + _SKIPS, pointers[:, firsts])
        best[:, firsts] = np.maximum(skipped, best[:, firsts])

    def _backtrack(self) -> Path:
        beats, frame, counts = [], self._end + self._margin - 1, self._beats.shape[1]
        while self._rested[frame] > 0:
            frame = int(self._rested[: frame + 1].searchsorted(self._rested[frame]))
            count, index = divmod(int(self._last[frame]), len(self._lengths))
            while index != _BEGINS:
                frame -= int(self._lengths[index])
                beats.append((frame - self._margin, count))
                skips, index = divmod(int(self._pointers[frame, count, index]), _SKIPS)
                count = (count - 1 - 6 * skips) % counts
            if frame <= self._margin:
                break
        frames, found = np.array(beats[::-1], int).reshape(-1, 2).T
        return Path(frames[frames >= 0], found[frames >= 0])


def _change_sizes(lengths: Array) -> Array:
    """From each length to each other. Half a frame is rounding, and a leap is not ruinous."""
    apart = (np.abs(lengths[:, None] - lengths) - 0.5).clip(0) / np.sqrt(lengths[:, None] * lengths)
    return apart
