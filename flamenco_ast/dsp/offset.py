"""Removing the DC offset that a faulty converter adds to a recording."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_STEP_S = 0.001
_WINDOW_S = 0.2


def remove_offset(samples: NDArray[Any], rate: int) -> None:
    """Subtract the local mean from one channel of floats, in place.

    An offset hides quiet sound from every threshold that is relative to the strongest partial or
    to the level. The mean is local because the offset drifts, and jumps where takes were joined.
    Partials from 50 Hz up change by under a thousandth.
    """
    step = max(round(_STEP_S * rate), 1)
    whole = len(samples) // step * step
    if not whole:
        return
    blocks = samples[:whole].reshape(-1, step)
    window = np.hanning(2 * round(_WINDOW_S / _STEP_S / 2) + 1)
    means = np.einsum("ij->i", blocks).astype(float) / step
    # Mirrored, as a held end value would stand for the offset, and it may be the crest of a wave.
    reach = len(window) // 2
    mirrored = np.pad(means, reach, mode="symmetric")
    offset = np.convolve(mirrored, window / window.sum(), mode="valid").astype(samples.dtype)
    blocks -= offset[:, None]
    samples[whole:] -= offset[-1]
