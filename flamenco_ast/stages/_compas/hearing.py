"""The pulse network's outputs: how likely a beat, each count and each kind of cycle are."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array, Features, PitchTrack, Signal
from flamenco_ast.model.compas import FREE, PALOS
from flamenco_ast.stages._compas.inputs import HOP_S, pulse_inputs
from flamenco_ast.stages._neural import networks


class Counting(NamedTuple):
    """One way to count, with its place among the outputs."""

    name: str  #: In `PALOS`.
    columns: slice


#: Seguiriya has twelve counts too, but they begin elsewhere among its accents and its chords.
COUNTINGS = (
    Counting("twelve", slice(1, 13)),
    Counting("seguiriya", slice(13, 25)),
    Counting("four", slice(25, 29)),
    Counting("three", slice(29, 32)),
)
BEAT, KINDS = 0, slice(32, 37)
KIND_NAMES = (*(counting.name for counting in COUNTINGS), FREE)
CURVES = (
    "beat",
    *(f"{name}_{count + 1}" for name, _ in COUNTINGS for count in range(PALOS[name].counts)),
    *KIND_NAMES,
)
#: The network's inner layers take this many frames at a step.
STRIDE = 4


def counting_of(palo: str) -> Counting:
    alike = [each for each in COUNTINGS if PALOS[each.name].counts == PALOS[palo].counts]
    return next((each for each in alike if each.name == palo), alike[0])


def hear_pulse(signal: Signal, pitch: PitchTrack) -> Features:
    return listen(partial(networks.run_whole, networks.PULSE), pulse_inputs(signal, pitch))


def listen(network: Callable[[Array], Array], inputs: Array) -> Features:
    """The mean over each way to divide the frames into steps, so that the start does not matter."""
    count, total = len(inputs), np.zeros((len(inputs), len(CURVES)), np.float32)
    for delay in range(STRIDE):
        padded = np.pad(inputs, ((delay, -(delay + count) % STRIDE), (0, 0)))
        total += network(padded)[delay : delay + count]
    return as_pulse(total / STRIDE)


def as_pulse(logits: Array) -> Features:
    """Probabilities. Those of a count suppose that its way of counting is the right one."""
    odds = np.exp(logits.clip(-30, 30))
    odds[:, BEAT] /= 1 + odds[:, BEAT]
    for columns in (*(counting.columns for counting in COUNTINGS), KINDS):
        odds[:, columns] /= odds[:, columns].sum(axis=1, keepdims=True)
    return Features(odds, CURVES, HOP_S)
