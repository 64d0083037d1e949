"""Short-time analysis in bounded memory. Frame i is centred on sample i * hop."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_BLOCK_SAMPLES = 1 << 19


def frames(samples: NDArray[Any], *, size: int, hop: int) -> NDArray[Any]:
    """A view of shape (len(samples) // hop + 1, size) on the zero-padded samples."""
    return sliding_window_view(np.pad(samples, (size // 2, size - size // 2)), size)[::hop]


def hann(size: int) -> NDArray[Any]:
    return np.hanning(size + 1)[:-1].astype(np.float32)


def magnitude_blocks(
    samples: NDArray[Any], *, size: int, hop: int, fft_size: int | None = None
) -> Iterator[NDArray[Any]]:
    """The Hann-windowed magnitude spectrogram, as consecutive blocks of (frames, bins).

    Reduce each block as it comes: a whole spectrogram at a fine hop takes gigabytes.
    """
    # NumPy transforms float32 as it is only when asked to normalise, so the window undoes that.
    window, count = hann(size) * (fft_size or size), len(samples) // hop + 1
    step = max(1, _BLOCK_SAMPLES // (fft_size or size))
    for start in range(0, count, step):
        first = start * hop - size // 2
        stretch = _padded(samples, first, first + (min(step, count - start) - 1) * hop + size)
        framed = sliding_window_view(stretch, size)[::hop] * window
        yield np.abs(np.fft.rfft(framed, n=fft_size, norm="forward"))


def _padded(samples: NDArray[Any], first: int, stop: int) -> NDArray[Any]:
    """With zeros beyond either end. Only a stretch that needs them is copied."""
    inside, before = samples[max(first, 0) : stop], max(-first, 0)
    after = stop - first - before - len(inside)
    return np.pad(inside, (before, after)) if before or after else inside


def frame_rms(samples: NDArray[Any], *, size: int, hop: int) -> NDArray[Any]:
    framed = frames(samples, size=size, hop=hop)
    return np.sqrt(np.einsum("ij,ij->i", framed, framed) / size)
