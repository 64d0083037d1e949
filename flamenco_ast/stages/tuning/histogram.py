"""Tuning from a histogram of deviations (Gómez et al. 2012, section 3.2.1).

Ours: the width of the bell, and how a frame's weight falls as its pitch moves.
"""

from flamenco_ast.model import PitchTrack, Tuning
from flamenco_ast.stages._short_notes import BELL_CENTS, frame_tuning
from flamenco_ast.stages.base import Params, param, stage


class HistogramParams(Params):
    bell_cents: float = param(
        BELL_CENTS, "Standard deviation of the bell that each frame adds.", ge=0.1, le=50
    )


@stage(version=1, gives="tuning")
def histogram(pitch: PitchTrack, params: HistogramParams) -> Tuning:
    """The commonest deviation from equal temperament, with steady frames counting most."""
    return frame_tuning(pitch, bell_cents=params.bell_cents)
