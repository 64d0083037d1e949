"""Pitch labelling: section II-B2 of Kroher & Gómez (2016), eqs. 15 to 21."""

from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import model_validator

from flamenco_ast.dsp.framing import magnitude_blocks
from flamenco_ast.dsp.units import A4_MIDI, cents_to_hz, hz_to_cents
from flamenco_ast.model import Array, Notes, PitchTrack, Segments, Signal, Tuning
from flamenco_ast.stages._checks import require_order
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.labelling._notes import tuned_notes, voiced_segments

_FLOOR_REACH = 6  # semitones either side: the floor is the median of an octave


class PitchProbabilityParams(Params):
    sigma_semitones: float = param(0.5, "Spread of each histogram bin (eq. 17).", gt=0, le=12)
    global_chroma: bool = param(True, "Favour the pitch classes that the recording uses (eq. 15).")
    chroma_window_s: float = param(0.0929, "Analysis window of the chroma.", ge=0.02, le=2)
    chroma_min_hz: float = param(120.0, "Lowest frequency in the chroma.", gt=0)
    chroma_max_hz: float = param(
        960.0, "Highest frequency in the chroma. Whole octaves count every class alike.", gt=0
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order(self, "chroma_min_hz", "chroma_max_hz")
        return self


@stage(version=3, gives="notes")
def pitch_probability(
    signal: Signal,
    pitch: PitchTrack,
    segments: Segments,
    tuning: Tuning,
    params: PitchProbabilityParams,
) -> Notes:
    """Choose the semitone that is likeliest by the note's own pitch and the recording's chroma."""
    segments = voiced_segments(segments, pitch)
    semitones = (hz_to_cents(pitch.hz) - tuning.cents_at(pitch.times)) / 100
    prior = global_probability(signal, tuning, params) if params.global_chroma else np.ones(12)
    spans = (semitones[pitch.span(*interval)] for interval in segments.intervals)
    midi = [label(span[np.isfinite(span)], prior, sigma=params.sigma_semitones) for span in spans]
    return tuned_notes(segments, np.array(midi, dtype=int), pitch, tuning, signal)


def global_probability(signal: Signal, tuning: Tuning, params: PitchProbabilityParams) -> Array:
    """Eq. 15: the share of each pitch class, counted from A in the recording's tuning.

    The spectrum's floor is shared evenly. Summed as it lies, its slope and the ends of the range
    would favour some classes in any recording, even one of noise.
    """
    limits = hz_to_cents([params.chroma_min_hz, params.chroma_max_hz], reference_hz=tuning.a4_hz)
    first, stop = np.ceil(limits / 100).astype(int)
    if first == stop:
        return np.full(12, 1 / 12)
    semitones = np.arange(first - _FLOOR_REACH, stop + _FLOOR_REACH)
    levels = _semitone_levels(signal, semitones, tuning, window_s=params.chroma_window_s)
    floor = np.median(sliding_window_view(levels, 2 * _FLOOR_REACH + 1), axis=1)
    heard = slice(_FLOOR_REACH, -_FLOOR_REACH)
    relief = np.bincount(semitones[heard] % 12, levels[heard] - floor, minlength=12)
    chroma = (relief + floor.sum() / 12).clip(1e-12)
    return chroma / chroma.sum()


def _semitone_levels(signal: Signal, semitones: Array, tuning: Tuning, *, window_s: float) -> Array:
    """The magnitude summed over the recording, in each of consecutive semitones from A4."""
    size = 2 ** round(np.log2(window_s * signal.rate))
    blocks = magnitude_blocks(signal.samples, size=size, hop=size // 2, fft_size=2 * size)
    spectrum = np.sum([block.sum(axis=0) for block in blocks], axis=0, dtype=float)
    # A low semitone is hardly wider than a bin, so a bin on an edge is split.
    bin_tops_hz = (np.arange(len(spectrum)) + 0.5) * signal.rate / (2 * size)
    edges = np.append(semitones, semitones[-1] + 1) - 0.5
    edges_hz = cents_to_hz(100 * edges, reference_hz=tuning.a4_hz)
    return np.diff(np.interp(edges_hz, bin_tops_hz, spectrum.cumsum()))


def local_probability(semitones: Array, *, sigma: float) -> tuple[Array, Array]:
    """Eqs. 16 to 18: semitone bins counted from A4, and the probability of each."""
    occupied, counts = np.unique(np.round(semitones).astype(int), return_counts=True)
    bins = np.arange(occupied[0] - 1, occupied[-1] + 2)
    gaussians = np.exp(-(((bins[:, None] - occupied) / sigma) ** 2) / 2)
    return bins, gaussians @ counts / (counts.sum() * sigma * np.sqrt(2 * np.pi))


def label(semitones: Array, prior: Array, *, sigma: float) -> int:
    """Eqs. 19 to 21: the MIDI number of a note, from its frames in semitones above A4."""
    bins, local = local_probability(semitones, sigma=sigma)
    return A4_MIDI + int(bins[np.argmax(prior[bins % 12] * local)])
