"""Samples with their rate."""

from dataclasses import dataclass

import numpy as np

from flamenco_ast.dsp.offset import remove_offset
from flamenco_ast.model.arrays import Array, Frozen


@dataclass(frozen=True, eq=False)
class Signal(Frozen):
    """One channel of float32 samples."""

    samples: Array
    rate: int

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate

    def resampled(self, rate: int) -> "Signal":
        if rate == self.rate:
            return self
        import soxr

        return Signal(soxr.resample(self.samples, self.rate, rate), rate)


@dataclass(frozen=True, eq=False)
class Channel(Frozen):
    """What to listen to: a weight for each channel of the recording, and a name for people."""

    name: str
    weights: Array


@dataclass(frozen=True, eq=False)
class Audio(Frozen):
    """A decoded recording: float32 samples of shape (channels, n)."""

    samples: Array
    rate: int

    @property
    def duration_s(self) -> float:
        return self.samples.shape[1] / self.rate

    def mixdown(self, channel: Channel) -> Signal:
        """The channels' weighted sum, without DC, at a peak of 1 so that level never matters."""
        mixed = channel.weights.astype(np.float32) @ self.samples
        remove_offset(mixed, self.rate)
        if peak := max(mixed.max(initial=0), -mixed.min(initial=0)):
            mixed /= peak
        return Signal(mixed, self.rate)
