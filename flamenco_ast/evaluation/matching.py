"""Pairing reference and estimated notes, in time that grows with their number, not its square."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from flamenco_ast.model import Array, Notes

Scores: TypeAlias = dict[str, float]

_BLOCK_NOTES = 192
_MARGIN_S = 0.001  # Wider than any rounding in the exact tests that follow a search.
_LEAST_OVERLAP_S = 0.001


class Members(NamedTuple):
    """Indices of notes of the reference and of the estimate; as pairs, if they are a matching."""

    reference: Array
    estimate: Array

    def where(self, keep: Array) -> "Members":
        return Members(self.reference[keep], self.estimate[keep])

    def distinct(self) -> "Members":
        return Members(np.unique(self.reference), np.unique(self.estimate))

    def swapped(self) -> "Members":
        return Members(self.estimate, self.reference)


NO_NOTES = np.zeros(0, dtype=int)


def others(notes: Notes, *taken: Array) -> Array:
    """The indices of the notes that are in none of `taken`."""
    return np.setdiff1d(np.arange(len(notes)), np.concatenate(taken))


def share(part: float, whole: float) -> float:
    """A rate, which is 0 when there is nothing to count, as in mir_eval."""
    return float(part / whole) if whole else 0.0


def precision_recall_f(hits: int, references: int, estimates: int) -> tuple[float, float, float]:
    return share(hits, estimates), share(hits, references), share(2 * hits, references + estimates)


def pairs_within(low: Array, high: Array, times: Array) -> Members:
    """Every (i, j) with `low[i] <= times[j] <= high[i]`, and those that miss by a millisecond."""
    order = np.argsort(times, kind="stable")
    first = np.searchsorted(times[order], low - _MARGIN_S)
    counts = np.searchsorted(times[order], high + _MARGIN_S) - first
    steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return Members(np.repeat(np.arange(len(low)), counts), order[np.repeat(first, counts) + steps])


def overlaps(reference: Notes, estimate: Notes) -> tuple[Members, Array]:
    """The pairs of notes that sound together, and for how many seconds.

    Under a millisecond does not count: notes that only touch overlap by that much once rounded.
    """
    later = pairs_within(reference.onset, reference.offset, estimate.onset)
    later = later.where(estimate.onset[later.estimate] >= reference.onset[later.reference])
    earlier = pairs_within(estimate.onset, estimate.offset, reference.onset).swapped()
    earlier = earlier.where(estimate.onset[earlier.estimate] < reference.onset[earlier.reference])
    i, j = pairs = Members(*np.concatenate([later, earlier], axis=1))
    end = np.minimum(reference.offset[i], estimate.offset[j])
    seconds = end - np.maximum(reference.onset[i], estimate.onset[j])
    shorter_s = np.minimum(reference.duration[i], estimate.duration[j])
    together = seconds > np.minimum(_LEAST_OVERLAP_S, shorter_s / 2)
    return pairs.where(together), seconds[together]


def most_matches(candidates: Members) -> int:
    """The size of the largest one-to-one matching among the candidate pairs."""
    if not len(candidates.reference):
        return 0
    graph = scipy.sparse.csr_matrix((np.ones(len(candidates.reference), bool), tuple(candidates)))
    return int((scipy.sparse.csgraph.maximum_bipartite_matching(graph) >= 0).sum())


def match_in_blocks(
    match: Callable[[Array, Array], list[tuple[int, int]]],
    reference_s: Array,
    estimate_s: Array,
    tolerance_s: Array | float,
) -> Members:
    """Apply one of mir_eval's matchers, which compare all pairs, to a few notes at a time.

    `match` takes indices of both sides, and must never pair times further apart than the tolerance.
    Blocks are cut only where no pair can cross, so the matching is as large as that of one call.
    """
    found = [np.zeros((2, 0), dtype=int)]
    for rows, columns in _blocks(reference_s - tolerance_s, reference_s + tolerance_s, estimate_s):
        i, j = np.array(match(rows, columns), dtype=int).reshape(-1, 2).T
        found.append(np.array([rows[i], columns[j]]))
    return Members(*np.concatenate(found, axis=1))


def _blocks(low: Array, high: Array, times: Array) -> Iterator[Members]:
    starts = np.concatenate([low, times])
    order = np.argsort(starts, kind="stable")
    reach = np.maximum.accumulate(np.concatenate([high, times])[order])
    gaps = 1 + np.flatnonzero(starts[order][1:] > reach[:-1] + _MARGIN_S)
    _, firsts = np.unique(gaps // _BLOCK_NOTES, return_index=True)
    for block in np.split(order, gaps[firsts]):
        rows, columns = block[block < len(low)], block[block >= len(low)] - len(low)
        if len(rows) and len(columns):
            yield Members(rows, columns)
