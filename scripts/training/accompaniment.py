"""What is not the voice: flamenco strokes on a sampled Spanish guitar, palmas and knocks."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from flamenco_ast.dsp.units import LETTERS, midi_to_hz
from flamenco_ast.model import Array
from flamenco_ast.stages._neural.spectra import RATE, levelled
from flamenco_ast.synthesis.guitar import CADENCE, Pluck, pluck
from flamenco_ast.synthesis.melody import degree_to_midi
from flamenco_ast.synthesis.voice import add_at
from scripts.training.takes import choose, files, read_samples

_TAKE_S = 12.0
_STROKES = ("rasgueado", "arpeggio", "picado", "tremolo", "melody", "chord")


def read_strings(folder: Path) -> dict[int, Array]:
    """Single notes, named as C#4.flac, by MIDI number."""
    strings = {}
    for path in files(folder, "*.flac"):
        samples = read_samples(path)[: 4 * RATE]
        midi = LETTERS.index(path.stem[:-1]) + 12 * (int(path.stem[-1]) + 1)
        strings[midi] = samples / np.abs(samples).max()
    return strings


def guitar_take(rng: np.random.Generator, strings: Mapping[int, Array]) -> Array:
    """A guitarist who changes stroke every second or two; one in four plays synthetic strings."""
    track = np.zeros(int(_TAKE_S * RATE), np.float32)
    final_midi, synthetic, now = rng.uniform(40, 50), rng.random() < 0.25, 0.0
    while now < _TAKE_S:
        length_s, force = rng.uniform(0.6, 2.2), rng.uniform(0.4, 1)
        for onset, ring_s, midi, gain in _stroke(rng, final_midi, length_s):
            if synthetic:
                sound = pluck(rng, hz=float(midi_to_hz(midi)), ring_s=ring_s, rate=RATE)
            else:
                sound = _sampled(rng, strings, midi, ring_s)
            add_at(track, force * gain * rng.uniform(0.6, 1.2) * sound, int((now + onset) * RATE))
        now += length_s
    return levelled(track)


def _stroke(rng: np.random.Generator, final_midi: float, length_s: float) -> Iterator[Pluck]:
    kind, steps = choose(rng, _STROKES), choose(rng, CADENCE)
    chord = [final_midi + step for step in range(27) if step % 12 in steps][-6:]
    if kind == "chord":
        for string, midi in enumerate(chord):
            yield Pluck(0.02 * string, length_s + 0.3, midi, 0.6)
    elif kind == "rasgueado":
        period_s = rng.uniform(0.06, 0.35)
        for stroke, at_s in enumerate(np.arange(0, length_s, period_s).tolist()):
            for string, midi in enumerate(chord[:: (-1) ** stroke]):
                yield Pluck(at_s + 0.005 * string, period_s + 0.04, midi, 0.5)
    elif kind == "arpeggio":
        for at_s in np.arange(0, length_s, rng.uniform(0.09, 0.3)).tolist():
            yield Pluck(at_s, rng.uniform(0.4, 1.2), choose(rng, chord), 0.8)
    else:
        period_s = rng.uniform(0.25, 0.9) if kind == "melody" else rng.uniform(0.07, 0.18)
        degree = int(rng.integers(8 if kind == "tremolo" else 0, 20))
        yield Pluck(0, length_s, chord[0], rng.uniform(0, 0.8))
        for count, at_s in enumerate(np.arange(0, length_s, period_s).tolist()):
            if kind != "tremolo" or count % 5 == 0:
                degree = int(np.clip(degree + rng.choice([-2, -1, -1, 1, 1, 2]), 0, 21))
            yield Pluck(at_s, period_s + 0.03, degree_to_midi(degree, final_midi), 1.4)


def _sampled(
    rng: np.random.Generator, strings: Mapping[int, Array], midi: float, ring_s: float
) -> Array:
    """A nearby sample at the right speed; some notes are slurred to the next fret or shaken."""
    wanted = midi + rng.uniform(-3, 3)
    key = min(strings, key=lambda each: abs(each - wanted))
    times = np.arange(int(ring_s * RATE)) / RATE
    bend = np.full(len(times), midi - key)
    if (luck := rng.random()) < 0.12:
        bend += rng.choice([-2, -1, 1, 2]) * (times > rng.uniform(0.08, 0.25))
    elif luck < 0.2:
        bend += rng.uniform(0, 0.15) * np.sin(2 * np.pi * 5.5 * times)
    sound = np.interp(np.cumsum(2 ** (bend / 12)), np.arange(len(strings[key])), strings[key], 0, 0)
    sound = np.diff(sound, prepend=0) * rng.uniform(0, 4) + sound  # nail rather than flesh
    return sound * np.exp(times * rng.uniform(-2, 0.7)) * ((ring_s - times) / 0.02).clip(max=1)


def palmas_take(rng: np.random.Generator) -> Array:
    """Claps, knocks on the guitar's top or strokes of an anvil: damped resonances and noise."""
    track = np.zeros(int(_TAKE_S * RATE), np.float32)
    times = np.arange(RATE // 3) / RATE
    resonance_hz, ring_s = np.exp(rng.uniform(np.log([90, 0.005]), np.log([3000, 0.08])))
    for at_s in np.arange(0, _TAKE_S, rng.uniform(0.12, 0.6)):
        tone = np.sin(2 * np.pi * resonance_hz * rng.uniform(0.9, 1.1) * times)
        noise = rng.standard_normal(len(times)) * np.exp(-times / rng.uniform(0.003, 0.02))
        sound = rng.uniform(0.1, 1) * (noise + tone * np.exp(-times / ring_s))
        add_at(track, sound, int((at_s + rng.uniform(0, 0.02)) * RATE))
    return levelled(track)


def struck_take(rng: np.random.Generator, strokes: Sequence[Array]) -> Array:
    """Recorded claps and strokes of a cajón, on most beats of a steady pulse."""
    track = np.zeros(int(_TAKE_S * RATE), np.float32)
    for at_s in np.arange(0, _TAKE_S, rng.uniform(0.12, 0.4)):
        gain = rng.uniform(0.2, 1) * (rng.random() < 0.8)
        add_at(track, gain * choose(rng, strokes), int((at_s + rng.uniform(0, 0.02)) * RATE))
    return levelled(track)
