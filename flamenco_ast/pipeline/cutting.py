"""Where to cut a long recording, so that time stays in proportion to length and memory bounded."""

from itertools import pairwise

import numpy as np

from flamenco_ast.model import Array

#: Melodia's thresholds are relative to its whole input, so ordinary tracks stay whole.
LONGEST_WHOLE_S = 600.0
SHORTEST_PART_S, LONGEST_PART_S = 180.0, 360.0
_QUIET_FOR_S = 0.5
#: A cut this near the border of a piece would leave too little to take a tuning from.
_MARGIN_S = 60.0


def cut_points(times: Array, power: Array, duration_s: float) -> list[float]:
    """The times of the cuts: each the quietest moment that leaves parts of a fit length."""
    if duration_s <= LONGEST_WHOLE_S:
        return []
    width = max(1, round(_QUIET_FOR_S * len(times) / duration_s))
    smooth = np.convolve(power, np.ones(width), mode="same")
    cuts = [0.0]
    while duration_s - cuts[-1] > LONGEST_PART_S + SHORTEST_PART_S / 2:
        latest = min(cuts[-1] + LONGEST_PART_S, duration_s - SHORTEST_PART_S)
        first, last = np.searchsorted(times, [cuts[-1] + SHORTEST_PART_S, latest])
        cuts.append(float(times[first + np.argmin(smooth[first:last])]))
    return cuts[1:]


def with_borders(edges: Array, borders: Array, rate: int) -> Array:
    """Edges, in samples, at the pieces' borders; a piece too long to stay whole keeps its cuts."""
    pieces = np.unique(np.r_[edges[[0, -1]], borders.clip(edges[0], edges[-1])])
    margin = _MARGIN_S * rate
    kept = [
        edges[(edges > first + margin) & (edges < last - margin)]
        for first, last in pairwise(pieces)
        if last - first > LONGEST_WHOLE_S * rate
    ]
    return np.sort(np.concatenate([pieces, *kept]))
