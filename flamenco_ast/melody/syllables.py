"""Syllables: which notes begin one, and which go on in its melisma."""

import numpy as np

from flamenco_ast.data import Array, Features, Notes
from flamenco_ast.melody.phrases import rests_before


def syllable_starts(notes: Notes, features: Features | None = None) -> Array:
    """Whether each note begins a syllable."""
    return (rests_before(notes) > 0.03) | (np.diff(notes.midi, prepend=-1) == 0)
