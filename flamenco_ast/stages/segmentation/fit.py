"""Curve fitting, the FIT of Kroher & Gómez (2016, I-B and III-C).

Each contour becomes the fewest constant steps from which it never strays by more than a tolerance.
Making each step as long as it can be gives the fewest, in one pass.

Ours: the shortest note, which is that of Kroher & Gómez's own method.
"""

from collections.abc import Iterator
from math import inf

from flamenco_ast.model import Array, PitchTrack, Segments
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.segmentation._cuts import cut_contours


class FitParams(Params):
    tolerance_semitones: float = param(1.0, "How far the pitch may stray from its step.", gt=0)
    min_duration_s: float = param(0.05, "Shorter notes are dropped.", ge=0)


@stage(version=1, gives="segments")
def fit(pitch: PitchTrack, params: FitParams) -> Segments:
    """Fits the fewest constant steps that stay within a tolerance of the pitch."""
    return cut_contours(
        pitch,
        lambda semitones: _steps(semitones, params.tolerance_semitones),
        min_duration_s=params.min_duration_s,
    )


def _steps(semitones: Array, tolerance: float) -> Iterator[int]:
    low, high = inf, -inf
    for frame, value in enumerate(semitones.tolist()):
        low, high = min(low, value), max(high, value)
        if high - low > 2 * tolerance:
            yield frame
            low = high = value
