"""Following the voice through the pitch network's output."""

from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.stages._neural.spectra import PITCH_BINS_MIDI

_CANDIDATES = 4
_PEAK_BINS = np.arange(-2, 3)
#: Costs are in nats. A voice moves a semitone in a frame freely, and leaps at a price.
_LEAP_COST_PER_SEMITONE, _LEAP_COST = 1.5, 9.0
#: A singer seldom strays further from the middle of the nearest seconds of singing.
_RANGE_SEMITONES, _RANGE_FRAMES, _RANGE_COST_PER_SEMITONE = 7.0, 250, 0.3


class Voice(NamedTuple):
    """The voice's pitch in MIDI numbers, its probability, and that of there being a voice."""

    midi: Array
    certainty: Array
    voicing: Array


def sigmoid(logits: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(logits / 2)


def track_voice(logits: Array) -> Voice:
    """The best path, given for each frame a logit for each pitch bin and then one for voicing."""
    voicing = sigmoid(logits[:, -1])
    midi, probability = _candidates(logits[:, :-1])
    costs = -np.log(probability + 1e-4) + _range_costs(midi, voicing * probability[:, 0] > 0.6)
    chosen = np.arange(len(midi)), _cheapest_path(midi, costs, voicing)
    return Voice(midi[chosen], probability[chosen], voicing)


def _candidates(logits: Array) -> tuple[Array, Array]:
    """The centre and the mass of each frame's highest peaks, the highest first."""
    salience = np.exp(logits - logits.max(axis=1, keepdims=True))
    salience /= salience.sum(axis=1, keepdims=True)
    midi, probability = np.empty((2, len(logits), _CANDIDATES))
    for rank in range(_CANDIDATES):
        peak = (salience.argmax(axis=1)[:, None] + _PEAK_BINS).clip(0, len(PITCH_BINS_MIDI) - 1)
        weights = np.take_along_axis(salience, peak, axis=1) + 1e-20
        midi[:, rank] = np.average(PITCH_BINS_MIDI[peak], weights=weights, axis=1)
        probability[:, rank] = weights.sum(axis=1).clip(max=1)
        np.put_along_axis(salience, peak, 0, axis=1)
    return midi, probability


def _range_costs(midi: Array, sure: Array) -> Array:
    frames = np.flatnonzero(sure)
    if not len(frames):
        return np.zeros(midi.shape)
    knots = np.arange(0, len(frames), _RANGE_FRAMES // 5)
    around = (frames[max(0, knot - _RANGE_FRAMES) : knot + _RANGE_FRAMES] for knot in knots)
    middles = [np.median(midi[each, 0]) for each in around]
    middle = np.interp(np.arange(len(midi)), frames[knots], middles)
    excess = np.abs(midi - middle[:, None]) - _RANGE_SEMITONES
    return _RANGE_COST_PER_SEMITONE * excess.clip(0, 5)


def _cheapest_path(midi: Array, costs: Array, voicing: Array) -> list[int]:
    """Viterbi's algorithm. A leap is cheaper where the voice may have stopped."""
    midi = midi.T.copy()  # with the frames last, NumPy works on all of them at once
    leaps = (np.abs(midi[:, None, 1:] - midi[None, :, :-1]) - 1).clip(0)
    steps = (_LEAP_COST_PER_SEMITONE * leaps).clip(max=_LEAP_COST) * voicing[1:]
    steps += costs[1:].T[:, None]
    totals = _totals(costs[0], steps)
    path = [int(totals[:, -1].argmin())]
    for origins in (steps + totals[:, :-1]).argmin(axis=1).T[::-1].tolist():
        path.append(origins[path[-1]])
    return path[::-1]


def _totals(first: Array, steps: Array) -> Array:
    """The least cost of reaching each candidate in each frame, by `steps` of (to, from, frame).

    Steps are joined in pairs, and those again, which is faster than a loop over the frames.
    """
    if not steps.shape[2]:
        return first[:, None]
    even, odd = steps[..., ::2], steps[..., 1::2]
    totals = np.empty((len(first), steps.shape[2] + 1))
    totals[:, ::2] = _totals(first, (odd[:, :, None] + even[..., : odd.shape[2]]).min(axis=1))
    totals[:, 1::2] = (even + totals[:, :-1:2]).min(axis=1)
    return totals
