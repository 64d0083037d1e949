"""Jaleos for training: real syllables shouted along the arches and long falls of an "¡olé!"."""

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.synthesis import voice
from flamenco_ast.synthesis.melody import Melody
from scripts.training.resinging import Donor, resing, wander
from scripts.training.takes import Take


def shout(rng: np.random.Generator, donor: Donor) -> Take:
    """One to four syllables. Each rises a little and falls, and the stressed one falls furthest."""
    count = rng.choice([1, 2, 3, 4], p=[0.35, 0.35, 0.2, 0.1])
    stressed = np.arange(count) == rng.choice([0, count - 1])
    long = stressed | (rng.random(count) < 0.25)
    lengths_s = np.where(long, rng.uniform(0.3, 0.95, count), rng.uniform(0.1, 0.25, count))
    offset = np.cumsum(lengths_s + rng.uniform(0.01, 0.08, count)) + 0.05
    peaks = rng.uniform(57, 71) - np.where(stressed, 0, rng.uniform(-1, 6, count))
    falls = np.where(long, rng.uniform(4, 15, count), rng.uniform(-2, 5, count))
    syllables = Melody(offset - lengths_s, offset, peaks)

    def contour(times: Array) -> Array:
        at = syllables.note_at(times)
        share = ((times - syllables.onset[at]) / lengths_s[at]).clip(0, 1.1)
        top, rise, bend = rng.uniform((0.03, 0, 0.8), (0.35, 5, 2), (count, 3))[at].T
        midi = peaks[at] - rise * (1 - share / top).clip(0) ** 2
        midi -= falls[at] * ((share - top) / (1 - top)).clip(0) ** bend
        return voice.smooth(midi, 0.04) + rng.uniform(0.03, 0.3) * wander(rng, len(times), 0.15)

    return resing(rng, donor, syllables, contour, press=rng.uniform(0.3, 1))
