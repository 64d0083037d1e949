"""What the phone network reads, and what it hears: a row every 32 ms."""

from functools import cache
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.framing import magnitude_blocks
from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array, Features, PitchTrack, Signal
from flamenco_ast.stages._neural import networks, spectra
from flamenco_ast.stages._neural.inputs import moving_sum
from flamenco_ast.stages._neural.tracking import track_voice
from flamenco_ast.stages._words.phones import PHONES

HOP_S = 2 * spectra.HOP_S
#: The network gives a logit for each phone, and one for a syllable's vowel beginning.
CURVES = (*PHONES, "onset")
#: Most historic records hold nothing higher.
BANDS_HZ = np.geomspace(700 + 130, 700 + 5200, 40) - 700
INPUTS = 2 * len(BANDS_HZ) + 3

_SIZE = 512
_FLOOR = 1e-5  # of the mean power
#: A band is heard against its mean over so many frames, which cancels the colour of a record.
_MEAN_FRAMES = 1201
_BLOCK_S, _MARGIN_S = 192.0, 16.0


class Bands(NamedTuple):
    """The power of all that sounds, that of the voice's harmonics alone, and its pitch or 0."""

    mixture: Array
    voice: Array
    hz: Array


def listen(sound: Signal, pitch: PitchTrack | None = None) -> Features:
    """The `CURVES` of a recording. Without the voice's `pitch`, the pitch network finds it first.

    Both are on the clock of the notes. A long recording is taken a few minutes at a time.
    """
    blocks = []
    for start_s in np.arange(0, max(sound.duration_s, HOP_S), _BLOCK_S):
        first_s, last_s = max(0, start_s - _MARGIN_S), start_s + _BLOCK_S + _MARGIN_S
        part = sound.samples[round(first_s * sound.rate) : round(last_s * sound.rate)]
        samples = spectra.levelled(Signal(part, sound.rate).resampled(spectra.RATE).samples)
        if pitch is None:
            hz = voice_hz(networks.run(networks.PITCH, spectra.fine_spectrum(samples)))
        else:
            hz = _hz_from(pitch, first_s, len(samples))
        logits = networks.run(networks.PHONES, network_inputs(measure_bands(samples, hz)))
        blocks.append(logits[round((start_s - first_s) / HOP_S) :][: round(_BLOCK_S / HOP_S)])
    return Features(np.concatenate(blocks), CURVES, HOP_S, spectra.HOP_S / 2)


def voice_hz(logits: Array) -> Array:
    """At each frame of the pitch network's outputs, or 0."""
    voice = track_voice(logits)
    return midi_to_hz(voice.midi) * (voice.voicing > 0.5)


def _hz_from(pitch: PitchTrack, start_s: float, samples: int) -> Array:
    times = start_s + spectra.HOP_S * np.arange(samples // spectra.HOP + 2)
    frames = np.round((times - pitch.start_s) / pitch.hop_s).astype(int)
    inside = (frames >= 0) & (frames < len(pitch))
    hz = np.zeros(len(times))
    hz[inside] = pitch.hz[frames[inside]]
    return hz.clip(0)


def measure_bands(samples: Array, hz: Array) -> Bands:
    """`hz` is the voice's pitch at each frame of the spectra, two of which make a row."""
    power = np.concatenate(list(magnitude_blocks(samples, size=_SIZE, hop=spectra.HOP))) ** 2
    power = np.pad(power, ((0, len(power) % 2), (0, 0)))
    hz = np.pad(hz, (0, len(power)))[: len(power)].astype(np.float32)
    voiced = hz > 0
    voice = np.zeros((len(power), len(BANDS_HZ)), np.float32)
    voice[voiced] = _envelope(power[voiced], hz[voiced])
    counts = (1 * voiced[::2] + voiced[1::2]).clip(1).astype(np.float32)
    return Bands(
        (power[::2] + power[1::2]) @ _filters() / 2,
        (voice[::2] + voice[1::2]) / counts[:, None],
        (hz[::2] + hz[1::2]) / counts,
    )


def _envelope(power: Array, hz: Array) -> Array:
    """A line through the harmonics' peaks, which shows the vowel and little of the guitar."""
    harmonic = (BANDS_HZ.astype(np.float32) / hz[:, None]).clip(1)
    lower, step = np.floor(harmonic), hz[:, None] * _SIZE / spectra.RATE
    bins = (np.rint((lower + i) * step).astype(int).clip(max=_SIZE // 2) for i in (0, 1))
    below, above = (np.log(np.take_along_axis(power, each, 1) + 1e-12) for each in bins)
    return np.exp(below + (harmonic - lower) * (above - below))


@cache
def _filters() -> Array:
    distance = np.abs(np.fft.rfftfreq(_SIZE, 1 / spectra.RATE)[:, None] - BANDS_HZ)
    weights = (1 - distance / np.gradient(BANDS_HZ)).clip(0)
    return (weights / weights.sum(axis=0)).astype(np.float32)


def network_inputs(bands: Bands) -> Array:
    voiced = bands.hz > 0
    floor = np.float32(_FLOOR * bands.mixture.mean() + 1e-12)
    mixture, voice = (np.log(power + floor) for power in bands[:2])
    mixture -= _local_mean(mixture, voiced + 0.01)
    voice = (voice - _local_mean(voice, voiced + 1e-9)) * voiced[:, None]
    octaves = np.log2(bands.hz.clip(1) / 250) * voiced
    slope = np.tanh(12 * np.diff(octaves, prepend=0)) * (moving_sum(voiced, 2) == 2)
    return np.column_stack([mixture / 2.5, voice / 2.5, voiced, octaves, slope]).astype(np.float32)


def _local_mean(values: Array, weights: Array) -> Array:
    from scipy.ndimage import uniform_filter1d

    total, weight = (
        uniform_filter1d(each, _MEAN_FRAMES, axis=0, mode="constant")
        for each in (values * weights[:, None], weights[:, None])
    )
    return (total / weight).astype(np.float32)
