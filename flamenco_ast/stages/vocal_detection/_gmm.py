"""Telling singing from guitar with two Gaussian mixtures, which scripts/fit_systems.py fits."""

from itertools import pairwise

import numpy as np

from flamenco_ast.dsp.bands import band_power
from flamenco_ast.dsp.framing import magnitude_blocks
from flamenco_ast.dsp.gmm import Mixture
from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.dsp.smoothing import moving_average
from flamenco_ast.model import Array, Segments, Signal
from flamenco_ast.stages._trained import TRAINED, load
from flamenco_ast.stages.base import Params, param

MIXTURES_FILE = TRAINED / "vocal_gmm.npz"
HOP_S = 0.02

_RATE, _HOP = 11000, 220
_SIZE, _BANDS, _CEPSTRA = 512, 30, 13
_FINE_SIZE, _FINE_FFT_SIZE = 704, 1024
_OCTAVE_BINS = (14, 46, 93, 186, 372)  # 150 Hz, then the octaves from 500 Hz to 4 kHz.
_CONTEXT_S = 0.3
_MOST_EVIDENCE = 4.0  # In one frame, so that a knock or a consonant cannot sway a whole second.


class DetectorParams(Params):
    smoothing_s: float = param(1.0, "Length of the moving average on the evidence.", ge=0, le=30)
    threshold: float = param(0.0, "Mean log-likelihood ratio above which someone sings.")
    margin_s: float = param(0.0, "Added to each end of every region that is detected.", ge=0, le=30)


def sung_regions(signal: Signal, params: DetectorParams) -> Segments:
    arrays = load(MIXTURES_FILE)
    points = features(signal) @ arrays["rotation"]
    voice, guitar = (
        Mixture.from_arrays(arrays, name).log_likelihood(points) for name in ("voice", "guitar")
    )
    evidence = (voice - guitar).clip(-_MOST_EVIDENCE, _MOST_EVIDENCE)
    sung = moving_average(evidence, width=params.smoothing_s / HOP_S) > params.threshold
    widened = moving_average(sung.astype(float), width=1 + 2 * params.margin_s / HOP_S) > 0
    edges = np.reshape([(run.start, run.stop) for run in true_runs(widened)], (-1, 2))
    onset, offset = (HOP_S * (edges - 0.5)).clip(0, signal.duration_s).T
    return Segments(onset, offset)


def features(signal: Signal) -> Array:
    """A row every `HOP_S`: MFCCs, then how the bands rise and fall, and how the partials move."""
    samples = signal.resampled(_RATE).samples
    power = band_power(samples, rate=_RATE, size=_SIZE, hop=_HOP, bands=_BANDS)
    loud = max(np.percentile(power.max(axis=1), 95), 1e-12)
    levels = np.log10(power / loud + 1e-6)
    cosines = np.cos(np.pi * np.outer(np.arange(_BANDS) + 0.5, np.arange(_CEPSTRA)) / _BANDS)
    cepstra = levels @ cosines / _BANDS
    cepstra[:, 1:] -= np.median(cepstra[:, 1:], axis=0)  # Takes out the recording's own colour.
    # Of the low, the middle and the high bands.
    change = np.diff(levels, axis=0, prepend=levels[:1]).reshape(len(levels), 3, -1).mean(axis=2)
    motion = np.hstack([change.clip(0), (-change).clip(0), change > 0, _partial_motion(samples)])
    context = np.transpose([moving_average(each, width=_CONTEXT_S / HOP_S) for each in motion.T])
    return np.hstack([cepstra, np.sqrt(context)])


def _partial_motion(samples: Array) -> Array:
    """By octave: how far each spectrum is from the last, and how much of that is a glide.

    A string's partials stand still, and a voice's move together.
    """
    rows: list[Array] = []
    last = None
    for block in magnitude_blocks(samples, size=_FINE_SIZE, hop=_HOP, fft_size=_FINE_FFT_SIZE):
        spectra, last = np.vstack([block[:1] if last is None else last, block]), block[-1:]
        rows.append(np.hstack([_octave_motion(spectra, *bins) for bins in pairwise(_OCTAVE_BINS)]))
    return np.vstack(rows)


def _octave_motion(spectra: Array, low: int, high: int) -> Array:
    shapes = _unit_rows(spectra[:, low:high])
    change = np.diff(shapes, axis=0)
    glide = _unit_rows(np.gradient(shapes[1:] + shapes[:-1], axis=1) * np.arange(low, high))
    return np.column_stack([np.linalg.norm(change, axis=1), abs((change * glide).sum(axis=1))])


def _unit_rows(rows: Array) -> Array:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-9)
