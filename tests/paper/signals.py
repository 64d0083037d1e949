"""Signals and pitch tracks simple enough to check by eye."""

import numpy as np

from flamenco_ast.dsp.units import cents_to_hz
from flamenco_ast.model import PitchTrack, Signal

RATE = 16000
HOP_S = 128 / 44100


def times(duration_s, step_s=1 / RATE):
    return np.arange(round(duration_s / step_s)) * step_s


def tones(amplitudes, duration_s=1.0):
    """A sum of sines, given as {Hz: amplitude}."""
    t = times(duration_s)
    return sum(a * np.sin(2 * np.pi * hz * t) for hz, a in amplitudes.items()).astype(np.float32)


def steady(duration_s):
    return Signal(tones({440: 1}, duration_s), RATE)


def track(cents, hop_s=HOP_S, start_s=0.0):
    """A pitch track from cents above A4, with NaN for unvoiced frames."""
    hz = cents_to_hz(cents)
    return PitchTrack(hz, (hz > 0).astype(float), hop_s, start_s)


def tune(midi, *, note_s=0.5, rest_s=0.0, vibrato_cents=15, partials=7):
    """Equally loud notes, each with a short attack and release."""
    t = times(note_s)
    envelope = np.minimum(1, np.minimum(t, t[::-1]) / 0.02)
    notes = []
    for each in midi:
        hz = cents_to_hz(100 * (each - 69) + vibrato_cents * np.sin(2 * np.pi * 5.5 * t))
        phase = 2 * np.pi * hz.cumsum() / RATE
        wave = sum(np.sin(n * phase) / n for n in range(1, partials + 1))
        notes.append(np.pad(wave * envelope / 2, (0, round(rest_s * RATE))))
    return np.concatenate(notes).astype(np.float32)
