"""The baseline of Molina et al. (2014, 4.2; 2015, VII-A): a note for each run of one semitone."""

import numpy as np

from flamenco_ast.model import Array, PitchTrack, Segments
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.segmentation._cuts import cut_contours


class RoundingParams(Params):
    min_duration_s: float = param(0.1, "Shorter notes are dropped.", ge=0)


@stage(version=1, gives="segments")
def rounding(pitch: PitchTrack, params: RoundingParams) -> Segments:
    """Rounds the pitch to semitones at A4 = 440 Hz, and cuts at every change."""
    return cut_contours(pitch, _changes, min_duration_s=params.min_duration_s)


def _changes(semitones: Array) -> list[int]:
    return (np.flatnonzero(np.diff(np.round(semitones))) + 1).tolist()
