"""The best path of beats through count and tempo.

It is the bar pointer of Whiteley et al. 2006, with a tempo that changes only at a beat (Krebs et
al. 2015). A state is a beat: its frame, its count and how many frames it lasts. Unlike theirs, the
path steps from beat to beat, so that several frames are done at once, and it may rest: a stretch
that is not worth following has no beats. Memory is two bytes a state.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array

_IMPOSSIBLE = -6e4  # which half a float can hold
#: After half a cycle of twelve, each of these counts (from 0) stands in for the other.
_HALF_ENDS = [5, 11]


@dataclass(frozen=True)
class Costs:
    """In the units of the scores."""

    change: float  #: Of a change of tempo, for each time that it is multiplied by e.
    run: float  #: Of beginning a run of beats, except at the start.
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
    """Frames count from a margin before the sound, in which a first beat may have begun."""

    def __init__(self, scores: Scores, lengths: Array, length_scores: Array, costs: Costs) -> None:
        self._lengths, self._costs, self._margin = lengths, costs, int(lengths[-1])
        self._end, counts = self._margin + len(scores.rests), scores.beats.shape[1]
        margins = (self._margin, 2 * self._margin), (0, 0)
        # Scores are over those of resting, so that a rest adds nothing.
        gains = np.pad(scores.counts - scores.rests[:, None], margins).astype(float)
        self._sums = gains.cumsum(axis=0) - gains
        self._openings = np.pad(scores.beats, margins) - self._sums
        self._length_scores = length_scores[:, None, None]
        self._changes = (-costs.change * _change_sizes(lengths)).astype(np.float32)
        #: For each frame, the best score of the beats that end there, and of resting there.
        self._best, self._rested = np.zeros((2, len(gains)))
        #: How far each of those beats falls short of the best.
        self._behind = np.zeros((len(gains), len(lengths), counts), np.float16)
        #: The scores of the beats that end at the frames to come, in a ring.
        self._ring = np.full((2 * self._margin + 1, len(lengths), counts), _IMPOSSIBLE)

    def path(self) -> Path:
        step = int(self._lengths[0])  # no beat that begins in a block ends in it
        for start in range(0, self._end, step):
            self._advance(np.arange(start, min(start + step, self._end)))
        self._close(np.arange(self._end, self._end + self._margin))
        return self._backtrack()

    def _close(self, frames: Array) -> Array:
        """Take the beats that end at these frames from the ring, and return how far behind."""
        ended = self._ring[frames % len(self._ring)]
        self._ring[frames % len(self._ring)] = _IMPOSSIBLE
        self._best[frames] = best = ended.max(axis=(1, 2))
        self._rested[frames] = np.maximum.accumulate(np.maximum(best, self._rested[frames[0] - 1]))
        self._behind[frames] = behind = np.maximum(ended - best[:, None, None], _IMPOSSIBLE)
        return behind

    def _advance(self, frames: Array) -> None:
        """Begin a beat of every count and length at each of these frames."""
        before = self._preceding(self._close(frames)).transpose(1, 0, 2)
        flat = np.ascontiguousarray(before, np.float32).reshape(len(before), 1, -1)
        followed = (flat + self._changes[:, :, None]).max(axis=0).reshape(before.shape)
        totals = np.maximum(followed + self._best[frames, None], self._fresh(frames)[:, None])
        stops = frames + self._lengths[:, None]
        totals += self._openings[frames] + self._sums[stops] + self._length_scores
        self._ring[stops % len(self._ring), np.arange(len(stops))[:, None]] = totals

    def _preceding(self, ended: Array) -> Array:
        """For each count, the scores of the beats that it may follow."""
        counts = ended.shape[-1]
        if self._costs.half_cycle < np.inf:
            swapped = ended[..., _HALF_ENDS[::-1]] - self._costs.half_cycle
            ended[..., _HALF_ENDS] = np.maximum(ended[..., _HALF_ENDS], swapped)
        return ended.take(np.arange(counts) - 1, axis=-1)

    def _fresh(self, frames: Array) -> Array:
        return self._rested[frames] - self._costs.run * (frames > self._margin)

    def _backtrack(self) -> Path:
        beats: list[tuple[int, int]] = []
        frame = self._end + self._margin - 1
        while frame > self._margin and self._rested[frame] > 0:
            frame = int(self._rested[: frame + 1].searchsorted(self._rested[frame]))
            state = divmod(int(self._behind[frame].argmax()), self._behind.shape[2])
            beats += self._run_before(frame, *state)
            frame = beats[-1][0]
        frames, counts = np.array(beats[::-1], int).reshape(-1, 2).T
        is_heard = frames >= self._margin
        return Path(frames[is_heard] - self._margin, counts[is_heard])

    def _run_before(self, frame: int, length: int, count: int) -> Iterator[tuple[int, int]]:
        """The frame and count of each beat, from the one that ends here back to its run's first."""
        counts = self._behind.shape[2]
        while True:
            frame -= int(self._lengths[length])
            yield frame, count
            costs = np.full(counts, np.inf)
            costs[count - 1] = 0
            if (count - 1) % counts in _HALF_ENDS:
                costs[count - 7] = self._costs.half_cycle
            followed = self._behind[frame] + self._changes[:, length, None] - costs
            if self._best[frame] + followed.max() < self._fresh(np.array(frame)):
                return
            length, count = divmod(int(followed.argmax()), counts)


def _change_sizes(lengths: Array) -> Array:
    """From each length to each other, as a share of them. Half a frame is only rounding."""
    apart = (np.abs(lengths[:, None] - lengths) - 0.5).clip(0)
    return apart / np.sqrt(lengths[:, None] * lengths)
