"""From what the network heard to beats with their counts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from flamenco_ast.dsp.smoothing import moving_average
from flamenco_ast.model import Array, Events, Features
from flamenco_ast.model.compas import FREE, PALOS, beat_runs, cycle_numbers
from flamenco_ast.model.layers import BEATS
from flamenco_ast.stages._compas.hearing import BEAT, KIND_NAMES, KINDS, counting_of
from flamenco_ast.stages._compas.path import Costs, Path, Scores, best_path

#: Rubato takes a single beat this far beyond its palo's tempi, at a cost for each step outside.
_RUBATO, _OUTSIDE_COST = 1.25, 6.0
#: The network's curve stays high for this many frames around a beat.
_BEAT_FRAMES = 2.5
FEWEST_BEATS = 8
#: A piece is free if this share of it sounds so.
_FREE_SHARE = 0.6
#: A cycle that is heard for less than this long has to be followed for two cycles of twelve.
_PLAIN_S, _FEWEST_UNNAMED_BEATS = 15.0, 24
#: The confidence of a beat is that of so many around it.
_CONFIDENCE_BEATS = 7
_COSTS = Costs(change=45.0, run=20.0, half_cycle=8.0)


@dataclass(frozen=True)
class Weights:
    """How much each kind of evidence counts. Neighbouring frames say much the same."""

    beat: float = 1.0
    count: float = 0.1
    doubt: float = 0.05  #: The chance that the network is wrong however sure it is.
    #: A stretch is followed if its counts are this much likelier than by chance, where 1 is sure.
    least_evidence: float = 0.15
    free: float = 0.05
    costs: Costs = _COSTS


WEIGHTS = Weights()


def choose_compas(pulse: Features) -> str:
    """The kind of cycle that is heard most, or `FREE`."""
    *heard_s, free_s = pulse.values[:, KINDS].sum(axis=0) * pulse.hop_s
    if free_s >= _FREE_SHARE * (free_s + sum(heard_s)):
        return FREE
    name = KIND_NAMES[int(np.argmax(heard_s))]
    is_chance = max(heard_s) < _PLAIN_S and len(follow(pulse, name)) < _FEWEST_UNNAMED_BEATS
    return FREE if is_chance else name


def scores_of(pulse: Features, palo: str, weights: Weights = WEIGHTS) -> Scores:
    """Log-likelihoods over those of chance."""
    chances = pulse.values[:, counting_of(palo).columns]
    counts = chances.shape[1]
    beats = weights.beat * np.log(pulse.values[:, BEAT] + 0.01)
    free = pulse[FREE].clip(0.01, 0.99)
    rests = weights.count * weights.least_evidence * np.log(counts)
    return Scores(
        np.repeat(beats[:, None], counts, axis=1),
        weights.count * np.log((1 - weights.doubt) * counts * chances + weights.doubt),
        rests + weights.free * np.log(free / (1 - free)).clip(0),
    )


def path_through(
    scores: Scores, palo: str, tempi: tuple[float, float], hop_s: float, weights: Weights = WEIGHTS
) -> Path:
    longest, shortest = 60 / hop_s / np.array(tempi)
    lengths = np.arange(max(2, int(shortest / _RUBATO)), int(longest * _RUBATO) + 2)
    outside = np.abs(np.log(lengths / lengths.clip(shortest, longest)))
    # A beat is less likely by chance where beats are few.
    length_scores = weights.beat * np.log(lengths / _BEAT_FRAMES) - _OUTSIDE_COST * outside
    has_halves = counting_of(palo).name == "twelve"
    costs = weights.costs if has_halves else replace(weights.costs, half_cycle=np.inf)
    return best_path(scores, lengths, length_scores, costs)


def follow(pulse: Features, palo: str, weights: Weights = WEIGHTS) -> Events:
    """The beats of a palo in `PALOS`, or none if it is `FREE`, on the clock of `pulse`."""
    if palo == FREE or not len(pulse.values):
        return BEATS.empty()
    scores = scores_of(pulse, palo, weights)
    path = path_through(scores, palo, PALOS[palo].tempi, pulse.hop_s, weights)
    beats = as_beats(pulse, palo, path)
    runs = [beats[run] for run in beat_runs(beats) if run.stop - run.start >= FEWEST_BEATS]
    return numbered(runs)


def as_beats(pulse: Features, palo: str, path: Path) -> Events:
    """Each beat moves to the middle of the network's peak, which lies between frames."""
    near = path.frames[:, None] + np.array([-1, 0, 1])
    peaks = pulse.values[:, BEAT].take(near, mode="clip") ** 2 + 1e-6
    frames = ((near * peaks).sum(axis=1) / peaks.sum(axis=1)).clip(0, len(pulse.values) - 1)
    return Events.of(
        onset=pulse.start_s + pulse.hop_s * frames,
        count=path.counts + 1,
        confidence=_confidence(pulse.values[:, counting_of(palo).columns], path),
        placed=np.zeros(len(frames), bool),
        compas=np.full(len(frames), palo),
    )


def _confidence(chances: Array, path: Path) -> Array:
    soon_after = (path.frames + 3).clip(max=len(chances) - 1)
    return moving_average(chances[soon_after, path.counts], width=_CONFIDENCE_BEATS).clip(0, 1)


def numbered(stretches: Iterable[Events]) -> Events:
    """As one layer, with its cycles."""
    beats = Events.concatenate([BEATS.empty(), *stretches]).in_order()
    columns = beats.with_columns(cycle=cycle_numbers(beats)).columns
    return Events.of(**{**BEATS.empty().columns, **columns})
