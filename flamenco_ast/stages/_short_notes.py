"""What the tuning, segmentation and labelling of Gómez et al. (2012, section 3.2) share.

The paper gives the shape of each function in words. The formulas and their constants are ours.
"""

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array, PitchTrack, Tuning

BELL_CENTS = 12.0

_SLOPE_SPAN_S = 0.02
_STEADY_SEMITONES_PER_S = 15.0
_PITCH_WIDTH_SEMITONES = 0.7


def steadiness(pitch: PitchTrack) -> Array:
    """A weight for each frame: 1 where the pitch stands still, less where it moves, 0 unvoiced."""
    semitones = hz_to_midi(pitch.hz)
    reach = max(1, round(_SLOPE_SPAN_S / 2 / pitch.hop_s))
    weights = np.zeros(len(pitch))
    for contour in pitch.contours():
        padded = np.pad(semitones[contour], reach, mode="edge")
        slope = (padded[2 * reach :] - padded[: -2 * reach]) / (2 * reach * pitch.hop_s)
        weights[contour] = 1 / (1 + (slope / _STEADY_SEMITONES_PER_S) ** 2)
    return weights


def histogram_peak_cents(semitones: Array, weights: Array, *, bell_cents: float) -> float:
    """Section 3.2.1: the commonest deviation from A4 = 440 Hz, from -50 to 49 cents."""
    counts = np.bincount(np.round(100 * semitones).astype(int) % 100, weights, minlength=100)
    bins = np.arange(100)
    bells = np.exp(-((((bins[:, None] - bins + 50) % 100 - 50) / bell_cents) ** 2) / 2)
    return float((np.argmax(bells @ counts) + 50) % 100 - 50)


def frame_tuning(pitch: PitchTrack, *, bell_cents: float = BELL_CENTS) -> Tuning:
    """Section 3.2.1, over the voiced frames."""
    semitones, weights = hz_to_midi(pitch.hz[pitch.voiced]), steadiness(pitch)[pitch.voiced]
    return Tuning(histogram_peak_cents(semitones, weights, bell_cents=bell_cents))


def tuned_semitones(pitch: PitchTrack, tuning: Tuning) -> Array:
    """MIDI pitch on which the recording's own semitones are whole numbers."""
    return hz_to_midi(pitch.hz) - tuning.cents_at(pitch.times) / 100


def pitch_costs(semitones: Array, weights: Array, notes: Array) -> Array:
    """Each frame's share of -log Lc for each nominal pitch, of shape (frames, notes)."""
    distance = np.nan_to_num(semitones[:, None] - notes) / _PITCH_WIDTH_SEMITONES
    return weights[:, None] * np.log1p(distance**2)


def candidate_notes(semitones: Array) -> Array:
    """The whole MIDI numbers next to any voiced frame."""
    voiced = semitones[~np.isnan(semitones)]
    return np.union1d(np.floor(voiced), np.ceil(voiced)).astype(int)


def likeliest_note(semitones: Array, weights: Array) -> int:
    """The nominal pitch with the highest Lc, for frames of which at least one is voiced."""
    notes = candidate_notes(semitones)
    return int(notes[pitch_costs(semitones, weights, notes).sum(axis=0).argmin()])
