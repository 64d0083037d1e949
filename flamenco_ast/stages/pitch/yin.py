"""YIN with the parameters and the median filter of SiPTH (Molina et al. 2015, section II).

The confidence is one minus the aperiodicity. The threshold counts from each frame's deepest
trough, which is what the paper's `relag = 1` asks of de Cheveigné's program. Section VII-A calls a
frame unvoiced when its aperiodicity is under 0.4; it is voiced then.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flamenco_ast.dsp.yin import refine, troughs
from flamenco_ast.model import Array, PitchTrack, Signal
from flamenco_ast.stages._periodicity import RATE, YinFamilyParams, differences, low_passed
from flamenco_ast.stages.base import param, stage


class YinParams(YinFamilyParams):
    threshold: float = param(
        0.1, "The shortest period whose trough is within this of the deepest wins.", ge=0, le=1
    )
    median_frames: int = param(3, "Length of the median filter; 1 turns it off.", ge=1, le=99)
    max_aperiodicity: float = param(
        0.4, "Frames from this on are unvoiced; 1 leaves voicing to a contour filter.", gt=0, le=1
    )


@stage(version=1, gives="pitch")
def yin(signal: Signal, params: YinParams) -> PitchTrack:
    """YIN, frame by frame, with a median filter. For a voice alone."""
    blocks = differences(low_passed(signal), params)
    lag, aperiodicity = np.hstack([_periods(block, params) for block in blocks])
    hz = _median_filtered(RATE / lag, params.median_frames)
    track = PitchTrack(hz, 1 - aperiodicity, params.hop / RATE)
    return track.where(aperiodicity < params.max_aperiodicity)


def _periods(difference: Array, params: YinParams) -> Array:
    """Each frame's lag and aperiodicity, which is 1 if it has no trough."""
    depth = troughs(difference, min_lag=params.lags[0])
    deepest = depth.min(axis=1)
    first = np.argmax(depth <= deepest[:, None] + params.threshold, axis=1).clip(params.lags[0])
    lag, aperiodicity = refine(difference, np.arange(len(first)), first)
    return np.array([lag, np.where(np.isfinite(deepest), aperiodicity, 1)])


def _median_filtered(values: Array, size: int) -> Array:
    padded = np.pad(values, (size // 2, (size - 1) // 2), mode="edge")
    return np.median(sliding_window_view(padded, size), axis=1)
