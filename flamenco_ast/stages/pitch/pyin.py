"""Probabilistic YIN (Mauch & Dixon 2014).

A beta distribution of thresholds makes several troughs of a frame candidates, and Viterbi decoding
over voiced and unvoiced pitch bins chooses among them. The confidence is one minus the chosen
trough's aperiodicity.

Ours: SiPTH's sample rate and low-pass filter, the window, the level gate, and bins of 20 cents
(the pitch itself is the candidate's, not the bin's). librosa's pYIN is not used because loading
and running it takes several times the budget of a whole transcription.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flamenco_ast.dsp.units import hz_to_cents
from flamenco_ast.dsp.viterbi import banded_viterbi
from flamenco_ast.dsp.yin import refine, troughs
from flamenco_ast.model import Array, PitchTrack, Signal
from flamenco_ast.stages._periodicity import (
    RATE,
    YinFamilyParams,
    differences,
    loud_enough,
    low_passed,
)
from flamenco_ast.stages.base import param, stage

_BIN_CENTS = 20
_MAX_SLOPE_CENTS_PER_S = 43_000  # 250 cents in one of the paper's frames.
_SWITCH_PROBABILITY = 0.01
_NO_TROUGH_WEIGHT = 0.01  # The deepest trough's share of the thresholds that none reaches.
_VOICED_PRIOR = 0.5
_VOICED = 0  # The layer of the voiced states.


class PyinParams(YinFamilyParams):
    max_hz: float = param(1000.0, "Highest pitch.", le=2000)
    window_s: float = param(0.023, "Length of the summation window.", ge=0.005, le=0.2)
    hop_s: float = param(0.0058, "Time between frames.", ge=0.001, le=0.05)
    mean_threshold: float = param(
        0.15, "Mean of the thresholds' distribution; higher voices more frames.", ge=0.01, le=0.5
    )
    silence_db: float = param(35.0, "Frames this far below the loud ones are unvoiced.", gt=0)


@dataclass(frozen=True)
class _Candidates:
    """The troughs of one block of frames that some threshold would choose, a row for each."""

    frame_count: int
    frame: Array
    bin: Array
    hz: Array
    aperiodicity: Array
    probability: Array


@stage(version=1, gives="pitch")
def pyin(signal: Signal, params: PyinParams) -> PitchTrack:
    """Probabilistic YIN: many thresholds, then the likeliest path. For a voice alone."""
    blocks = [_candidates(block, params) for block in differences(low_passed(signal), params)]
    reach = int(np.ceil(_MAX_SLOPE_CENTS_PER_S * params.hop_s / _BIN_CENTS))
    triangle = reach + 1 - abs(np.arange(-reach, reach + 1))
    layer, path = banded_viterbi(
        (_observations(block, _bin_count(params)) for block in blocks),
        step_scores=np.log(triangle / triangle.sum()),
        switch_scores=np.log(np.where(np.eye(2), 1 - _SWITCH_PROBABILITY, _SWITCH_PROBABILITY)),
    )
    hz, confidence = np.hstack(list(_on_path(blocks, np.where(layer == _VOICED, path, -1))))
    track = PitchTrack(hz, confidence, params.hop / RATE)
    return track.where(loud_enough(signal, track, below_db=params.silence_db))


def _bin_count(params: PyinParams) -> int:
    return int(hz_to_cents(params.max_hz, reference_hz=params.min_hz) / _BIN_CENTS) + 2


def _candidates(difference: Array, params: PyinParams) -> _Candidates:
    """A trough wins for the thresholds between its depth and that of the deepest before it."""
    depth = troughs(difference, min_lag=params.lags[0])
    so_far = np.minimum.accumulate(depth, axis=1)
    frame, before = np.nonzero(so_far[:, 1:] < so_far[:, :-1])
    lag, aperiodicity = refine(difference, frame, before + 1)
    reached = _threshold_cdf(aperiodicity, params.mean_threshold)
    probability = _threshold_cdf(so_far[frame, before].clip(0, 1), params.mean_threshold) - reached
    probability += _NO_TROUGH_WEIGHT * reached * (aperiodicity == so_far[frame, -1])
    bins = np.round(hz_to_cents(RATE / lag, reference_hz=params.min_hz) / _BIN_CENTS)
    bins = bins.astype(int).clip(0, _bin_count(params) - 1)
    return _Candidates(len(depth), frame, bins, RATE / lag, aperiodicity, probability.clip(0))


def _threshold_cdf(depth: Array, mean: float) -> Array:
    """The beta distribution with alpha = 2 and this mean."""
    beta = 2 / mean - 2
    return 1 - (1 - depth) ** beta * (1 + beta * depth)


def _observations(block: _Candidates, bins: int) -> Array:
    """Log probabilities of shape (frames, 2, bins): the voiced states, then the unvoiced."""
    voiced = np.zeros((block.frame_count, bins))
    np.add.at(voiced, (block.frame, block.bin), _VOICED_PRIOR * block.probability)
    unvoiced = (1 - voiced.sum(axis=1, keepdims=True)) / bins
    with np.errstate(divide="ignore"):
        return np.log(np.stack(np.broadcast_arrays(voiced, unvoiced), axis=1))


def _on_path(blocks: list[_Candidates], path: Array) -> Iterator[Array]:
    """For each block, the pitch and the confidence of the candidates in the path's bins."""
    for block in blocks:
        bins, path = path[: block.frame_count], path[block.frame_count :]
        chosen = block.bin == bins[block.frame]
        values = np.zeros((2, block.frame_count))
        values[:, block.frame[chosen]] = block.hz[chosen], 1 - block.aperiodicity[chosen]
        yield values
