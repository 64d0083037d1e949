"""Making one voice sound like many to the phone network."""

import numpy as np
from scipy import ndimage

from flamenco_ast.model import Array
from flamenco_ast.stages._words.listening import BANDS_HZ, Bands
from scripts.training.lyrics import UNKNOWN
from scripts.training.takes import choose

_BANDS = len(BANDS_HZ)
_MASK_FRAMES = 128


def hurried(rng: np.random.Generator, phones: Array) -> Array:
    """Frames at another tempo. Half the time long vowels are cut short, as in a quick song."""
    steady = ~ndimage.maximum_filter1d(np.diff(phones, prepend=UNKNOWN) != 0, 4)
    lengths = np.where(steady, choose(rng, (1, 1, 0.5, 0.2)), 1) * rng.uniform(0.75, 1.2)
    return np.searchsorted(lengths.cumsum(), np.arange(0.5, lengths.sum())).clip(0, len(phones) - 1)


def disguised(rng: np.random.Generator, bands: Bands, frames: Array, played: Array) -> Bands:
    """Another throat, room, backing and record, all made on the bands, where it costs little."""
    places = np.interp(BANDS_HZ * np.exp(rng.uniform(-0.13, 0.13)), BANDS_HZ, np.arange(_BANDS))
    warp = (1 - np.abs(np.arange(_BANDS)[:, None] - places)).clip(0).astype(np.float32)
    mixture, voice, hz = bands.mixture[frames] @ warp, bands.voice[frames] @ warp, bands.hz[frames]
    level, added = mixture.mean(), np.zeros_like(mixture)
    if rng.random() < 0.4:
        tail = np.float32(rng.uniform(0.4, 0.85)) ** np.arange(1, 12, dtype=np.float32)
        echo = ndimage.convolve1d(mixture, np.pad(tail, (12, 0)), axis=0, mode="constant")
        added += _power(rng.uniform(-18, -4)) * echo
    if rng.random() < 0.6:
        backing = played.take(rng.integers(len(played)) + np.arange(len(hz)), axis=0, mode="wrap")
        backing = backing * _colour(rng, 5)
        added += backing * (level / (backing.mean() + 1e-9) * _power(rng.uniform(-15, 3)))
    if rng.random() < 0.6:
        hiss = np.exp(0.5 * rng.standard_normal(mixture.shape, np.float32)) * _colour(rng, 7)
        added += hiss * (level * _power(rng.uniform(-35, -12)))
    scatter = rng.standard_exponential(mixture.shape, np.float32)
    hz = hz * np.float32(2 ** rng.uniform(-0.4, 0.3)) * ~_spans(rng, len(hz), 0.004, 20)
    colour = _colour(rng, 4)
    return Bands((mixture + added) * colour, (voice + added * scatter) * colour, hz)


def masked(rng: np.random.Generator, inputs: Array) -> Array:
    """With some bands hidden, and with a colour that drifts, as if the mean were misjudged."""
    voiced = inputs[:, 2 * _BANDS, None]
    for start in range(0, len(inputs), _MASK_FRAMES):
        rows = slice(start, start + _MASK_FRAMES)
        shift = np.log(_colour(rng, 2)) / 2.5 + rng.normal(0, 0.2)
        low = rng.integers(_BANDS)
        kept = np.abs(np.arange(_BANDS) - low) >= rng.integers(5)
        inputs[rows, :_BANDS] = (inputs[rows, :_BANDS] + shift) * kept
        inputs[rows, _BANDS:-3] = (inputs[rows, _BANDS:-3] + shift) * kept * voiced[rows]
    return inputs


def _spans(rng: np.random.Generator, frames: int, chance: float, length: int) -> Array:
    return ndimage.maximum_filter1d(rng.random(frames) < chance, int(rng.integers(1, length)))


def _power(db: float) -> np.float32:
    return np.float32(10 ** (db / 10))


def _colour(rng: np.random.Generator, spread_db: float) -> Array:
    knots = rng.normal(0, spread_db, 7)
    return (10 ** (np.interp(np.linspace(0, 6, _BANDS), range(7), knots) / 10)).astype(np.float32)
