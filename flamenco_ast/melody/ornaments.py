"""Ornaments: which notes decorate the melody, and the outline that is left without them.

A note decorates if it is brief for its place. A turn away from a pitch and back, a scoop into a
syllable and a note beside a much longer one are heard as decoration at lengths where a note in an
even run is not.
"""

from dataclasses import replace

import numpy as np

from flamenco_ast.melody.syllables import syllable_starts
from flamenco_ast.model import Array, Notes

#: In a melisma, a note is an ornament if it is shorter than this...
_BRIEF_S = 0.13
#: ...or than this, where it leaves a pitch and returns to it...
_TURN_S = 0.22
#: ...or than this share of a neighbour in its syllable, up to a limit.
_BESIDE_SHARE, _BESIDE_S = 0.6, 0.28


def find_ornaments(notes: Notes) -> Array:
    """Whether each note is an ornament. The longest note of a syllable never is."""
    if not len(notes):
        return np.zeros(0, bool)
    starts, length_s = _syllable_starts(notes), notes.duration
    follows, followed = ~starts, ~np.roll(starts, -1)
    beside_s = np.maximum(follows * np.roll(length_s, 1), followed * np.roll(length_s, -1))
    before, after = np.roll(notes.midi, 1), np.roll(notes.midi, -1)
    turns = follows & followed & (before == after) & (length_s < beside_s)
    limit_s = np.maximum(
        np.where(turns, _TURN_S, _BRIEF_S), (_BESIDE_SHARE * beside_s).clip(max=_BESIDE_S)
    )
    longest_s = np.maximum.reduceat(length_s, np.flatnonzero(starts))[starts.cumsum() - 1]
    return (length_s < limit_s) & (length_s < longest_s)


def outline(notes: Notes) -> Notes:
    """The melody without its ornaments.

    An ornament's time goes to the note before it in its syllable, or to the one after it if it
    opens the syllable. Notes of one pitch that only ornaments divided become one. A syllable that
    has nothing but ornaments is left out.

    Args:
        notes: Notes in order of onset. Syllables and ornaments are found if they have none.

    Returns:
        The notes that carry the melody, with all their columns.
    """
    ornament = find_ornaments(notes) if notes.ornament is None else notes.ornament
    if ornament.all():
        return notes[:0]
    starts = _syllable_starts(notes)
    syllable, rows = starts.cumsum() - 1, np.flatnonzero(~ornament)
    opens = np.diff(syllable[rows], prepend=-1) != 0
    resumes = ~opens & (np.diff(notes.midi[rows], prepend=-1) == 0) & ornament[rows - 1]
    rows, opens = rows[~resumes], opens[~resumes]
    bounds = np.r_[np.flatnonzero(starts), len(notes)]
    firsts = np.where(opens, bounds[syllable[rows]], rows)
    lasts = np.minimum(np.r_[firsts[1:], len(notes)], bounds[syllable[rows] + 1]) - 1
    kept = replace(notes[rows], onset=notes.onset[firsts], offset=notes.offset[lasts])
    if notes.label is not None:
        own = notes.label[rows]
        kept = replace(kept, label=np.where(own == "", notes.label[firsts], own))
    return kept


def _syllable_starts(notes: Notes) -> Array:
    if notes.syllable is None:
        return syllable_starts(notes)
    return np.diff(notes.syllable, prepend=-1) != 0
