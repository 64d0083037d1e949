"""The lowest-cost path through the normalised difference function (Gómez et al. 2012, 3.1.2).

The lag moves by one sample a frame at most, as in the paper, which calls this pitch UJA. The
confidence is one minus the aperiodicity on the path.

Ours: the sample rate, window and hop; a cost for each octave downwards, as every multiple of a
period is a trough too; and voicing by aperiodicity and level, where the paper has only its
labelled regions.
"""

import numpy as np

from flamenco_ast.dsp.viterbi import banded_viterbi
from flamenco_ast.dsp.yin import refine
from flamenco_ast.model import Array, PitchTrack, Signal
from flamenco_ast.stages._periodicity import (
    RATE,
    YinFamilyParams,
    differences,
    loud_enough,
    low_passed,
)
from flamenco_ast.stages.base import param, stage


class PathParams(YinFamilyParams):
    min_hz: float = param(120.0, "Lowest pitch.", ge=40)
    max_hz: float = param(720.0, "Highest pitch.", le=2000)
    window_s: float = param(0.03, "Length of the summation window.", ge=0.005, le=0.2)
    octave_cost: float = param(0.1, "Cost of a frame for each octave below max_hz.", ge=0, le=1)
    max_aperiodicity: float = param(0.4, "Frames from this on are unvoiced.", gt=0, le=1)
    silence_db: float = param(25.0, "Frames this far below the loud ones are unvoiced.", gt=0)


@stage(version=1, gives="pitch")
def path(signal: Signal, params: PathParams) -> PitchTrack:
    """The lowest-cost continuous path through YIN's difference function. For a separated voice."""
    # The function is computed twice rather than kept: it is four times the size of the pointers.
    samples = low_passed(signal)
    _, columns = banded_viterbi(
        (-_costs(block, params)[:, None] for block in differences(samples, params)),
        step_scores=np.zeros(3),
    )
    lags, refined = columns + params.lags[0], []
    for block in differences(samples, params):
        refined.append(refine(block, np.arange(len(block)), lags[: len(block)]))
        lags = lags[len(block) :]
    lag, aperiodicity = np.hstack(refined)
    track = PitchTrack(RATE / lag, 1 - aperiodicity, params.hop / RATE)
    loud = loud_enough(signal, track, below_db=params.silence_db)
    return track.where(loud & (aperiodicity < params.max_aperiodicity))


def _costs(difference: Array, params: PathParams) -> Array:
    """Eq. 4 over the range of lags, plus the cost of low octaves."""
    shortest, longest = params.lags
    octaves = np.log2(np.arange(shortest, longest + 1) / shortest)
    return difference[:, shortest : longest + 1] + params.octave_cost * octaves
