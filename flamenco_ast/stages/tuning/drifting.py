"""Tuning from the notes' pitches, which follows a singer who drifts."""

import numpy as np

from flamenco_ast.model import Array, PitchTrack, Segments, Signal, Tuning
from flamenco_ast.stages._neural import networks
from flamenco_ast.stages._neural.contour import read_contour
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.tuning._guitar import guitar_vote

_STEP_S = 1.0
#: A longer note says no more about the tuning than one of this length.
_FULL_WEIGHT_S = 0.8
#: Over this much gain the drift goes from all but forbidden to all but free.
_GAIN_WIDTH = 0.03
#: A guitar that keeps one tuning holds the singer to it, so its clarity adds to the gain asked.
_GAIN_OVER_GUITAR = 0.1
#: A drift that stays within this is not worth reporting.
_LEAST_DRIFT_CENTS = 4.0
#: From this agreement of the notes, of 0 to 1, the guitar has no say.
_DECIDED = 0.6


class DriftingParams(Params):
    window_s: float = param(
        4.0, "Standard deviation of the window over which the tuning is taken.", gt=0
    )
    inertia_s: float = param(
        1.0, "Seconds of singing in tune that it takes to pull away from the overall tuning.", ge=0
    )
    min_gain: float = param(
        0.05, "A drift that improves the fit (-1 to 1) less is held back; 2 forbids it.", ge=0
    )
    guitar_weight: float = param(
        1.5, "How much a clearly tuned guitar counts against all the notes; 0 ignores it.", ge=0
    )


@stage(version=6, gives="tuning", libraries=("onnxruntime",), files=(networks.CONTOUR,))
def drifting(
    pitch: PitchTrack, segments: Segments, params: DriftingParams, signal: Signal | None = None
) -> Tuning:
    """Take the circular mean of the notes' distances from the semitones, in a moving window.

    Where the singer's notes favour no tuning, as is common in cante, the guitar decides. A singer
    whom a guitar holds in tune shows no drift, and gets one tuning throughout.
    """
    guitar = guitar_vote(signal, pitch) if signal and params.guitar_weight else 0j
    return follow(read_contour(pitch).levels(segments), segments, params, guitar)


def follow(midi: Array, segments: Segments, params: DriftingParams, guitar: complex = 0j) -> Tuning:
    """The drift is unwrapped, so a degree keeps its name when the singer slides a quarter tone."""
    if not len(segments):
        return Tuning()
    votes = segments.duration.clip(max=_FULL_WEIGHT_S) * np.exp(2j * np.pi * midi)
    # Notes that agree among themselves need no guitar, which may not be tuned to them.
    undecided = (1 - abs(votes.sum()) / np.abs(votes).sum() / _DECIDED).clip(0)
    total = votes.sum() + params.guitar_weight * undecided * np.abs(votes).sum() * guitar
    middles_s, overall = segments.intervals.mean(axis=1), np.angle(total)
    times = np.arange(0, segments.offset.max() + _STEP_S, _STEP_S)

    def around(times: Array, inertia_s: float) -> Array:
        distances = ((times[:, None] - middles_s) / params.window_s) ** 2
        return np.exp(-0.5 * distances.clip(max=100)) @ votes + inertia_s * np.exp(1j * overall)

    # Each note is left out of the tuning that it is compared with, or drift would always win.
    local = around(middles_s, params.inertia_s)
    gain = _agreement(votes, local - votes) - _agreement(votes, total - votes)
    # A threshold would flip between two tunings on the least change in the sound.
    asked = params.min_gain + _GAIN_OVER_GUITAR * params.guitar_weight * abs(guitar)
    held_back_s = np.exp(min((asked - gain) / _GAIN_WIDTH, 20))
    cents = _cents(np.unwrap(np.angle(around(times, params.inertia_s + held_back_s))))
    sung = np.interp(middles_s, times, cents)
    if np.ptp(sung) < 2 * _LEAST_DRIFT_CENTS:
        return Tuning(float(_cents(overall)))
    middle = float(np.median(sung))
    return Tuning(middle - 100 * round(middle / 100), times, cents - middle)


def _agreement(votes: Array, tunings: Array) -> float:
    """From 1, if every note lies on a semitone of its tuning, to -1 if halfway between two."""
    return float(np.average(np.cos(np.angle(votes) - np.angle(tunings)), weights=np.abs(votes)))


def _cents(angle: Array) -> Array:
    return 100 * angle / (2 * np.pi)
