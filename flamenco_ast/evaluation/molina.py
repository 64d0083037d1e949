"""Correct notes and kinds of error, after Molina, Barbancho, Tardón and Barbancho (ISMIR 2014).

An onset is correct within 50 ms, a pitch within 50 cents, and an offset within 50 ms or 20 % of
the reference note, whichever is longer. All matching is mir_eval's.

Departures from the print:
- Eqs. 1 and 2 have each other's names, and the 20 % is missing from `OffRan` under eq. 9.
- Notes with one error are matched among those that COnPOff leaves. Matching all notes and then
  removing the correct ones, as printed, could count an estimated note as both right and wrong.
- Spurious and non-detected notes overlap nothing in time. The paper's "neither in time nor in
  pitch" could also take in a wrong pitch, but it presents these two as errors of voicing.
"""

import math

import numpy as np

from flamenco_ast.evaluation.matching import (
    NO_NOTES,
    Members,
    Scores,
    match_in_blocks,
    others,
    overlaps,
    precision_recall_f,
    share,
)
from flamenco_ast.model import Array, Notes

ONSET_TOLERANCE_S = 0.05
PITCH_TOLERANCE_CENTS = 50.0
OFFSET_TOLERANCE_S = 0.05
OFFSET_TOLERANCE_RATIO = 0.2
SEGMENTATION_OVERLAP = 0.4

CATEGORIES = {
    "COnPOff": "correct onset, pitch and offset",
    "COnP": "correct onset and pitch",
    "COn": "correct onset",
    "OBOn": "only the onset is wrong",
    "OBP": "only the pitch is wrong",
    "OBOff": "only the offset is wrong",
    "S": "split into several notes",
    "M": "merged with a neighbour",
    "PU": "spurious: nothing was sung",
    "ND": "not detected",
}


def categorise(reference: Notes, estimate: Notes) -> dict[str, Members]:
    """The notes in each of `CATEGORIES`, in order. A note may be in several, or in none."""
    correct = _match(reference, estimate)
    left = Members(others(reference, correct.reference), others(estimate, correct.estimate))

    def only_bad(aspect: str) -> Members:
        i, j = _match(reference[left.reference], estimate[left.estimate], aspect)
        return Members(left.reference[i], left.estimate[j])

    pairs, seconds = overlaps(reference, estimate)
    categories = {
        "COnPOff": correct,
        "COnP": _match(reference, estimate, "offset"),
        "COn": _match(reference, estimate, "offset", "pitch"),
        "OBOn": only_bad("onset"),
        "OBP": only_bad("pitch"),
        "OBOff": only_bad("offset"),
        "S": _split(reference, estimate, pairs, seconds),
        "M": _split(estimate, reference, pairs.swapped(), seconds).swapped(),
        "PU": Members(NO_NOTES, others(estimate, pairs.estimate)),
        "ND": Members(others(reference, pairs.reference), NO_NOTES),
    }
    return {key: members.distinct() for key, members in categories.items()}


def score(reference: Notes, estimate: Notes) -> Scores:
    """Eqs. 1 to 6. A ratio is NaN where no note is split, or none merged."""
    counts = {key: tuple(map(len, each)) for key, each in categorise(reference, estimate).items()}
    scores: Scores = {}
    for key in ("COn", "COnP", "COnPOff"):
        rates = precision_recall_f(counts[key][0], len(reference), len(estimate))
        scores |= zip((f"Pr-{key}", f"Rec-{key}", key), rates, strict=True)
    for key in ("OBOn", "OBP", "OBOff", "S", "M", "ND"):
        scores[key] = share(counts[key][0], len(reference))
    scores["PU"] = share(counts["PU"][1], len(estimate))
    for key in ("S", "M"):
        references, estimates = counts[key]
        scores[f"{key}-ratio"] = estimates / references if references else math.nan
    return scores


def _match(reference: Notes, estimate: Notes, *ignored: str) -> Members:
    """Section 3.2.3, ignoring any of "onset", "pitch" and "offset"."""
    from mir_eval.transcription import match_notes

    reference_spans, estimate_spans = reference.intervals, estimate.intervals

    def match(i: Array, j: Array) -> list[tuple[int, int]]:
        return match_notes(
            reference_spans[i],
            reference.pitch_hz[i],
            estimate_spans[j],
            estimate.pitch_hz[j],
            onset_tolerance=math.inf if "onset" in ignored else ONSET_TOLERANCE_S,
            pitch_tolerance=math.inf if "pitch" in ignored else PITCH_TOLERANCE_CENTS,
            offset_ratio=None if "offset" in ignored else OFFSET_TOLERANCE_RATIO,
            offset_min_tolerance=OFFSET_TOLERANCE_S,
        )

    if "onset" not in ignored:
        return match_in_blocks(match, reference.onset, estimate.onset, ONSET_TOLERANCE_S)
    tolerance_s = np.maximum(OFFSET_TOLERANCE_S, OFFSET_TOLERANCE_RATIO * reference.duration)
    return match_in_blocks(match, reference.offset, estimate.offset, tolerance_s)


def _split(wholes: Notes, parts: Notes, pairs: Members, seconds: Array) -> Members:
    """Section 3.2.5: two or more parts, each 40 % inside a whole, that cover 40 % of it."""
    inside = _at_least(seconds, SEGMENTATION_OVERLAP * parts.duration[pairs.estimate])
    pairs, seconds = pairs.where(inside), seconds[inside]
    count = np.bincount(pairs.reference, minlength=len(wholes))
    covered_s = np.bincount(pairs.reference, seconds, minlength=len(wholes))
    split = (count > 1) & _at_least(covered_s, SEGMENTATION_OVERLAP * wholes.duration)
    return pairs.where(split[pairs.reference])


def _at_least(seconds: Array, least_s: Array) -> Array:
    return seconds >= least_s - 1e-9
