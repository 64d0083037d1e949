"""Playing notes back with a plain, steady tone, against which a singer's pitch is easy to judge.

The review page's synth.js makes the same tone.
"""

import numpy as np

from flamenco_ast.model import Array, Notes, Signal

_HARMONICS = (0.5, 0.25, 0.15, 0.07)
_RAMP_S = 0.008
# Each note starts with an accent, so that a repeated pitch is heard as two notes.
_ACCENT, _ACCENT_S = 0.4, 0.08
_LEVEL = 0.4


def play_notes(notes: Notes, *, rate: int, length: int, start_s: float = 0.0) -> Signal:
    """`length` samples of the notes at their `pitch_hz`. Consecutive calls join without a seam."""
    samples = np.zeros(length, np.float32)
    heard = notes[(notes.offset > start_s) & (notes.onset < start_s + length / rate)]
    edges = np.ceil((heard.intervals - start_s) * rate).astype(int).clip(0, length)
    for at, (first, last) in enumerate(edges):
        elapsed_s = start_s - heard.onset[at] + np.arange(first, last) / rate
        level = _LEVEL * (0.5 + 0.5 * heard.velocity[at] / 127)
        tone = _tone(elapsed_s, heard.pitch_hz[at], rate)
        samples[first:last] += level * tone * _envelope(elapsed_s, heard.duration[at])
    return Signal(samples, rate)


def _tone(elapsed_s: Array, hz: float, rate: int) -> Array:
    tone = np.zeros(len(elapsed_s))
    for number, weight in enumerate(_HARMONICS, start=1):
        if number * hz < rate / 2:
            tone += weight * np.sin(2 * np.pi * number * hz * elapsed_s)
    return tone


def _envelope(elapsed_s: Array, duration_s: float) -> Array:
    ramps = (np.minimum(elapsed_s, duration_s - elapsed_s) / _RAMP_S).clip(0, 1)
    return ramps * (1 - _ACCENT + _ACCENT * np.exp(-elapsed_s / _ACCENT_S))
