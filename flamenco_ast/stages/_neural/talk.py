"""What the tracker is following in each frame, by the talk network."""

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.stages._neural import networks
from flamenco_ast.stages._neural.inputs import MOTION, ONSET_INPUTS, contour_inputs

#: The network's outputs. A release is the voice's own slide as it lets go of a phrase.
KINDS = ("sung", "speech", "jaleo", "string", "release")
_BY_SOUND = slice(KINDS.index("string"), None)


def kinds(inputs: Array, voiced: Array) -> Array:
    """The probability of each of the `KINDS` near the voiced frames, from the `onset_inputs`."""
    return softmax(networks.run(networks.TALK, inputs, near=voiced))


def kinds_by_contour(midi: Array, voiced: Array) -> Array:
    """The same without the sound, which the network has also learned to do without.

    It then finds only speech and shouts: each tracker has its own way with steps and phrase ends.
    """
    inputs = np.zeros((len(midi), ONSET_INPUTS), np.float32)
    inputs[:, MOTION] = contour_inputs(midi, voiced)
    chances = kinds(inputs, voiced)
    chances[:, 0] += chances[:, _BY_SOUND].sum(axis=1)
    chances[:, _BY_SOUND] = 0
    return chances


def softmax(logits: Array) -> Array:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)
