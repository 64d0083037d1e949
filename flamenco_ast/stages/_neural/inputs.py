"""From one network's output to the next one's input. Pitch is in MIDI numbers, a row a frame."""

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.stages._neural.spectra import (
    BINS_PER_SEMITONE,
    FINE_BINS_MIDI,
    MEL_BANDS,
    Spectra,
)
from flamenco_ast.stages._neural.tracking import Voice

#: The voice's own harmonics, and the valleys between the first of them.
_PARTIALS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0.5, 1.5, 2.5, 3.5])
#: About one, three and nine cycles of vibrato.
_TREND_FRAMES = (11, 33, 99)
#: The columns of `onset_inputs` that are the `contour_inputs`, and how many there are in all.
MOTION = slice(MEL_BANDS + len(_PARTIALS), -2)
ONSET_INPUTS = MOTION.start + 8


def onset_inputs(spectra: Spectra, voice: Voice) -> Array:
    """The timbre of the mixture, that of the voice alone, and how the pitch moves."""
    partials_midi = voice.midi[:, None] + 12 * np.log2(_PARTIALS)
    bins = (partials_midi - FINE_BINS_MIDI[0]) * BINS_PER_SEMITONE
    bins = bins.clip(0, len(FINE_BINS_MIDI) - 1.001)
    lower = bins.astype(int)
    below, above = (np.take_along_axis(spectra.fine, lower + i, 1) for i in (0, 1))
    partials = (below + (bins - lower) * (above - below) + 1) * voice.voicing[:, None]
    motion = contour_inputs(voice.midi, voice.voicing > 0.5)
    columns = [spectra.mel, partials, motion, voice.certainty, voice.voicing]
    return np.column_stack(columns).astype(np.float32)


def contour_inputs(midi: Array, voiced: Array) -> Array:
    """The contour's slope and its distance from slower trends: the same in every key."""
    midi = bridged(midi, voiced)
    slope = np.diff(midi, prepend=midi[0])
    curves = [np.tanh(3 * slope), np.tanh(slope / 2) * 2]
    for frames in _TREND_FRAMES:
        trend = moving_sum(midi * voiced, frames) / moving_sum(voiced, frames).clip(1e-6)
        curves.append(3 * np.tanh((midi - trend) / 2))
    return (np.column_stack([*curves, np.ones(len(midi))]) * voiced[:, None]).astype(np.float32)


def bridged(midi: Array, voiced: Array) -> Array:
    """The contour with straight lines across its unvoiced frames."""
    if not voiced.any():
        return np.zeros(len(midi))
    return np.interp(np.arange(len(midi)), np.flatnonzero(voiced), midi[voiced])


def moving_sum(curve: Array, frames: int) -> Array:
    return np.convolve(curve, np.ones(frames))[frames // 2 :][: len(curve)]
