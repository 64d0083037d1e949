"""How the 24 triads sound in each mode and on each final, and how usual they and their changes are.

Triads are numbered as in `TRIADS`. Keys are numbered by mode, in the order of `SCALES`, and then by
final from C up.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from flamenco_ast.melody.harmony import CADENCES, TRIADS, triad_shares
from flamenco_ast.melody.scales import SCALES
from flamenco_ast.model import Array, ModeName
from flamenco_ast.model.chords import Chord

#: What guitarists add to a mode's chords, in semitones above the root and against the fifth's 1.
#: Por arriba: F and D over E; the open E and B over F; F and the open E over G.
_ADDED: Mapping[ModeName, Mapping[Chord, Mapping[int, float]]] = {
    "flamenco": {
        Chord(0): {1: 0.28, 10: 0.08},
        Chord(1): {11: 0.32, 6: 0.2},
        Chord(3): {10: 0.2, 9: 0.16},
    },
    "major": {Chord(7): {10: 0.32}},
    "minor": {Chord(7): {10: 0.24}},
}
_ROOT_THIRD_FIFTH = (1.2, 0.9, 1.0)
#: The pitch classes of one string's partials, in semitones above it.
_PARTIALS = {0: 1.0, 7: 0.2, 4: 0.07, 10: 0.035}
#: The share of the sound that is stray notes and noise, and of the bass that is the root alone.
_STRAY, _ROOT_IN_BASS = 0.17, 0.15
#: A change costs this much of the log of how rare the new chord is, and a cadence gains this.
_RARITY_COST, _CADENCE_GAIN = 0.3, 0.2


class Keys(NamedTuple):
    """The first axis is the key, and the second the triad."""

    templates: Array  #: Its share of each pitch class, in the bass and above it.
    shares: Array  #: Of the time.
    change_costs: Array  #: Of coming to it from each triad.


@cache
def keys() -> Keys:
    each = []
    for mode in SCALES:
        templates = np.array([_template(c, _ADDED[mode].get(c, {})) for c in TRIADS])
        shares = triad_shares(mode)
        costs = np.tile(_RARITY_COST * np.log(shares.max() / shares)[:, None], len(TRIADS))
        for before, after in CADENCES[mode]:
            costs[TRIADS.index(after), TRIADS.index(before)] -= _CADENCE_GAIN
        for final in range(12):
            rows = np.roll(np.arange(len(TRIADS)).reshape(2, 12), final, axis=1).ravel()
            each.append((np.roll(templates[rows], final, 2), shares[rows], costs[rows][:, rows]))
    return Keys(*map(np.array, zip(*each, strict=True)))


def _template(chord: Chord, added: Mapping[int, float]) -> Array:
    played = np.zeros(12)
    played[list(chord.pitch_classes)] = _ROOT_THIRD_FIFTH
    for step, weight in added.items():
        played[(chord.root + step) % 12] = weight
    sounded = sum(weight * played[np.arange(12) - step] for step, weight in _PARTIALS.items())
    upper = (1 - _STRAY) * sounded / np.sum(sounded) + _STRAY / 12
    bass = (1 - _ROOT_IN_BASS) * upper + _ROOT_IN_BASS * (np.arange(12) == chord.root)
    return np.stack([bass, upper])
