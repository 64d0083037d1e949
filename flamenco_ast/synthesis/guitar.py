"""A plucked guitar: the Andalusian cadence under the singing, and runs between its phrases."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array
from flamenco_ast.synthesis.melody import degree_to_midi
from flamenco_ast.synthesis.voice import add_at

#: iv, III, II and I, in semitones over the final.
CADENCE = ((5, 8, 0), (3, 7, 10), (1, 5, 8), (0, 4, 7))

_BEAT_S = 0.45
_TOP_HZ = 5000.0


class Pluck(NamedTuple):
    onset: float
    ring_s: float
    midi: float
    gain: float


def accompany(
    rng: np.random.Generator, *, duration_s: float, final_midi: float, solo: Callable[[float], bool]
) -> Iterator[Pluck]:
    """What the guitarist plays; `solo` tells whether the singer rests at a given time."""
    bass_midi = 40 + (final_midi - 40) % 12
    degree = 8
    for beat, at_s in enumerate(np.arange(0.05, duration_s - 0.1, _BEAT_S).tolist()):
        steps = CADENCE[beat // 3 % len(CADENCE)]
        chord = [bass_midi + step for step in range(20) if step % 12 in steps]
        if beat % 3 == 0:
            for string, midi in enumerate(chord):
                yield Pluck(at_s + 0.014 * string, 3 * _BEAT_S, midi, rng.uniform(0.4, 0.7))
        elif solo(at_s) and solo(at_s + _BEAT_S):
            for third in range(3):
                degree = int(np.clip(degree + rng.choice([-1, -1, 1, 2]), 4, 13))
                midi = degree_to_midi(degree, bass_midi)
                yield Pluck(at_s + third * _BEAT_S / 3, 0.25, midi, rng.uniform(1.0, 1.5))
        else:
            yield Pluck(at_s, 2 * _BEAT_S, rng.choice(chord), rng.uniform(0.6, 1.0))


def play(plucks: Iterator[Pluck], rng: np.random.Generator, *, length: int, rate: int) -> Array:
    samples = np.zeros(length)
    for onset, ring_s, midi, gain in plucks:
        sound = pluck(rng, hz=float(midi_to_hz(midi)), ring_s=ring_s, rate=rate)
        add_at(samples, gain * sound, round(onset * rate))
    return samples


def pluck(rng: np.random.Generator, *, hz: float, ring_s: float, rate: int) -> Array:
    """One slightly stiff string, whose high partials die first, and the click of the nail."""
    times = np.arange(round(ring_s * rate), dtype=np.float32) / rate
    position = rng.uniform(0.12, 0.25)
    samples = 0.15 * rng.standard_normal(len(times)) * np.exp(-times / 0.004)
    for number in range(1, min(16, int(min(_TOP_HZ, 0.45 * rate) / hz)) + 1):
        partial_hz = number * hz * (1 + 2e-5 * number**2)
        gain = float(np.sin(np.pi * number * position)) / number**1.4
        decay = np.exp(-times * (1.8 + partial_hz / 350))
        samples += gain * decay * np.sin(2 * np.pi * partial_hz * times)
    return samples * (times / 0.002).clip(max=1) * ((ring_s - times) / 0.03).clip(max=1)
