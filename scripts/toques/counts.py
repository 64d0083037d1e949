"""Comparing beats with each other, and with the times of words."""

import numpy as np

from flamenco_ast.model import Array, Events

COUNTS = 12
_SAME_S = 0.07


def places(beats: Events, times: Array) -> Array:
    """The count of twelve, with its fraction, at each time. NaN if no beat is within a second."""
    if len(beats) < 2:
        return np.full(len(times), np.nan)
    counts = np.interp(times, beats.onset, np.unwrap(beats.columns["count"] * 1.0, period=COUNTS))
    return np.where(np.abs(times[:, None] - beats.onset).min(axis=1) < 1, counts, np.nan)


def usual_place(found: Array) -> float:
    """Their mean around the cycle."""
    return float(np.angle(np.nansum(np.exp(2j * np.pi * found / COUNTS)))) * COUNTS / (2 * np.pi)


def same_counts(beats: Events, others: Events) -> Array:
    """Whether each beat has one of the others, with its count, within 70 ms."""
    is_near = np.abs(beats.onset[:, None] - others.onset) <= _SAME_S
    return (is_near & (beats.columns["count"][:, None] == others.columns["count"])).any(axis=1)
