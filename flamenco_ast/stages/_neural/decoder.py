"""A semi-Markov decoder: the division of each sung stretch into notes that scores best.

A division's score is the sum of its boundaries' log odds, less each note's cost: for its misfit to
one steady pitch, and for being brief. Positions are in frames, and may be fractional.
"""

from dataclasses import dataclass

import numpy as np

from flamenco_ast.dsp.smoothing import local_maxima
from flamenco_ast.model import Array

#: An onset or offset this near the edge of a note or a sung stretch marks that edge.
SNAP_FRAMES = 3.0
_LEAST_HEIGHT = 0.02
#: The standard deviation of the bump that the networks learn to give at an event.
EVENT_FRAMES = 1.2
#: Scaled so that such a bump of height 1 keeps its height.
_BLUR = np.exp(-0.5 * (np.arange(-5, 6) / 1.5) ** 2)
_BLUR /= _BLUR @ np.exp(-0.5 * (np.arange(-5, 6) / EVENT_FRAMES) ** 2)


@dataclass(frozen=True)
class Costs:
    """In nats, but for the two lengths in frames."""

    boundary: float
    misfit: float
    brevity: float
    brief_frames: float
    min_frames: float


@dataclass(frozen=True)
class Peaks:
    """Possible events in order, each with the evidence for it, from 0 to 1."""

    frames: Array
    evidence: Array

    @classmethod
    def of(cls, curve: Array) -> "Peaks":
        """The peaks of the blurred curve, placed and measured by a parabola.

        Blurring makes a peak's area count, since doubt about the time flattens it, and joins twin
        peaks. The parabola makes the evidence the same wherever the frames happen to fall.
        """
        curve = np.convolve(curve, _BLUR)[len(_BLUR) // 2 :][: len(curve)]
        frames = local_maxima(curve)
        frames = frames[curve[frames] > _LEAST_HEIGHT]
        before, top, after = (curve[frames + step] for step in (-1, 0, 1))
        shift = 0.5 * (after - before) / (2 * top - before - after).clip(1e-9)
        return cls(frames + shift, (top + (after - before) * shift / 4).clip(max=0.99))

    def between(self, start: float, stop: float) -> "Peaks":
        rows = slice(*np.searchsorted(self.frames, [start, stop]))
        return Peaks(self.frames[rows], self.evidence[rows])

    def snap(self, frame: float, *, within: float) -> tuple[float, float]:
        """The strongest peak nearby and its evidence, or else the frame itself."""
        near = self.between(frame - within, frame + within)
        if not len(near.frames):
            return frame, _LEAST_HEIGHT
        return near.frames[near.evidence.argmax()], near.evidence.max()


def log_odds(probability: Array) -> Array:
    probability = np.clip(probability, 1e-3, 1 - 1e-3)
    return np.log(probability / (1 - probability))


class Misfit:
    """The weighted squared distance of any stretch of a curve from its own mean."""

    def __init__(self, curve: Array, weight: Array) -> None:
        moments = weight * curve.astype(float) ** np.arange(3)[:, None]
        self._sums = np.pad(moments.cumsum(axis=1), ((0, 0), (1, 0)))

    def __call__(self, starts: Array, stop: float) -> Array:
        last = self._sums.shape[1] - 1
        first = np.ceil(starts).astype(int).clip(0, last)
        mass, total, squares = self._sums[:, [min(int(np.ceil(stop)), last)]] - self._sums[:, first]
        return (squares - total**2 / mass.clip(1e-6)).clip(0)


def divide(edges: Array, evidence: Array, misfit: Misfit, costs: Costs) -> list[int]:
    """Which of the candidate `edges` to keep. The first and the last always stay."""
    gains = log_odds(evidence) - costs.boundary
    best, origin = np.zeros(len(edges)), np.zeros(len(edges), int)
    for stop in range(1, len(edges)):
        frames = edges[stop] - edges[:stop]
        scores = best[:stop] - costs.misfit * misfit(edges[:stop], edges[stop])
        scores -= costs.brevity * np.log(costs.brief_frames / frames.clip(0.1)).clip(0)
        scores[frames < costs.min_frames] = -np.inf
        origin[stop] = scores.argmax()
        best[stop] = scores[origin[stop]] + gains[stop]
    kept = [len(edges) - 1]
    while kept[-1]:
        kept.append(int(origin[kept[-1]]))
    return kept[::-1]
