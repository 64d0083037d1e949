"""The measures of Kroher and Gómez (2016), section III-D.

An onset is correct within 150 ms. A note is correct if its onset is, its pitch is, and its duration
lies within 30 % of the reference's. Matching is one-to-one and as large as possible.

Where the paper is silent:
- A pitch is correct within 50 cents. For whole MIDI numbers that is the paper's equality, and it
  also serves references, such as TONAS, whose pitches include the tuning.
- The best transposition is that of the highest FM-N, then of the highest RPA, then none.

mir_eval has no duration criterion, and rounds onset distances. Both matchings are therefore made
here, from one set of candidates, so that a correct note always has a correct onset.
"""

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.evaluation.frames import Frames
from flamenco_ast.evaluation.matching import (
    Scores,
    most_matches,
    pairs_within,
    precision_recall_f,
    share,
)
from flamenco_ast.model import Notes

ONSET_TOLERANCE_S = 0.15
DURATION_TOLERANCE_RATIO = 0.3
PITCH_TOLERANCE_SEMITONES = 0.5
TRANSPOSITIONS = (0, -1, 1)


def score(reference: Notes, estimate: Notes, frames: Frames) -> Scores:
    """`transposition` is the number of semitones by which the estimate was raised."""
    tolerance_s = ONSET_TOLERANCE_S
    near = pairs_within(
        reference.onset - tolerance_s, reference.onset + tolerance_s, estimate.onset
    )
    near = near.where(
        abs(reference.onset[near.reference] - estimate.onset[near.estimate]) <= tolerance_s
    )
    i, j = near
    length_s = reference.duration[i]
    timed = abs(length_s - estimate.duration[j]) <= DURATION_TOLERANCE_RATIO * length_s
    flat_by = 12 * np.log2(reference.pitch_hz[i] / estimate.pitch_hz[j])

    notes = {
        shift: most_matches(near.where(timed & (abs(flat_by - shift) <= PITCH_TOLERANCE_SEMITONES)))
        for shift in TRANSPOSITIONS
    }
    accuracy = _raw_pitch_accuracies(frames)
    best = max(TRANSPOSITIONS, key=lambda shift: (notes[shift], accuracy[shift]))
    return {
        **voicing(frames),
        **_rates("On", most_matches(near), len(reference), len(estimate)),
        **_rates("N", notes[best], len(reference), len(estimate)),
        "RPA": accuracy[best],
        "transposition": best,
    }


def voicing(frames: Frames) -> Scores:
    sung, estimated = frames.reference > 0, frames.estimate > 0
    return _rates("V", int((sung & estimated).sum()), int(sung.sum()), int(estimated.sum()))


def _raw_pitch_accuracies(frames: Frames) -> dict[int, float]:
    """By transposition. Unlike MIREX's, it counts the frames that are rightly unvoiced."""
    flat_by = hz_to_midi(frames.reference) - hz_to_midi(frames.estimate)
    silent = ((frames.reference == 0) & (frames.estimate == 0)).sum()
    right = {s: (abs(flat_by - s) <= PITCH_TOLERANCE_SEMITONES).sum() for s in TRANSPOSITIONS}
    return {shift: share(count + silent, len(flat_by)) for shift, count in right.items()}


def _rates(name: str, hits: int, references: int, estimates: int) -> Scores:
    keys = (f"Pr-{name}", f"Rec-{name}", f"FM-{name}")
    return dict(zip(keys, precision_recall_f(hits, references, estimates), strict=True))
