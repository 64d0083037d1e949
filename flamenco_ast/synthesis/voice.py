"""A singer: harmonics shaped by vowel formants, with glides, vibrato, consonants and breaths."""

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array
from flamenco_ast.synthesis.melody import Melody

HOP_S = 0.005

#: The first four formants of the Spanish a, e, i, o and u.
VOWELS_HZ = np.array(
    [
        [750, 1300, 2600, 3400],
        [480, 1900, 2600, 3400],
        [330, 2200, 2900, 3500],
        [520, 950, 2600, 3300],
        [360, 800, 2500, 3300],
    ]
)
_BANDWIDTHS_HZ = np.array([130, 150, 200, 280])
_FORMANT_GAINS = np.array([1.0, 0.8, 0.5, 0.3])
_TOP_HZ = 7000.0
_BREATH_S = 0.3


def smooth(curve: Array, width_s: float) -> Array:
    """A Hann-weighted moving average of a curve sampled every `HOP_S`."""
    half = max(1, round(width_s / HOP_S / 2))
    window = np.hanning(2 * half + 3)[1:-1]
    return np.convolve(np.pad(curve, half, mode="edge"), window / window.sum(), mode="valid")


def contour(
    melody: Melody, times: Array, rng: np.random.Generator, *, vibrato_cents: float
) -> Array:
    """The sung pitch in MIDI numbers: the notes joined by glides, under scoops and vibrato."""
    note = melody.note_at(times + HOP_S / 2)
    age_s = (times - melody.onset[note]).clip(0)
    scoop = -0.8 * melody.starts_syllable[note] * np.exp(-age_s / 0.025)
    rate_hz = rng.uniform(5.3, 6.3) + 0.3 * np.sin(2 * np.pi * 0.4 * times)
    depth = vibrato_cents / 100 * smooth((0.4 + age_s / 0.5).clip(max=1), 0.1)
    vibrato = depth * np.sin(2 * np.pi * np.cumsum(rate_hz) * HOP_S)
    return smooth(melody.midi[note] + scoop, 0.07) + vibrato


def sing(melody: Melody, midi: Array, rng: np.random.Generator, *, length: int, rate: int) -> Array:
    """`length` samples of a voice that follows the contour `midi` while the melody sounds."""
    times = HOP_S * np.arange(len(midi))
    note = melody.note_at(times + 0.03)
    syllable = np.cumsum(melody.starts_syllable)[note]
    vowels = VOWELS_HZ[rng.integers(len(VOWELS_HZ), size=syllable.max() + 1)][syllable]
    formants_hz = np.column_stack([smooth(each, 0.06) for each in vowels.T])
    loudness = smooth(rng.uniform(0.7, 1, len(melody.midi))[note], 0.15)
    level = loudness * smooth(melody.sounding(times).astype(float), 0.025)
    voiced = harmonics(midi_to_hz(midi), level, formants_hz, length=length, rate=rate)
    return voiced + _consonants_and_breaths(melody, rng, length=length, rate=rate)


def harmonics(hz: Array, level: Array, formants_hz: Array, *, length: int, rate: int) -> Array:
    """Additive synthesis from curves sampled every `HOP_S`; `level` is the RMS."""
    top_hz = min(_TOP_HZ, 0.45 * rate)
    partials_hz = hz[:, None] * np.arange(1, int(top_hz / hz.min()) + 1)
    detuning = (partials_hz[..., None] - formants_hz[:, None]) / _BANDWIDTHS_HZ
    resonance = 0.15 + (_FORMANT_GAINS / np.sqrt(1 + detuning**2)).sum(axis=-1)
    gains = resonance / (1 + partials_hz / 900) * ((top_hz - partials_hz) / 500).clip(0, 1)
    gains *= (level * np.sqrt(2 / (gains**2).sum(axis=1)))[:, None]

    frames, at = np.arange(len(hz)), np.arange(length) / (rate * HOP_S)
    phase = (2 * np.pi * (np.cumsum(np.interp(at, frames, hz)) / rate % 1)).astype(np.float32)
    samples = np.zeros(length)
    for number, gain in enumerate(gains.T, start=1):
        samples += np.interp(at, frames, gain) * np.sin(number * phase)
    return samples


def _consonants_and_breaths(
    melody: Melody, rng: np.random.Generator, *, length: int, rate: int
) -> Array:
    samples = np.zeros(length)
    gaps_s = melody.onset - np.append(0, melody.offset[:-1])
    for onset, gap_s in zip(melody.onset, gaps_s, strict=True):
        if gap_s > _BREATH_S + 0.15:
            breath = _noise(rng, _BREATH_S, centre_hz=1500, rate=rate)
            add_at(samples, 0.03 * breath, round((onset - _BREATH_S - 0.1) * rate))
        if gap_s > 0.05:
            consonant = _noise(rng, 0.05, centre_hz=rng.uniform(2000, 6000), rate=rate)
            add_at(samples, 0.12 * consonant, round((onset - 0.05) * rate))
    return samples


def _noise(rng: np.random.Generator, duration_s: float, *, centre_hz: float, rate: int) -> Array:
    """A swell of noise about an octave wide."""
    length = round(duration_s * rate)
    octaves = np.log2(np.fft.rfftfreq(length, 1 / rate).clip(1) / centre_hz)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(length)) * np.exp(-(octaves**2)), length)
    return noise / noise.std() * np.hanning(length)


def add_at(track: Array, sound: Array, start: int) -> None:
    """Mix `sound` into `track` from sample `start`, dropping what runs over the end."""
    place = track[start : start + len(sound)]
    place += sound[: len(place)]
