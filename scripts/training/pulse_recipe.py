"""The pulse network's part of the recipe. `scaled` says how many to take for each full count."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.model.compas import FREE
from scripts.toques.sound import Kit, read_kit
from scripts.training import pulse_examples
from scripts.training.pulse import PulseNetwork, train_pulse
from scripts.training.pulse_aligning import aligned
from scripts.training.pulse_examples import Example
from scripts.training.sources import Recordings
from scripts.training.takes import training

Scaled = Callable[[int], int]
Share = tuple[list[Example], float]

_ROUNDS = 2
#: Beats less sure than this teach nothing, and an excerpt that is this sure is cut up and worn.
_LEAST_CONFIDENCE, _SURE = 0.15, 0.55


@dataclass(frozen=True)
class Material:
    toques: list[Example]
    percussion: list[Example]
    unaccompanied: list[Example]
    songs: list[Example]

    def beside(self, *shares: Share) -> list[Share]:
        """These shares, with the rest going to what is made up."""
        given = [(self.unaccompanied, 0.04), (self.songs, 0.03), *shares]
        given = [(examples, share) for examples, share in given if examples]
        return [(self.toques, 1 - sum(share for _, share in given)), *given]


def kit_of(corpus: Path, open_corpus: Path) -> Kit:
    return read_kit(corpus / "strums_train", open_corpus / "nylon", corpus / "extra")


def make_material(
    rng: np.random.Generator, corpus: Path, open_corpus: Path, real: Recordings, scaled: Scaled
) -> Material:
    kit = kit_of(corpus, open_corpus)
    alone = (real.karaoke, 30), (training(real.solfege), 25), (training(real.talk), 45)
    sung = slice(4 * scaled(len(real.karaoke) // 4))
    return Material(
        pulse_examples.toques(rng, kit, real.karaoke, scaled(900), has_guitar=True),
        pulse_examples.toques(rng, kit, real.karaoke, scaled(200), has_guitar=False),
        [
            e
            for takes, count in alone
            for e in pulse_examples.unaccompanied(rng, takes, scaled(count))
        ],
        pulse_examples.songs(rng, real.karaoke[sung], real.bands[sung]),
    )


def first_network(rng: np.random.Generator, material: Material, scaled: Scaled) -> PulseNetwork:
    shares = material.beside()
    return train_pulse(rng, PulseNetwork(), shares, steps=scaled(1800), rate=5e-3)


def align_soleares(
    rng: np.random.Generator,
    first: PulseNetwork,
    material: Material,
    soleares: list[Example],
    scaled: Scaled,
) -> list[Example]:
    """Two networks each learn half of the soleares, as the other one has aligned them."""
    halves = soleares[::2], soleares[1::2]
    pair = [copy.deepcopy(first) for _ in halves]
    for turn in range(2 * _ROUNDS):
        learner, teacher = pair[turn % 2], pair[1 - turn % 2]
        shares = material.beside((aligned(teacher, halves[turn % 2]), 0.6))
        train_pulse(rng, learner, shares, steps=scaled(250), rate=3e-3)
    return aligned(pair[1], halves[0]) + aligned(pair[0], halves[1])


def final_shares(rng: np.random.Generator, material: Material, real: list[Example]) -> list[Share]:
    sure = [each for each in real if _confidence(each).sum() > _SURE * len(_confidence(each))]
    worn = [replace(each, inputs=each.worn) for each in sure if each.worn is not None]
    taught = [
        replace(each, beats=each.beats[_confidence(each) > _LEAST_CONFIDENCE])
        for each in real
        if each.beats is not None
    ]
    recuts = [
        ([pulse_examples.recut(rng, each, palo) for each in 2 * sure], share)
        for palo, share in (("solea", 0.04), ("four", 0.09), (FREE, 0.04))
    ]
    return material.beside((material.percussion, 0.08), (taught, 0.2), (worn, 0.08), *recuts)


def _confidence(example: Example) -> Array:
    assert example.beats is not None
    return example.beats.columns["confidence"]
