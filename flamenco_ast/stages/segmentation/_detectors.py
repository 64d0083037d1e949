"""The curves behind the four onset detectors of Kroher & Gómez (2016), eqs. 8 to 13.

Lengths and positions are in frames, and pitch is in cents.
"""

import numpy as np

from flamenco_ast.dsp.smoothing import filter_centred, local_maxima, moving_average
from flamenco_ast.model import Array

_KERNEL_SIGMAS = 3.45  # either side: the paper's 300 ms filter at its sigma of 43.5 ms
_MIN_SIGMA = 0.5  # a narrower Gaussian vanishes at the neighbouring frames


def envelope_steps(cents: Array, *, min_step_cents: float, max_gap: float) -> Array:
    """The frames midway between neighbouring maxima that differ in pitch and are near in time."""
    peaks = local_maxima(cents)
    steps = (np.abs(np.diff(cents[peaks])) > min_step_cents) & (np.diff(peaks) <= max_gap)
    return ((peaks[:-1] + peaks[1:] + 1) // 2)[steps]


def gaussian_slope(cents: Array, *, sigma: float) -> Array:
    """The contour filtered by eq. 9, scaled so that the result is its slope in cents per frame."""
    sigma = max(sigma, _MIN_SIGMA)
    reach = round(_KERNEL_SIGMAS * sigma)
    n = np.arange(-reach, reach + 1)
    derivative = -n / sigma**2 * np.exp(-(n**2) / (2 * sigma**2))
    return filter_centred(cents, derivative / -(n @ derivative))


def local_level_db(rms: Array, *, width: float) -> Array:
    """Eq. 10: each frame's level against the mean of the `width` frames around it."""
    rms = np.maximum(rms, 1e-9)
    return 20 * np.log10(rms / moving_average(rms, width=width))


def z_scores(cents: Array) -> Array:
    """Eq. 11. A contour that does not move has no outliers."""
    spread = cents.std()
    return (cents - cents.mean()) / spread if spread > 1e-6 else np.zeros(len(cents))


def peaks(curve: Array, *, above: float) -> Array:
    """The local maxima over a threshold, highest first."""
    frames = local_maxima(curve)
    frames = frames[curve[frames] > above]
    return frames[np.argsort(-curve[frames], kind="stable")]


def dips(curve: Array, *, below: float) -> Array:
    """The local minima under a threshold, deepest first."""
    return peaks(-curve, above=-below)
