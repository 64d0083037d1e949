"""Damping steady partials, such as those of strings, so that a voice stands out.

In a window of a third of a second a string's partials are thin lines, while a voice's waver into
broad bands (Tachibana et al. 2010). Cutting each spectrum down to its running median removes the
lines and leaves the bands.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flamenco_ast.dsp.framing import frames, hann

_WINDOW_S = 0.3715
_MEDIAN_BINS = 11  # 30 Hz; a steady partial fills four
_OVERLAP = 4
_HANN_SQUARED_SUM = 1.5  # at that overlap
_BLOCK_FRAMES = 64


def damp_steady_partials(samples: NDArray[Any], *, rate: int, depth_db: float) -> NDArray[Any]:
    """The samples with their steady partials up to `depth_db` weaker."""
    size = 2 ** round(np.log2(_WINDOW_S * rate))
    hop, window = size // _OVERLAP, hann(size)
    framed = frames(np.pad(samples, size // 2), size=size, hop=hop)
    hops = np.zeros((len(framed) + _OVERLAP - 1, hop), np.float32)
    for start in range(0, len(framed), _BLOCK_FRAMES):
        spectra = np.fft.rfft(framed[start : start + _BLOCK_FRAMES] * window)
        spectra *= _gains(abs(spectra), least=10 ** (-depth_db / 20))
        pieces = (np.fft.irfft(spectra) * window).reshape(-1, _OVERLAP, hop)
        for index in range(_OVERLAP):
            hops[start + index :][: len(pieces)] += pieces[:, index]
    return hops.ravel()[size : size + len(samples)] / _HANN_SQUARED_SUM


def _gains(magnitudes: NDArray[Any], *, least: float) -> NDArray[Any]:
    from scipy.ndimage import median_filter

    # As one long row, which SciPy filters many times faster. Only bins at 0 Hz and at half the
    # rate get a wrong neighbour.
    median = median_filter(magnitudes.ravel(), _MEDIAN_BINS).reshape(magnitudes.shape)
    return (median / (magnitudes + 1e-12)).clip(least, 1)
