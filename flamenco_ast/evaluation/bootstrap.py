"""The paired bootstrap (Efron and Tibshirani 1993, chapter 13: percentile intervals)."""

import math
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array

CONFIDENCE = 0.95
RESAMPLES = 10_000

_SEED = 0
_BATCH = 500  # Resamples at a time, so that memory stays small for thousands of recordings.


class Difference(NamedTuple):
    """A mean difference, with the ends of its interval: NaN for fewer than two recordings."""

    mean: float
    low: float
    high: float


def paired_difference(scores: Array, baseline: Array) -> Difference:
    """`scores` minus `baseline`, over the recordings where neither is NaN.

    Recordings are resampled with both their scores, so that what makes one hard for every system
    does not widen the interval. The seed is fixed: the same scores give the same interval.
    """
    differences = (scores - baseline)[~np.isnan(scores - baseline)]
    if len(differences) < 2:
        return Difference(
            float(differences[0]) if len(differences) else math.nan, math.nan, math.nan
        )
    rng = np.random.default_rng(_SEED)
    batches = (
        rng.choice(differences, (_BATCH, len(differences))) for _ in range(RESAMPLES // _BATCH)
    )
    means = np.concatenate([batch.mean(axis=1) for batch in batches])
    low, high = np.quantile(means, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Difference(float(differences.mean()), float(low), float(high))
