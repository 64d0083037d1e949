"""Pitch curves small enough to check by eye, and voices that sing them."""

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import PitchTrack, Signal

RATE = 16000
REST = np.nan


def track(semitones, hop_s=0.01, start_s=0.0):
    hz = midi_to_hz(semitones)
    return PitchTrack(hz, (hz > 0).astype(float), hop_s, start_s)


def steps(*notes, hop_s=0.01):
    """From pairs of MIDI pitch and seconds."""
    pitches, durations = np.transpose(notes)
    times = hop_s * np.arange(round(durations.sum() / hop_s))
    return track(pitches[np.searchsorted(durations.cumsum(), times + 1e-9)], hop_s)


def sung(pitch, level=1.0):
    """Five harmonics on the track, with an optional level for each frame."""
    frame = (np.arange(round(len(pitch) * pitch.hop_s * RATE)) / RATE / pitch.hop_s).astype(int)
    phase = 2 * np.pi * np.cumsum(pitch.hz[frame]) / RATE
    wave = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 6))
    return Signal((0.6 * wave * (pitch.voiced * level)[frame]).astype(np.float32), RATE)


def noise(duration_s):
    samples = np.random.default_rng(0).uniform(-1, 1, round(duration_s * RATE))
    return Signal(samples.astype(np.float32), RATE)


def run(stage, *, params=None, **slots):
    """Call a stage with those of the slots that it reads."""
    read = {name: value for name, value in slots.items() if name in stage.reads}
    return stage(**read, params=stage.params(**params or {}))
