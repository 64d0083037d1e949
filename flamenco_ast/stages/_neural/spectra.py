"""The two spectrograms that the networks read, as compressed magnitudes of about -1 to 2."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.framing import magnitude_blocks
from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array

RATE = 16000
HOP = 256
HOP_S = HOP / RATE

BINS_PER_SEMITONE = 3
#: The pitch network chooses among the semitones from D2 (73 Hz) to C#6 (1109 Hz).
LOWEST_MIDI, SEMITONES = 38, 48
#: For each, it reads from the octave below up to the ninth harmonic.
SEMITONES_BELOW, SEMITONES_ABOVE = 12, 39
MEL_BANDS = 48

_FINE_SIZE, _MEL_SIZE = 1024, 512
_FLOOR = 1e-3  # of the recording's RMS
_ROWS = 256

#: Neighbouring filters with the FFT bins that they reach, since most of a whole matrix is zero.
_Filters = list[tuple[slice, Array]]


def _bins_midi(lowest_midi: int, semitones: int) -> Array:
    return lowest_midi + (np.arange(semitones * BINS_PER_SEMITONE) - 1) / BINS_PER_SEMITONE


PITCH_BINS_MIDI = _bins_midi(LOWEST_MIDI, SEMITONES)
FINE_BINS_MIDI = _bins_midi(
    LOWEST_MIDI - SEMITONES_BELOW, SEMITONES_BELOW + SEMITONES + SEMITONES_ABOVE
)


class Spectra(NamedTuple):
    """`fine` resolves harmonics (64 ms window), `mel` resolves attacks (32 ms). A row a frame."""

    fine: Array
    mel: Array

    @property
    def level_db(self) -> Array:
        """Of each frame's strongest partial."""
        return 20 * self.fine.max(axis=1)


def levelled(samples: Array) -> Array:
    """At an RMS of 1, which unlike the peak does not depend on a record's clicks."""
    rms = np.sqrt(np.mean(samples**2)) if len(samples) else 0
    return samples / np.float32(rms or 1)


def analyse(samples: Array, *, hop: int = HOP) -> Spectra:
    """The spectra of `levelled` samples at `RATE`."""
    return Spectra(fine_spectrum(samples, hop=hop), mel_spectrum(samples, hop=hop))


def fine_spectrum(samples: Array, *, hop: int = HOP) -> Array:
    return _compressed(samples, _fine_filters(), size=_FINE_SIZE, hop=hop)


def mel_spectrum(samples: Array, *, hop: int = HOP) -> Array:
    return _compressed(samples, _mel_filters(), size=_MEL_SIZE, hop=hop)


def _compressed(samples: Array, filters: _Filters, *, size: int, hop: int) -> Array:
    """Each frame is averaged with those half a hop to either side of it.

    Beats and noise change faster than the hop, so a lone frame depends on where it happens to fall.
    """
    bands = _bands(samples, filters, size=size, hop=hop)
    between = _bands(np.pad(samples, (hop // 2, hop)), filters, size=size, hop=hop)
    for start in range(0, len(bands), _ROWS):  # a few at a time stay in the processor's cache
        rows = bands[start : start + _ROWS]
        sides = between[start : start + len(rows) + 1]
        mean = (2 * rows + sides[:-1] + sides[1:]) / size
        rows[:] = np.log(mean + _FLOOR) / math.log(10) + 2  # several times faster than log10
    return bands


def _bands(samples: Array, filters: _Filters, *, size: int, hop: int) -> Array:
    blocks = magnitude_blocks(samples, size=size, hop=hop)
    rows = [np.hstack([block[:, bins] @ weights for bins, weights in filters]) for block in blocks]
    return np.concatenate(rows, dtype=np.float32)


@cache
def _fine_filters() -> _Filters:
    return _grouped(_triangles(midi_to_hz(FINE_BINS_MIDI), size=_FINE_SIZE), count=6)


@cache
def _mel_filters() -> _Filters:
    centres_hz = np.geomspace(700 + 80, 700 + 7500, MEL_BANDS) - 700
    return _grouped(_triangles(centres_hz, size=_MEL_SIZE), count=3)


def _grouped(filters: Array, *, count: int) -> _Filters:
    groups = []
    for weights in np.array_split(filters, count, axis=1):
        reached = np.flatnonzero(weights.any(axis=1))
        bins = slice(reached[0], reached[-1] + 1)
        groups.append((bins, weights[bins].copy()))
    return groups


def _triangles(centres_hz: Array, *, size: int) -> Array:
    """Filters that reach their neighbours' centres, or interpolate where FFT bins are wider."""
    widths_hz = np.gradient(centres_hz).clip(RATE / size)
    distance = np.abs(np.fft.rfftfreq(size, 1 / RATE)[:, None] - centres_hz) / widths_hz
    return ((1 - distance).clip(0) * np.sqrt(RATE / size / widths_hz)).astype(np.float32)
