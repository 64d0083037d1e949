"""The pulse network's part of the recipe. `scaled` says how many to take for each full count."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scripts.toques.sound import read_kit
from scripts.training import pulse_examples
from scripts.training.pulse import PulseNetwork, train_pulse
from scripts.training.pulse_aligning import aligned
from scripts.training.pulse_examples import Example
from scripts.training.sources import Recordings
from scripts.training.takes import training

Scaled = Callable[[int], int]

_ROUNDS = 3


@dataclass(frozen=True)
class Material:
    toques: list[Example]
    unaccompanied: list[Example]
    songs: list[Example]
    soleares: list[Example]

    def mixed(self, soleares: list[Example], share: float) -> list[tuple[list[Example], float]]:
        others = [(self.unaccompanied, 0.03), (self.songs, 0.03), (soleares, share)]
        return [(self.toques, 0.94 - share), *others]


def make_material(
    rng: np.random.Generator, corpus: Path, open_corpus: Path, real: Recordings, scaled: Scaled
) -> Material:
    kit = read_kit(corpus / "strums_train", open_corpus / "nylon", corpus / "extra")
    alone = (real.karaoke, 30), (training(real.solfege), 25), (training(real.talk), 45)
    sung = slice(4 * scaled(len(real.karaoke) // 4))
    return Material(
        pulse_examples.toques(rng, kit, real.karaoke, scaled(900)),
        [
            e
            for takes, count in alone
            for e in pulse_examples.unaccompanied(rng, takes, scaled(count))
        ],
        pulse_examples.songs(rng, real.karaoke[sung], real.bands[sung]),
        pulse_examples.soleares(corpus),
    )


def first_network(rng: np.random.Generator, material: Material, scaled: Scaled) -> PulseNetwork:
    shares = material.mixed([], 0)
    return train_pulse(rng, PulseNetwork(), shares, steps=scaled(1800), rate=5e-3)


def align_soleares(
    rng: np.random.Generator, first: PulseNetwork, material: Material, scaled: Scaled
) -> list[Example]:
    """Two networks each learn half of the soleares, as the other one has aligned them."""
    halves = material.soleares[::2], material.soleares[1::2]
    pair = [copy.deepcopy(first) for _ in halves]
    for turn in range(2 * _ROUNDS):
        learner, teacher = pair[turn % 2], pair[1 - turn % 2]
        shares = material.mixed(aligned(teacher, halves[turn % 2]), 0.6)
        train_pulse(rng, learner, shares, steps=scaled(250), rate=3e-3)
    return aligned(pair[1], halves[0]) + aligned(pair[0], halves[1])
