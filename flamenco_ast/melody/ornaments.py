"""Ornaments: which notes decorate the melody, and the outline that is left without them."""

from dataclasses import replace

import numpy as np

from flamenco_ast.data import Array, Notes


def find_ornaments(notes: Notes) -> Array:
    """Whether each note is an ornament. Every syllable keeps a note that is not."""
    assert notes.syllable is not None
    longest = np.zeros(notes.syllable.max(initial=0) + 1)
    np.maximum.at(longest, notes.syllable, notes.duration)
    return (notes.duration < 0.15) & (notes.duration < longest[notes.syllable])


def outline(notes: Notes) -> Notes:
    """The notes that carry the melody."""
    return notes if notes.ornament is None else replace(notes[~notes.ornament])
