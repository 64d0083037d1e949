"""Pitch in hertz, cents, MIDI numbers and names. 0 Hz (unvoiced) is NaN on the log scales."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

A4_HZ = 440.0
A4_MIDI = 69
LETTERS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
#: Semitones above C, for a note's name in English or in solfège, and for the sign after it.
STEPS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11} | {
    "do": 0, "re": 2, "mi": 4, "fa": 5, "sol": 7, "la": 9, "si": 11,
}  # fmt: skip
ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}

_NAME = re.compile(rf"({'|'.join(STEPS)})\s*([#♯b♭]?)\s*(-1|\d)")


def hz_to_cents(hz: ArrayLike, *, reference_hz: float = A4_HZ) -> NDArray[Any]:
    """Eq. 7 of Kroher & Gómez."""
    hz = np.asarray(hz, dtype=float)
    return 1200 * np.log2(np.where(hz > 0, hz, np.nan) / reference_hz)


def cents_to_hz(cents: ArrayLike, *, reference_hz: float = A4_HZ) -> NDArray[Any]:
    return np.nan_to_num(reference_hz * 2 ** (np.asarray(cents, dtype=float) / 1200))


def hz_to_midi(hz: ArrayLike) -> NDArray[Any]:
    """Fractional MIDI numbers."""
    return A4_MIDI + hz_to_cents(hz) / 100


def midi_to_hz(midi: ArrayLike) -> NDArray[Any]:
    return cents_to_hz(100 * (np.asarray(midi, dtype=float) - A4_MIDI))


def midi_to_name(midi: int) -> str:
    """Scientific pitch notation: 60 is C4."""
    return f"{LETTERS[midi % 12]}{midi // 12 - 1}"


def name_to_midi(name: str) -> int | None:
    """The inverse of `midi_to_name`, also for "Bb3" or "Sol#3". None if it names no MIDI note."""
    if not (match := _NAME.fullmatch(name.strip().lower())):
        return None
    midi = 12 * (int(match[3]) + 1) + STEPS[match[1]] + ACCIDENTALS[match[2]]
    return midi if midi in range(128) else None
