"""What every channel method needs to know: which channels carry music, and in what polarity."""

from math import ceil, floor

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flamenco_ast.dsp.framing import hann
from flamenco_ast.messages import message
from flamenco_ast.model import Array, Audio, Channel
from flamenco_ast.stages.base import warn

_WINDOW_S = 0.046
_FRAMES = 400
_MUSIC_HZ = (80, 6000)
_FLOOR_PERCENTILE = 20
_HISS_FLOOR_TO_MEAN = 0.533  # that percentile of a Rayleigh distribution, over its mean
_DEAD_STEADINESS = 0.85  # historic records measure up to 0.7
_DEAD_LEVEL = 10 ** (-40 / 20)
_HISSING_FLOOR = 10 ** (6 / 20)
_SAME_MUSIC_CORRELATION = 0.5
_OPPOSITE_CORRELATION = -0.3


def spread_frames(samples: Array, *, size: int, count: int) -> Array:
    """Up to `count` Hann-windowed frames, evenly spread, without DC: (frames, size)."""
    samples = np.pad(samples, (0, size - len(samples))) if len(samples) < size else samples
    last = len(samples) - size
    starts = np.linspace(0, last, min(count, 4 * last // size + 1)).astype(int)
    framed = sliding_window_view(samples, size)[starts]
    means = framed.mean(axis=1, keepdims=True, dtype=float).astype(np.float32)
    return (framed - means) * hann(size)


def clean_channels(audio: Audio) -> Array:
    """The indices of the channels that are neither dead nor a hissing copy of another."""
    if len(audio.samples) == 1:
        return np.array([0])
    spectra = _music_spectra(audio)
    live = _live(spectra)
    floors = np.array([_treble_floor(spectra[index]) for index in live])
    alike = abs(_correlations(audio, live)[floors.argmin()]) > _SAME_MUSIC_CORRELATION
    return live[~(alike & (floors > _HISSING_FLOOR * floors.min()))]


def single(audio: Audio, index: int) -> Channel:
    count = len(audio.samples)
    names = {1: ("mono",), 2: ("left", "right")}.get(count)
    return Channel(names[index] if names else f"channel {index + 1}", np.eye(count)[index])


def mixture(audio: Audio, indices: Array) -> Channel:
    """The mean of these channels, turning over any in opposite phase to the others."""
    if len(indices) == 1:
        return single(audio, indices[0])
    correlations = _correlations(audio, indices)
    signs = np.ones(len(indices))
    for index in range(1, len(indices)):
        closest = abs(correlations[index, :index]).argmax()
        opposed = correlations[index, closest] < _OPPOSITE_CORRELATION
        signs[index] = -signs[closest] if opposed else signs[closest]
    weights = np.zeros(len(audio.samples))
    weights[indices] = signs / len(indices)
    return Channel("mix", weights)


def requested(audio: Audio, index: int) -> Channel:
    """The channel asked for, or the others if there is no music in it."""
    index = min(index, len(audio.samples) - 1)
    asked = single(audio, index)
    if index in _live(_music_spectra(audio)):
        return asked
    instead = mixture(audio, clean_channels(audio))
    warn(message("stages.dead_channel", asked=_in_words(asked), instead=_in_words(instead)))
    return instead


def _in_words(channel: Channel) -> str:
    if channel.name in ("left", "right", "mix"):
        return message(f"stages.channel_{channel.name}")
    return message("stages.channel_number", number=channel.weights.argmax() + 1)


def _music_spectra(audio: Audio) -> list[Array]:
    """For each channel, the magnitudes of a sample of its frames that are not silent."""
    size = 2 ** round(np.log2(_WINDOW_S * audio.rate))
    low, high = (round(hz * size / audio.rate) for hz in _MUSIC_HZ)
    framed = (spread_frames(samples, size=size, count=_FRAMES) for samples in audio.samples)
    heard = (each[each.any(axis=1)] if each.any() else each for each in framed)
    return [abs(np.fft.rfft(each, norm="forward")[:, low:high]) for each in heard]


def _live(spectra: list[Array]) -> Array:
    """The indices of the channels that hold more than silence, hiss or hum. Never empty."""
    level = np.array([each.mean(axis=0).max() for each in spectra])
    live = np.array([_steadiness(each) < _DEAD_STEADINESS for each in spectra])
    if not live.any():  # a held tone is as steady as hum, so only level is left to judge by
        return np.flatnonzero(level >= level.max() / 4)
    return np.flatnonzero(live & (level >= _DEAD_LEVEL * level[live].max()))


def _floor(spectra: Array) -> Array:
    """Sorting is several times faster than `np.percentile`."""
    ranked, place = np.sort(spectra, axis=0), (len(spectra) - 1) * _FLOOR_PERCENTILE / 100
    below, above = ranked[floor(place)], ranked[ceil(place)]
    return (below + place % 1 * (above - below)) / _HISS_FLOOR_TO_MEAN


def _steadiness(spectra: Array) -> float:
    """The share of the spectrum that is always there: 1 for hiss of any colour, more for hum."""
    return _floor(spectra).sum() / spectra.mean(axis=0).sum() if spectra.any() else np.inf


def _treble_floor(spectra: Array) -> float:
    """The noise floor in the upper half of the band, against the channel's own level."""
    treble = spectra[:, spectra.shape[1] // 2 :]
    return np.median(_floor(treble)) / np.linalg.norm(spectra.mean(axis=0)) if spectra.any() else 0


def _correlations(audio: Audio, indices: Array) -> Array:
    step = audio.samples.shape[1] // 200_000 + 1
    samples = audio.samples[:, ::step][indices].astype(float)
    samples -= samples.sum(axis=1, keepdims=True) / max(samples.shape[1], 1)
    products = samples @ samples.T
    norms = np.sqrt(products.diagonal())
    return products / np.maximum(np.outer(norms, norms), np.finfo(float).tiny)
