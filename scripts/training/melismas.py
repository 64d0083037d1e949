"""Pitch contours that a cantaor might sing for a given transcription.

In cante the notes ride on the vibrato: the voice steps up on a rising flank and down on a falling
one, so that a note lasts a whole number of half cycles and no step shows as such.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.stages._neural.spectra import HOP_S
from flamenco_ast.synthesis import voice
from flamenco_ast.synthesis.melody import Melody
from scripts.training.resinging import Donor, excerpt, resing, wander
from scripts.training.takes import Take, choose


@dataclass(frozen=True)
class Contour:
    """Pitch in MIDI numbers every `HOP_S`, and the notes that it stands for."""

    midi: Array
    voiced: Array
    notes: Melody


def sing_contour(rng: np.random.Generator, melody: Melody) -> Contour:
    """Each call draws a singer: the vibrato, the glides and the care for intonation."""
    times = np.arange(0, melody.offset[-1] + 0.3, voice.HOP_S)
    drift = rng.uniform(0, 0.2) * wander(rng, len(times), 2.0)
    melody = Melody(
        melody.onset, melody.offset, melody.midi + np.interp(melody.onset, times, drift)
    )
    inflections, voiced = _syllables(rng, melody, times)
    midi = _glides(rng, melody, times) + _vibrato(rng, melody, times) + inflections
    midi += rng.uniform(0.02, 0.13) * wander(rng, len(times), 0.3)
    midi += rng.uniform(0.01, 0.09) * wander(rng, len(times), 0.08)
    frames = np.arange(0, times[-1], HOP_S)
    midi = np.interp(frames, times, voice.smooth(midi, 0.035))
    return Contour(midi, np.interp(frames, times, voiced) > 0.5, melody)


def resung(
    rng: np.random.Generator, donors: Sequence[Donor], melodies: Sequence[Melody], *, count: int
) -> list[Take]:
    """Real syllables along such contours. The `outline` of these takes holds every note."""
    return [_resung(rng, choose(rng, donors), choose(rng, melodies)) for _ in range(count)]


def _resung(rng: np.random.Generator, donor: Donor, melody: Melody) -> Take:
    melody = excerpt(rng, melody, tempo=1, centre_midi=rng.uniform(57, 68))
    contour = sing_contour(rng, melody)

    def singer(times: Array) -> Array:
        return np.interp(times / HOP_S, np.arange(len(contour.midi)), contour.midi)

    return resing(rng, donor, melody, singer, press=rng.uniform(0.3, 1))


def _glides(rng: np.random.Generator, melody: Melody, times: Array) -> Array:
    """The notes a little out of tune, the short ones falling short, joined at varying speed."""
    count = len(melody.midi)
    neighbours = np.convolve(np.pad(melody.midi, 1, mode="edge"), [0.5, 0, 0.5], mode="valid")
    brevity = (0.2 / (melody.offset - melody.onset)).clip(max=1)
    shortfall = rng.uniform(0, 0.25) * brevity * (neighbours - melody.midi).clip(-1.2, 1.2)
    sung = melody.midi + shortfall + rng.normal(0, rng.uniform(0.05, 0.2), count) * brevity**0.5
    widths_s = rng.uniform(0.01, 0.03) * rng.lognormal(0, 0.4, count - 1)
    gaps_s = (melody.onset[1:] - melody.offset[:-1]).clip(max=0.3)
    at_s = melody.onset[1:] - gaps_s / 2 + rng.normal(0, 0.008, count - 1)
    steps = 0.5 + 0.5 * np.tanh((times[:, None] - at_s) / (2 * widths_s))
    return sung[0] + steps @ np.diff(sung)


def _vibrato(rng: np.random.Generator, melody: Melody, times: Array) -> Array:
    phase = _locked_phase(rng, melody, times)
    depth = rng.uniform(0.35, 1.05) if rng.random() < 0.88 else rng.uniform(0, 0.35)
    each = depth * rng.lognormal(0, 0.2, len(melody.midi))
    each *= np.where(melody.offset - melody.onset > 0.8, rng.uniform(0.4, 1, len(each)), 1)
    each *= np.where(melody.starts_syllable, rng.uniform(0.3, 1, len(each)), 1)
    swell = np.exp(0.2 * wander(rng, len(times), 0.8) + 0.15 * wander(rng, len(times), 0.2))
    swell *= voice.smooth(wander(rng, len(times), 1.5) > -1.4, 0.2).clip(0.1)  # straight tone
    wave = np.sin(phase) + rng.uniform(-0.03, 0.15) * np.cos(2 * phase)  # troughs are sharper
    return voice.smooth(each[melody.note_at(times)], 0.15) * swell * wave


def _locked_phase(rng: np.random.Generator, melody: Melody, times: Array) -> Array:
    """A steady rate, pulled so that most steps fall on a flank of their own direction."""
    rate_hz, locked = rng.uniform(4.9, 7.2), rng.uniform(0.7, 1)
    knots_s, half_cycles = [0.0], [rng.uniform(0, 2)]
    for onset, step in zip(melody.onset[1:], np.diff(melody.midi), strict=True):
        free = half_cycles[-1] + 2 * rate_hz * (onset - knots_s[-1])
        flank = (step < 0) + rng.normal(0, 0.15)
        nearest = flank + 2 * round((free - flank) / 2)
        strain = (nearest - half_cycles[-1]) / (free - half_cycles[-1])
        if abs(step) > 0.5 and rng.random() < locked:
            knots_s.append(onset)
            half_cycles.append(nearest if 0.68 < strain < 1.4 else (free + nearest) / 2)
    knots_s.append(times[-1])
    half_cycles.append(half_cycles[-1] + 2 * rate_hz * (times[-1] - knots_s[-2]))
    phase = voice.smooth(np.interp(times, knots_s, half_cycles), 0.1)
    return np.pi * (phase + 0.07 * wander(rng, len(times), 0.4))


def _syllables(rng: np.random.Generator, melody: Melody, times: Array) -> tuple[Array, Array]:
    """Scoops into phrases, falls out of them, dips at consonants; and where the voice sounds."""
    bend, voiced = np.zeros(len(times)), melody.sounding(times)
    before = np.append(-1, melody.offset[:-1])
    for end, start in zip([*before, melody.offset[-1]], [*melody.onset, 1e3], strict=True):
        if start - end > 0.2:
            rise = np.exp(-(times - start).clip(0) / rng.uniform(0.02, 0.075))
            fall = np.exp(-(end - times).clip(0) / rng.uniform(0.015, 0.05))
            scoop, drop = rng.exponential((2.5, 1.8)) * (rng.random(2) < (0.85, 0.6))
            bend -= np.where(times > (start + end) / 2, scoop * rise, drop * fall).clip(max=9)
        elif start - end > 1e-6:
            width_s = (start - end) / 3 + rng.uniform(0.008, 0.03)
            dip = np.exp(-0.5 * ((times - (start + end) / 2) / width_s) ** 2)
            bend -= min(rng.exponential(1.5), 6) * dip
            if rng.random() < 0.6 and start - end < 0.12:
                voiced |= (times >= end) & (times <= start)
    return bend, voiced
