"""Tercios: the sung phrases, found from breaths and cadences."""

import numpy as np

from flamenco_ast.data import Array, Notes

BREATH_S = 0.35


def rests_before(notes: Notes) -> Array:
    """The silence before each note, which is endless before the first."""
    sounded = np.maximum.accumulate(notes.offset)
    return (notes.onset - np.r_[-np.inf, sounded[:-1]][: len(notes)]).clip(0)


def phrase_starts(notes: Notes, *, breath_s: float = BREATH_S) -> Array:
    """Whether each note begins a tercio."""
    return rests_before(notes) >= breath_s
