"""Telling plucked notes from sung ones: a string's partials fade, a voice's rise as often."""

import numpy as np

from flamenco_ast.dsp.framing import magnitude_blocks
from flamenco_ast.dsp.smoothing import moving_average
from flamenco_ast.model import Array, PitchTrack, Signal
from flamenco_ast.stages.contour_filter._removal import on_pitch_frames

_RATE = 11025
_WINDOW = 768
_FFT_SIZE = 2048
_HOP = 256
_HARMONICS = np.arange(1, 11)


def sustain(signal: Signal, pitch: PitchTrack, *, context_s: float) -> Array:
    """For each frame, the rising share in and around its contour: about 0.5 for a voice."""
    width = context_s / pitch.hop_s
    rising = moving_average(_rising_share(signal, pitch) * pitch.voiced, width=width)
    voiced = moving_average(pitch.voiced.astype(float), width=width)
    shares = np.zeros(len(pitch))
    for contour in pitch.contours():
        shares[contour] = np.mean(rising[contour] / voiced[contour])
    return shares


def _rising_share(signal: Signal, pitch: PitchTrack) -> Array:
    """The share of the melody's partials, by magnitude, that are growing at each frame."""
    samples, hop_s = signal.resampled(_RATE).samples, _HOP / _RATE
    blocks = magnitude_blocks(samples, size=_WINDOW, hop=_HOP, fft_size=_FFT_SIZE)
    spectra = np.concatenate(list(blocks))
    frames = np.arange(len(spectra))
    nearest = np.round((frames * hop_s - pitch.start_s) / pitch.hop_s).astype(int)
    partials_hz = np.outer(pitch.hz.take(nearest, mode="clip"), _HARMONICS)
    bins = np.round(partials_hz * _FFT_SIZE / _RATE).astype(int).clip(0, _FFT_SIZE // 2)
    before, now, after = (
        spectra[(frames + step).clip(0, frames[-1])[:, None], bins] for step in (-1, 0, 1)
    )
    share = (now * (after > before)).sum(axis=1) / (now.sum(axis=1) + 1e-12)
    return on_pitch_frames(share, pitch, hop_s=hop_s)
