"""Random recordings: a voice and an accompaniment in a room, through equipment of any age."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import soxr
from scipy import fft

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array
from flamenco_ast.stages._neural.spectra import HOP, HOP_S, RATE, levelled
from flamenco_ast.synthesis.voice import add_at
from scripts.training.takes import Take, choose

_ROOMS = 64
_SHOUTED = 0.1
_EQ_KNOTS_HZ = np.geomspace(60, RATE / 2, 12)


@dataclass(frozen=True)
class Backing:
    """Kinds of guitar, each a list of takes and drawn equally often; percussion; and shouts."""

    guitars: Sequence[Sequence[Array]]
    palmas: Sequence[Array]
    shouts: Sequence[Take] = ()


@dataclass(frozen=True)
class Scene:
    """Samples to analyse every `hop`, and for each frame its time in the take and its labels."""

    samples: Array
    hop: int
    times: Array
    midi: Array
    voicing: Array


def stage_scene(
    rng: np.random.Generator,
    take: Take | None,
    backing: Backing,
    *,
    frames: int,
    tempo: float = 1.0,
    accompanied: float = 0.7,
    worn: float = 0.35,
) -> Scene:
    """A random excerpt of `take`, or the backing alone.

    A longer hop gives the `tempo`. `accompanied` and `worn` are the chances of a guitar and of
    the sound of an old record.
    """
    hop = round(HOP * tempo)
    length = (frames - 1) * hop
    size = fft.next_fast_len(length + RATE // 4, real=True)
    spectrum = np.zeros(size // 2 + 1, np.complex64)
    room = _room(int(rng.integers(_ROOMS)), size)
    times, midi, voicing = np.zeros((3, frames))
    if take is not None:
        sung, times, midi, voicing = _voice(rng, take, frames=frames, hop=hop)
        spectrum += _placed(rng, sung, room, size=size, colour_db=4)
        if backing.shouts and rng.random() < _SHOUTED:
            shouted, heard = _shout(rng, choose(rng, backing.shouts), frames=frames, hop=hop)
            spectrum += _gain(rng.uniform(-16, 0)) * _placed(rng, shouted, room, size=size)
            voicing[heard & (voicing == 0)] = np.nan
    if rng.random() < (accompanied if take else 0.85):
        played = _excerpt(rng, choose(rng, choose(rng, backing.guitars)), length)
        gain = _gain(rng.triangular(-18, 1, 8) if take else 0)
        spectrum += gain * _placed(rng, played, room, size=size, colour_db=5)
    if rng.random() < 0.15:
        clapped = _excerpt(rng, choose(rng, backing.palmas), length)
        spectrum += _gain(rng.uniform(-22, -3)) * _placed(rng, clapped, room, size=size)
    old = rng.random() < worn
    samples = _recorded(rng, spectrum, size=size, old=old)[:length]
    return Scene(levelled(samples) * _gain(rng.uniform(-12, 6)), hop, times, midi, voicing)


def _gain(db: float) -> float:
    return 10 ** (db / 20)


def _voice(
    rng: np.random.Generator, take: Take, *, frames: int, hop: int
) -> tuple[Array, Array, Array, Array]:
    """The excerpt, played faster or slower, and each frame's time, pitch and voicing."""
    semitones = rng.uniform(-4, 4)
    speed, length = 2 ** (semitones / 12), (frames - 1) * hop
    needed = int(length * speed) + 1
    start = rng.integers(max(1, len(take.samples) - needed))
    samples = soxr.resample(take.samples[start : start + needed], speed, 1, "LQ")[:length]
    samples = np.pad(samples, (0, length - len(samples)))
    times = (start + np.arange(frames) * hop * speed) / RATE
    labelled = HOP_S * np.arange(len(take.midi))
    midi = np.interp(times, labelled, take.midi) + semitones
    voicing = np.interp(times, labelled, take.voicing, right=0)
    if rng.random() < 0.25:
        samples = _hoarse(rng, samples, np.repeat(midi_to_hz(midi), hop)[:length])
    if rng.random() < 0.25:
        samples = levelled(np.tanh(samples * rng.uniform(0.5, 3) + 0.3) - np.float32(np.tanh(0.3)))
    return samples, times, midi, voicing


def _shout(rng: np.random.Generator, take: Take, *, frames: int, hop: int) -> tuple[Array, Array]:
    """Someone else's shout at any moment, and the frames that it sounds in."""
    samples = np.zeros((frames - 1) * hop, np.float32)
    shout = soxr.resample(take.samples, 2 ** (rng.uniform(-3, 3) / 12), 1, "LQ")
    start = int(rng.integers(len(samples)))
    add_at(samples, shout, start)
    return samples, np.abs(hop * np.arange(frames) - start - len(shout) / 2) < len(shout) / 2 + hop


