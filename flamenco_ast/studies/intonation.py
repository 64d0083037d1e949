"""How high each note is sung, in cents above the final as the singer sings it.

The notes' own `cents` are too coarse for this, in two ways. `sung_hz` is a median, which a vibrato
moves by ten cents; a mean of the contour under a Hann window is not moved. And the tuning's drift
follows a singer's untempered degrees as well as a true drift, so only as much of it is taken off
as the repeats of each degree bear out.
"""

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array, Notes, PitchTrack
from flamenco_ast.studies.values import Version

_SHORTEST_TONE_S = 0.15  # a shorter note is mostly glide
_LEAST_FINAL_S = 0.4
_CORRECTED_SEMITONES = 0.75  # a note this far from what was measured has been given another pitch
_WIDEST_SWING_SEMITONES = 2.0  # beyond it, the contour is of something else


def tones_of(version: Version) -> Array:
    """The rows of the notes whose intonation can be told.

    Not ornaments, nor notes that a person drew or moved, nor those of a score, which are tempered.
    """
    notes = version.notes
    if notes.cents is None or np.nanstd(notes.cents - 100 * version.height) < 0.1:
        return np.zeros(0, int)
    apart = np.abs(hz_to_midi(notes.sung_hz.clip(1)) - hz_to_midi(notes.pitch_hz))
    is_drawn = (apart == 0) & apart.any()  # an annotation has one pitch for every note
    is_tone = ~is_drawn & (apart <= _CORRECTED_SEMITONES) & ~np.isnan(notes.cents)
    is_tone &= notes.duration >= _SHORTEST_TONE_S
    return np.flatnonzero(is_tone if notes.ornament is None else is_tone & ~notes.ornament)


def cents_above_sung_final(version: Version, tones: Array, contour: PitchTrack | None) -> Array:
    """For each note. NaN but for the `tones`, and in a piece whose final is hardly sung."""
    known, cents = version.transcription, np.full(len(version.notes), np.nan)
    pieces = known.pieces.index_at(version.notes.onset[tones])
    for rows in (tones[pieces == piece] for piece in np.unique(pieces)):
        notes, heights = version.notes[rows], version.height[rows]
        if notes.duration[finals := heights == 0].sum() >= _LEAST_FINAL_S:
            sung = 100 * _centres(notes, contour)
            drift = known.tuning.cents_at(notes.intervals.mean(axis=1))
            sung -= _share_borne_out(drift, sung, heights, notes.duration) * drift
            cents[rows] = sung - quantile(sung[finals], notes.duration[finals], 0.5)
    return cents


def quantile(values: Array, weights: Array, share: float) -> float:
    """The value below which this share of the weight lies."""
    order = np.argsort(values)
    reached = weights[order].cumsum()
    return float(values[order[np.searchsorted(reached, share * reached[-1])]])


def _centres(notes: Notes, contour: PitchTrack | None) -> Array:
    """As MIDI numbers. A note keeps its `sung_hz` where the contour has little of it."""
    centres = hz_to_midi(notes.sung_hz)
    if contour is None:
        return centres
    midi = hz_to_midi(contour.hz.clip(1))
    for row, (start, stop) in enumerate(contour.spans(notes).T):
        is_near = np.abs(midi[start:stop] - centres[row]) < _WIDEST_SWING_SEMITONES
        weights = np.hanning(stop - start + 2)[1:-1] * is_near
        if 2 * is_near.sum() > len(is_near):
            centres[row] = midi[start:stop] @ weights / weights.sum()
    return centres


def _share_borne_out(drift: Array, sung: Array, heights: Array, weights: Array) -> float:
    """From 0 to 1: the slope of the pitch on the drift, within each degree."""
    degree = np.unique(heights, return_inverse=True)[1]
    drift = drift - (np.bincount(degree, weights * drift) / np.bincount(degree, weights))[degree]
    spread = weights @ drift**2
    return float(np.clip((weights * drift) @ sung / spread, 0, 1)) if spread > 1e-6 else 1.0
