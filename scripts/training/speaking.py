"""Real talk said again by the WORLD vocoder, since broadcasters all speak much alike."""

import numpy as np
import pyworld

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array
from flamenco_ast.stages._neural.spectra import HOP, HOP_S, RATE, levelled
from scripts.training.resinging import wander
from scripts.training.takes import Take


def drawl(rng: np.random.Generator, talk: Take) -> Take:
    """Some seconds at any pitch, flatter, slower and haltingly, as people tell their stories."""
    said = _words(rng, talk, frames=330)
    midi = rng.uniform(45, 64) + rng.uniform(0.2, 1.1) * _intonation(said)
    halting = rng.uniform(0, 0.55) * wander(rng, len(midi), 0.1)
    return _said_again(said, midi, rng.uniform(0.9, 1.5) * np.exp(halting))


def call(rng: np.random.Generator, talk: Take) -> Take:
    """A few words for a jaleo: as they were said, or higher and slower, as if called out."""
    said = _words(rng, talk, frames=int(rng.integers(25, 130)))
    if rng.random() < 0.35:
        return said
    midi = rng.uniform(54, 68) + rng.uniform(0.35, 1.6) * _intonation(said)
    midi -= rng.uniform(-2.5, 5) * np.linspace(-1, 1, len(midi))
    return _said_again(said, midi, np.full(len(midi), rng.uniform(0.9, 2)))


def _words(rng: np.random.Generator, talk: Take, *, frames: int) -> Take:
    """From the start of a syllable."""
    starts = np.flatnonzero(np.diff(1 * (talk.voicing[:-25] == 1)) > 0)
    first = max(0, rng.choice(starts) - 3)
    rows = slice(first, min(first + frames, len(talk.samples) // HOP))
    samples = talk.samples[rows.start * HOP : rows.stop * HOP]
    fade = np.minimum(1, np.arange(len(samples), dtype=np.float32)[::-1] / (4 * HOP))
    return Take(levelled(samples * fade), talk.midi[rows], talk.voicing[rows])


def _intonation(said: Take) -> Array:
    return (said.midi - np.median(said.midi[said.voicing == 1])).clip(-7, 7)


def _said_again(said: Take, midi: Array, stretches: Array) -> Take:
    """Each frame at its new pitch, and lasting so many frames."""
    voiced, frames = said.voicing != 0, np.arange(len(midi))
    analysed = said.samples.astype(float), midi_to_hz(said.midi) * voiced, HOP_S * frames, RATE
    envelope, noisiness = pyworld.cheaptrick(*analysed), pyworld.d4c(*analysed, threshold=0.0)
    places = np.interp(np.arange(stretches.sum()), stretches.cumsum(), frames)
    rows, midi = places.round().astype(int), np.interp(places, frames, midi)
    hz = midi_to_hz(midi) * voiced[rows]
    samples = pyworld.synthesize(hz, envelope[rows], noisiness[rows], RATE, 1000 * HOP_S)
    return Take(levelled(samples.astype(np.float32)), midi, said.voicing[rows])