def _hoarse(rng: np.random.Generator, samples: Array, hz: Array) -> Array:
    """Uneven glottal pulses: a subharmonic, and shimmer that fills in between the harmonics."""
    cycles = np.cumsum(hz) / RATE
    shimmer = rng.standard_normal(int(cycles[-1]) + 1)[cycles.astype(int)] * rng.uniform(0, 0.45)
    subharmonic = np.sin(np.pi * cycles) * rng.uniform(-0.3, 0.45)
    breath = rng.standard_normal(len(samples)) * rng.uniform(0, 0.25)
    return samples * (1 + shimmer + subharmonic + breath).astype(np.float32)


def _excerpt(rng: np.random.Generator, samples: Array, length: int) -> Array:
    speed = 2 ** (rng.uniform(-3, 5) / 12)
    indices = rng.integers(len(samples)) + np.arange(int(length * speed) + 8)
    return soxr.resample(samples.take(indices, mode="wrap"), speed, 1, "LQ")[:length]


@cache
def _tail(number: int) -> Array:
    """Reverberation of unit energy, from a small dry room to a hall, duller as it dies."""
    rng = np.random.default_rng(number)
    times = np.arange(RATE) / RATE
    reverberation_s = 0.2 * 9 ** (number / _ROOMS)
    bright, dull = rng.standard_normal((2, RATE))
    dull = np.convolve(dull, np.hanning(9) / 2, mode="same")
    fading = 10 ** (-3 * times / reverberation_s)
    tail = (bright * fading + dull) * fading * (times > rng.uniform(0.003, 0.03))
    return (tail / np.linalg.norm(tail)).astype(np.float32)


def _room(number: int, size: int) -> Array:
    return fft.rfft(_tail(number), size)


def _placed(
    rng: np.random.Generator, samples: Array, room: Array, *, size: int, colour_db: float = 4
) -> Array:
    """The spectrum of a source at some distance in the room, with its own colour."""
    wet = _gain(rng.uniform(-32, -4))
    return fft.rfft(samples, size) * (1 + wet * room) * _equaliser(rng, size, colour_db)


@cache
def _frequencies(size: int) -> Array:
    return fft.rfftfreq(size, 1 / RATE).clip(1).astype(np.float32)


def _equaliser(rng: np.random.Generator, size: int, spread_db: float) -> Array:
    slope_db = np.linspace(-1, 1, len(_EQ_KNOTS_HZ)) * rng.normal(0, 1.5 * spread_db)
    gains = 10 ** ((slope_db + rng.normal(0, spread_db, len(_EQ_KNOTS_HZ))) / 20)
    gains /= np.sqrt(np.mean(gains[3:8] ** 2))
    return np.interp(_frequencies(size), _EQ_KNOTS_HZ, gains).astype(np.float32)


def _recorded(rng: np.random.Generator, spectrum: Array, *, size: int, old: bool) -> Array:
    """Add noise, hum and, on an old record, a horn's narrow band and the crackle of shellac."""
    hz = _frequencies(size)
    if old:
        spectrum = spectrum * _equaliser(rng, size, 4) / (1 + (rng.uniform(80, 500) / hz) ** 3)
        spectrum /= 1 + (hz / rng.uniform(2000, 6000)) ** 6
    level = float(np.sqrt(2 * np.sum(np.abs(spectrum) ** 2))) / size or 1.0
    noise = rng.standard_normal(2 * len(hz), np.float32).view(np.complex64)
    noise *= _equaliser(rng, size, 4) * (hz + 50) ** -rng.uniform(0, 0.9)
    noise *= size / np.sqrt(2 * np.sum(np.abs(noise) ** 2))
    if rng.random() < 0.15:
        hum = (np.arange(1, 9) * choose(rng, (50, 60, 100, 120)) * size / RATE).astype(int)
        noise[hum] += size * rng.random(len(hum)) ** 3
    spectrum = spectrum + noise * level * _gain(
        rng.uniform(-32, -7) if old else rng.uniform(-65, -22)
    )
    if rng.random() < (0.7 if old else 0.15):
        spectrum *= hz < rng.uniform(3500, 5600)  # low-rate MP3
    samples = fft.irfft(spectrum, size)
    if old and rng.random() < 0.5:
        clicks = rng.integers(size, size=rng.integers(size // 300))
        samples[clicks] += level * rng.laplace(0, 1.5, len(clicks))
    return samples.astype(np.float32)
