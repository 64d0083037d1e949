"""Adaptive-filter segmentation (Adams et al. 2006), the RLS of Kroher & Gómez (2016, III-C).

A recursive least squares filter learns to predict the pitch, in semitones, from its past. It
follows a held note and its vibrato, so a large error marks a new note.

The threshold is that of Kroher & Gómez. Ours, for want of Adams's values: the order, the time step,
the memory and the settling time; a fresh filter for each contour; and predicting the pitch's next
move from its last ones, so that the register does not matter.
"""

from collections.abc import Iterator

import numpy as np

from flamenco_ast.model import Array, PitchTrack, Segments
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.segmentation._cuts import cut_contours


class RlsParams(Params):
    threshold: float = param(0.25, "Squared error, in semitones², that marks a new note.", gt=0)
    order: int = param(2, "Number of past moves that the filter weighs.", ge=1, le=16)
    step_s: float = param(0.03, "Time that each move spans, and how far it predicts.", gt=0, le=1)
    memory_s: float = param(0.5, "Time in which the filter forgets by a factor of e.", ge=0.05)
    settling_s: float = param(0.15, "Time after an onset in which no other is taken.", ge=0, le=1)
    min_duration_s: float = param(0.05, "Shorter notes are dropped.", ge=0)


@stage(version=1, gives="segments")
def rls(pitch: PitchTrack, params: RlsParams) -> Segments:
    """Cuts where an adaptive filter fails to predict the pitch."""
    return cut_contours(
        pitch,
        lambda semitones: _onsets(semitones, pitch.hop_s, params),
        min_duration_s=params.min_duration_s,
    )


def _onsets(semitones: Array, hop_s: float, params: RlsParams) -> Iterator[int]:
    settling = max(1, round(params.settling_s / hop_s))
    onset = 0
    for frame, error in enumerate(_prediction_errors(semitones, hop_s, params)):
        if error**2 > params.threshold and frame - onset >= settling:
            yield (onset := frame)


def _prediction_errors(semitones: Array, hop_s: float, params: RlsParams) -> Iterator[float]:
    """The a priori error of each frame."""
    delays = max(1, round(params.step_s / hop_s)) * np.arange(params.order + 2)
    forgetting = np.exp(-hop_s / params.memory_s)
    weights, inverse = np.zeros(params.order), np.eye(params.order)
    for frame in range(len(semitones)):
        moves = -np.diff(semitones[(frame - delays).clip(0)])
        past = moves[1:]
        error = moves[0] - weights @ past
        yield error
        direction = inverse @ past
        spread = forgetting + past @ direction
        weights += direction * error / spread
        inverse = (inverse - np.outer(direction, direction) / spread) / forgetting
        # A steady pitch teaches nothing, and forgetting would then inflate this without bound.
        inverse *= min(1, params.order / np.trace(inverse))
