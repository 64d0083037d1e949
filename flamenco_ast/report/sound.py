"""The transcribed stretch of a recording as one channel, streamed so that any length fits."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr

from flamenco_ast.formats.audio import decode_blocks
from flamenco_ast.model import Array, Audio, Transcription

PEAK = 0.9


@dataclass(frozen=True, eq=False)
class Sound:
    """All the channels mixed in phase with the loudest, at a comfortable level."""

    source: Path
    start_s: float
    duration_s: float
    rate: int
    weights: Array
    rms: float

    @classmethod
    def of(cls, transcription: Transcription) -> "Sound | None":
        """None if the recording is not known. It reads the stretch once, to set the mix."""
        source, start_s = transcription.source, transcription.start_s
        if source is None:
            return None
        products, peak, length = np.zeros((1, 1)), 0.0, 0
        for block in _decode(source, start_s, transcription.duration_s):
            products = products + block.samples @ block.samples.T
            peak = max(peak, float(np.abs(block.samples).sum(axis=0).max(initial=0)))
            length += block.samples.shape[1]
        weights = (in_phase(products) * PEAK / (peak or 1)).astype(np.float32)
        rms = float(np.sqrt(weights @ products @ weights / max(length, 1)))
        return cls(source, start_s, length / block.rate, block.rate, weights, rms)

    def blocks(self, rate: int) -> Iterator[Array]:
        resampler = soxr.ResampleStream(self.rate, rate, num_channels=1)
        for block in _decode(self.source, self.start_s, self.duration_s):
            yield resampler.resample_chunk(self.weights @ block.samples)
        yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)

    def windows(self, rate: int, *, length: int, margin: int) -> Iterator[Array]:
        """Consecutive stretches of `length` samples or fewer, with a margin on either side."""
        pending, count = [np.zeros(margin, np.float32)], margin
        for block in self.blocks(rate):
            pending.append(block)
            count += len(block)
            while count >= length + 2 * margin:
                joined = np.concatenate(pending)
                yield joined[: length + 2 * margin]
                pending, count = [joined[length:]], count - length
        rest = np.pad(np.concatenate(pending), (0, margin))
        for start in range(0, count - margin, length):
            yield rest[start : start + length + 2 * margin]


def in_phase(products: Array) -> Array:
    """The sign that puts each channel in phase with the loudest, from their summed products."""
    return np.where(products[products.diagonal().argmax()] < 0, -1, 1)


def _decode(source: Path, start_s: float, duration_s: float) -> Iterator[Audio]:
    end_s = start_s + duration_s if duration_s else None
    return decode_blocks(source, start_s=start_s, end_s=end_s)
