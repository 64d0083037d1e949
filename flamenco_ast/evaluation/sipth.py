"""The six categories of SiPTH: Molina, Tardón, Barbancho and Barbancho (2015), section VI.

Unlike in `molina`, notes overlap only if their whole MIDI numbers are equal, and each note falls
in exactly one category.

Departures from the print:
- Eq. 14 would count frames in which both notes are silent as overlap. They are not.
- Frames are counted as seconds, which is what they tend to at any short hop.
- A split or a merge must cover half of the long note, as VI-C says; VI-D sums other shares.
- VI-C calls a note that is both split and merged neither, for the sake of two repeated notes whose
  boundary is a little off. They are both only if any part, not just the first, may supply the
  onset, so that is allowed for this exception. Otherwise they would count as a split.
"""

import numpy as np

from flamenco_ast.evaluation.matching import NO_NOTES, Members, Scores, others, overlaps, share
from flamenco_ast.model import Array, Notes

ONSET_TOLERANCE_S = 0.05
LEAST_OVERLAP = 0.5

CATEGORIES = {
    "CD": "correctly detected",
    "BD": "badly detected",
    "S": "split",
    "M": "merged",
    "PU": "spurious",
    "ND": "not detected",
}


def categorise(reference: Notes, estimate: Notes) -> dict[str, Members]:
    """The rules of VI-D, in their order."""
    pairs, seconds = overlaps(reference, estimate)
    same_pitch = reference.midi[pairs.reference] == estimate.midi[pairs.estimate]
    pairs, seconds = pairs.where(same_pitch), seconds[same_pitch]
    i, j = pairs

    split, nearly_split = _divided(reference, estimate, pairs, seconds)
    merged, nearly_merged = _divided(estimate, reference, pairs.swapped(), seconds)
    # A group with a note that is both split and merged is neither.
    split = split & ~np.isin(i, i[_touching(pairs, nearly_merged)])
    merged = merged & ~np.isin(j, j[_touching(pairs, nearly_split)])

    correct = (
        _in_time(reference.onset[i], estimate.onset[j])
        & _over_half(seconds, np.maximum(reference.duration[i], estimate.duration[j]))
        & ~_touching(pairs, split | merged)
    )
    placed = pairs.where(split | merged | correct)
    return {
        "CD": pairs.where(correct).distinct(),
        "BD": Members(np.setdiff1d(i, placed.reference), np.setdiff1d(j, placed.estimate)),
        "S": pairs.where(split).distinct(),
        "M": pairs.where(merged).distinct(),
        "PU": Members(NO_NOTES, others(estimate, j)),
        "ND": Members(others(reference, i), NO_NOTES),
    }


def score(reference: Notes, estimate: Notes) -> Scores:
    """Note rates (NR) and frame rates (FrR): eqs. 7 to 9."""
    categories = categorise(reference, estimate)
    weightings = {
        "NR": (np.ones(len(reference)), np.ones(len(estimate))),
        "FrR": (reference.duration, estimate.duration),
    }
    scores = {}
    for rate, weights in weightings.items():
        for key, members in categories.items():
            sides = (
                share(w[rows].sum(), w.sum()) for w, rows in zip(weights, members, strict=True)
            )
            scores[f"{rate}-{key}"] = sum(sides) / (1 if key in ("PU", "ND") else 2)
    return scores


def _divided(wholes: Notes, parts: Notes, pairs: Members, seconds: Array) -> tuple[Array, Array]:
    """The pairs whose whole is half covered by several parts, of which the first starts with it.

    Then the same, if any of the parts starts with it.
    """
    whole, part = pairs
    first_s = np.full(len(wholes), np.inf)
    np.minimum.at(first_s, whole, parts.onset[part])
    several = np.bincount(whole, minlength=len(wholes)) > 1
    covered = _over_half(np.bincount(whole, seconds, minlength=len(wholes)), wholes.duration)
    divided = (several & covered)[whole]
    any_in_time = np.isin(whole, whole[_in_time(wholes.onset[whole], parts.onset[part])])
    return divided & _in_time(wholes.onset, first_s)[whole], divided & any_in_time


def _touching(pairs: Members, chosen: Array) -> Array:
    """The pairs that share a note with a chosen pair."""
    i, j = pairs
    return np.isin(i, i[chosen]) | np.isin(j, j[chosen])


def _in_time(onset: Array, other: Array) -> Array:
    return np.round(abs(onset - other), 4) <= ONSET_TOLERANCE_S  # Rounded as mir_eval does.


def _over_half(seconds: Array, duration_s: Array) -> Array:
    return seconds > LEAST_OVERLAP * duration_s + 1e-9
