"""The analysis that the YIN-based methods share, with the values of SiPTH II-A."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from pydantic import model_validator

from flamenco_ast.dsp import yin
from flamenco_ast.dsp.framing import frames
from flamenco_ast.model import Array, PitchTrack, Signal
from flamenco_ast.stages._checks import require_order
from flamenco_ast.stages.base import Params, param, progress

RATE = 11025
WINDOW = 150
_LOW_PASS_HZ = 2756
_LOWEST_HZ = 40.0


class YinFamilyParams(Params):
    min_hz: float = param(80.0, "Lowest pitch.", ge=_LOWEST_HZ)
    max_hz: float = param(700.0, "Highest pitch.", le=2000)
    window_s: float = param(0.0136, "Length of the summation window.", ge=0.005, le=0.2)
    hop_s: float = param(0.0029, "Time between frames.", ge=0.001, le=0.05)

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        require_order(self, "min_hz", "max_hz")
        return self

    @property
    def hop(self) -> int:
        return round(self.hop_s * RATE)

    @property
    def window(self) -> int:
        return round(self.window_s * RATE)

    @property
    def lags(self) -> tuple[int, int]:
        return yin.lag_range(RATE, min_hz=self.min_hz, max_hz=self.max_hz)


def low_passed(signal: Signal) -> Array:
    """The samples at `RATE`, with nothing above 2756 Hz."""
    return signal.resampled(2 * _LOW_PASS_HZ).resampled(RATE).samples


def differences(samples: Array, params: YinFamilyParams) -> Iterator[Array]:
    """The normalised difference function of every frame, in blocks."""
    centres, done = np.arange(0, len(samples) + 1, params.hop), 0
    for block in yin.difference_blocks(
        samples, centres, window=params.window, max_lag=params.lags[1]
    ):
        yield block
        done += len(block)
        progress(done / len(centres))


def aperiodicity(signal: Signal, pitch: PitchTrack) -> Array:
    """The normalised difference at each frame's period, whoever tracked it; 1 where unvoiced."""
    voiced = np.flatnonzero(pitch.voiced)
    lags = np.round(RATE / pitch.hz[voiced].clip(_LOWEST_HZ, RATE / 2)).astype(int)
    centres = np.round(pitch.times[voiced] * RATE).astype(int)
    values, done = np.ones(len(pitch)), 0
    for block in yin.difference_blocks(
        low_passed(signal), centres, window=WINDOW, max_lag=int(lags.max(initial=2))
    ):
        rows = np.arange(len(block))
        values[voiced[done + rows]] = yin.refine(block, rows, lags[done + rows])[1]
        done += len(block)
    return values


def power(signal: Signal, pitch: PitchTrack) -> Array:
    """The mean square of the signal around each frame of the track."""
    framed = frames(signal.resampled(RATE).samples, size=WINDOW, hop=1)
    centres = np.round(pitch.times * RATE).astype(int).clip(0, len(framed) - 1)
    blocks = np.array_split(centres, len(centres) // 4096 + 1)
    return np.concatenate([np.mean(framed[block] ** 2, axis=1, dtype=float) for block in blocks])


def loud_enough(signal: Signal, pitch: PitchTrack, *, below_db: float) -> Array:
    """The frames that lie no further than this below the loud ones."""
    level = power(signal, pitch)
    return level > np.percentile(level, 99) * 10 ** (-below_db / 10)
