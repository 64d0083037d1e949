"""Recordings with what is known about them, and the split into training and validation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.model import Array, Signal
from flamenco_ast.stages._neural.inputs import bridged
from flamenco_ast.stages._neural.spectra import HOP, HOP_S, RATE, levelled
from flamenco_ast.synthesis.melody import Melody

T = TypeVar("T")

_VALIDATION_EVERY = 10


@dataclass(frozen=True)
class Take:
    """Samples at `RATE`, with the voice's pitch and voicing (1, 0 or NaN) every `HOP_S`."""

    samples: Array
    midi: Array
    voicing: Array
    outline: Melody | None = None


def training(items: Sequence[T]) -> list[T]:
    return [item for index, item in enumerate(items) if index % _VALIDATION_EVERY]


def validation(items: Sequence[T]) -> list[T]:
    return list(items[::_VALIDATION_EVERY])


def choose(rng: np.random.Generator, items: Sequence[T]) -> T:
    return items[int(rng.integers(len(items)))]


def files(folder: Path, pattern: str) -> list[Path]:
    if found := sorted(folder.glob(pattern)):
        return found
    raise FileNotFoundError(f"{folder} holds no {pattern}")


def read_samples(path: Path) -> Array:
    audio = read_audio(path)
    return levelled(Signal(audio.samples.mean(axis=0), audio.rate).resampled(RATE).samples)


def read_melody(path: Path) -> Melody:
    """A table of onset, offset and MIDI number; notes that all but touch are joined."""
    onset, offset, midi = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).T
    following = np.append(onset[1:], np.inf)
    return Melody(onset, np.where(following - offset < 0.005, following, offset), midi)


def read_karaoke(path: Path) -> tuple[Take, Array]:
    """A MIR-1K clip: the voice with its true pitch, and the backing."""
    audio = read_audio(path)
    backing, samples = (Signal(each, audio.rate).resampled(RATE).samples for each in audio.samples)
    labelled, hz = np.loadtxt(path.with_suffix(".ref.f0.csv"), delimiter=",").T
    times = HOP_S * np.arange(len(samples) // HOP + 1)
    midi = np.interp(times, labelled, bridged(hz_to_midi(hz), hz > 0))
    voicing = np.interp(times, labelled, hz > 0).round()
    return Take(levelled(samples), midi, voicing), levelled(backing)


def read_solo(path: Path) -> Take:
    """A clean voice, whose pitch SwiftF0 labels. Its notes are read where they lie beside it."""
    samples = read_samples(path)
    found = _labeller().detect(samples / np.abs(samples).max(), RATE)
    times = HOP_S * np.arange(len(found.timestamps))
    midi = np.interp(times, found.timestamps, hz_to_midi(found.pitch_hz))
    confidence = np.interp(times, found.timestamps, found.confidence)
    voicing = np.select([confidence > 0.6, confidence < 0.25], [1.0, 0.0], np.nan)
    outline = None
    if (reference := path.with_suffix(".ref.csv")).exists():
        outline = read_melody(reference)
        inside = outline.sounding(times)
        astray = np.abs(midi - outline.midi[outline.note_at(times)]) > 7
        voicing[inside & (astray | (voicing == 0))] = np.nan
    return Take(samples, bridged(midi, voicing == 1), voicing, outline)


@cache
def _labeller() -> Any:
    from swift_f0 import SwiftF0

    return SwiftF0(threads=1)
