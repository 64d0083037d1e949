"""Beats for real soleares, from a network and from when each line's last word is sung.

That word tends to fall at one place in the cycle. The made-up toques have fixed the numbering, so
the place is found and not set. A network that labels what it has learned only confirms itself, so
each labels the excerpts that it has not heard.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flamenco_ast.model import Array, Events, Features
from flamenco_ast.model.compas import PALOS
from flamenco_ast.stages._compas import following
from flamenco_ast.stages._compas.following import WEIGHTS
from scripts.toques.counts import COUNTS, places, usual_place
from scripts.training.pulse import PulseNetwork, listen
from scripts.training.pulse_examples import Example

#: The words' times are rough, and a line may end in mid-cycle.
_CONCENTRATION, _ASTRAY = 2.0, 0.15
_WORD_WEIGHT, _WORD_FRAMES = 2.5, 9
_UNBROKEN = replace(WEIGHTS, least_evidence=-1.0, free=0.0, costs=replace(WEIGHTS.costs, run=25.0))


def aligned(network: PulseNetwork, examples: Sequence[Example]) -> list[Example]:
    pulses = [listen(network, example) for example in examples]
    pairs = list(zip(examples, pulses, strict=True))
    found = [places(following.follow(pulse, "solea"), each.words_s) for each, pulse in pairs]
    usual = usual_place(np.concatenate(found))
    return [replace(each, beats=_beats(pulse, each.words_s, usual)) for each, pulse in pairs]


def _beats(pulse: Features, words_s: Array, usual: float) -> Events:
    scores = following.scores_of(pulse, "solea", _UNBROKEN)
    middles = np.arange(COUNTS) + 1.5
    near = np.exp(_CONCENTRATION * np.cos(2 * np.pi * (middles - usual) / COUNTS))
    bonus = _WORD_WEIGHT / _WORD_FRAMES * np.log((1 - _ASTRAY) * near / near.mean() + _ASTRAY)
    for first in (words_s / pulse.hop_s - _WORD_FRAMES // 2).clip(0).astype(int):
        scores.counts[first : first + _WORD_FRAMES] += bonus
    path = following.path_through(scores, "solea", PALOS["solea"].tempi, pulse.hop_s, _UNBROKEN)
    return following.as_beats(pulse, "solea", path)
