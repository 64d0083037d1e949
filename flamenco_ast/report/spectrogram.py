"""A spectrogram on the piano roll's axis of semitones.

A window short enough for a melisma smears a low voice over several semitones, so each bin's power
is moved to its instantaneous frequency (reassignment; Auger & Flandrin 1995).
"""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from flamenco_ast.dsp.framing import hann
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array

RATE = 8000
MARGIN = 256  #: Samples that `levels` needs on either side of the stretch it draws.
LOWEST_MIDI, HIGHEST_MIDI = 36, 96  #: The lower and upper edges of the picture.
ROWS_PER_SEMITONE = 10

_SIZE = 2 * MARGIN
_ROWS = (HIGHEST_MIDI - LOWEST_MIDI) * ROWS_PER_SEMITONE
_BLUR = (1.5, 0.7)  # in rows and columns
_BRIGHTEST_DB, _RANGE_DB = -14, 40
_BLOCK_FRAMES = 1024


def levels(window: Array, *, hop: int, rms: float) -> Array:
    """Brightness from 0 to 1 of `window` without its margins, as (rows from low to high, columns).

    Column i covers the samples from i * hop to (i + 1) * hop. `rms` is the whole recording's level,
    so that windows drawn one at a time match.
    """
    columns = -(-(len(window) - 2 * MARGIN) // hop)
    padded = np.pad(window, (0, hop))[hop // 2 :]
    framed = sliding_window_view(padded, _SIZE)[::hop][:columns]
    power = scipy.ndimage.gaussian_filter(np.hstack(list(_reassigned(framed))), _BLUR)
    decibels = 10 * np.log10(np.maximum(power / (_SIZE * (rms or 1)) ** 2, 1e-12))
    return (1 + (decibels - _BRIGHTEST_DB) / _RANGE_DB).clip(0, 1) ** 1.6


def _reassigned(framed: Array) -> Iterator[Array]:
    taper = hann(_SIZE)
    slope = np.gradient(taper)
    bin_hz = np.fft.rfftfreq(_SIZE, 1 / RATE)
    for start in range(0, len(framed), _BLOCK_FRAMES):
        block = framed[start : start + _BLOCK_FRAMES]
        spectrum, derivative = scipy.fft.rfft(block * taper), scipy.fft.rfft(block * slope)
        energy = np.abs(spectrum) ** 2
        shift = (derivative * spectrum.conj()).imag / np.maximum(energy, 1e-20)
        midi = hz_to_midi(bin_hz - shift * RATE / (2 * np.pi))
        column, bin_ = np.nonzero((midi >= LOWEST_MIDI) & (midi < HIGHEST_MIDI))
        row = ((midi[column, bin_] - LOWEST_MIDI) * ROWS_PER_SEMITONE).astype(int)
        summed = np.bincount(row * len(block) + column, energy[column, bin_], _ROWS * len(block))
        yield summed.reshape(_ROWS, -1).astype(np.float32)
