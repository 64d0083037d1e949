"""The training clips: singing with its notes, varied so that no part learns one register."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.model import Array, Notes, Segments, Signal
from flamenco_ast.stages.pitch.pyin import PyinParams, pyin
from scripts.training.takes import files, read_samples

RATE = 16000  # That of `read_samples`.

_HELD_OUT_EVERY = 5
_TRANSPOSITION_SEMITONES = (-5, 2)  # Mostly down, as most of the singers have high voices.


@dataclass(frozen=True)
class Clip:
    signal: Signal
    notes: Notes

    def sung(self, times: Array) -> Array:
        """Whether a note sounds at each time."""
        column = times[:, None]
        return np.any((self.notes.onset <= column) & (column < self.notes.offset), axis=1)


def read_signal(path: Path) -> Signal:
    return peaked(read_samples(path))


def peaked(samples: Array) -> Signal:
    """At a peak of 1, as stages receive it."""
    return Signal((samples / abs(samples).max()).astype(np.float32), RATE)


def sung_clips(folder: Path, *, held_out: bool = False) -> Iterator[Clip]:
    """NAME.flac with NAME.ref.csv. Every fifth is held out, for choosing parameters."""
    for index, path in enumerate(files(folder, "*.flac")):
        if (index % _HELD_OUT_EVERY == 0) == held_out:
            yield Clip(read_signal(path), read_notes(path.with_suffix(".ref.csv")))


def at_speed(signal: Signal, speed: float) -> Signal:
    """As a tape played faster or slower."""
    return Signal(Signal(signal.samples, round(RATE * speed)).resampled(RATE).samples, RATE)


def varied(clip: Clip, rng: np.random.Generator) -> Clip:
    """Transposed, over faint noise of some colour."""
    speed = round(2 ** (rng.uniform(*_TRANSPOSITION_SEMITONES) / 12), 2)
    samples = at_speed(clip.signal, speed).samples
    noise = coloured(rng.standard_normal(len(samples)), rng, spread_db=12)
    noise *= samples.std() / noise.std() * 10 ** (-rng.uniform(20, 60) / 20)
    notes = clip.notes
    moved = Notes.from_hz(notes.onset / speed, notes.offset / speed, notes.pitch_hz * speed)
    return Clip(peaked(samples + noise), moved)


def coloured(samples: Array, rng: np.random.Generator, *, spread_db: float) -> Array:
    """Through an equaliser with a random gain for each octave."""
    size = 1 << len(samples).bit_length()
    octaves_hz = np.geomspace(RATE / 256, RATE / 2, 8)
    gains_db = np.interp(np.fft.rfftfreq(size, 1 / RATE), octaves_hz, rng.normal(0, spread_db, 8))
    return np.fft.irfft(np.fft.rfft(samples, size) * 10 ** (gains_db / 20))[: len(samples)]


def clips_with_words(folder: Path) -> Iterator[Clip]:
    """Clips without annotations, in which each contour that pYIN finds stands for a note."""
    for path in files(folder, "*.flac"):
        signal = read_signal(path)
        pitch = pyin(signal, PyinParams())
        contours = pitch.contours()
        sung = Segments.from_frames(contours, pitch)
        hz = [np.median(pitch.hz[contour]) for contour in contours]
        yield Clip(signal, Notes.from_hz(sung.onset, sung.offset, hz))
