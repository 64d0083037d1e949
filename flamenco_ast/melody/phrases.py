"""Tercios: the sung phrases, found from breaths and cadences.

Each join between two notes gets log odds of ending a tercio: from the length of the rest, from how
long the pitch before it was held, and from the rise to the next note, since a tercio falls to its
cadence and the next one starts higher. The division with the best total wins, less a cost for
tercios that last too little or too long to be a line of verse.
"""

import numpy as np

from flamenco_ast.model import Array, Notes

BREATH_S = 0.38

#: A shorter rest is a consonant, however short.
_CONSONANT_S = 0.1
_REST_WEIGHT, _HOLD_WEIGHT, _RISE_WEIGHT = 2.5, 1.0, 0.15
_USUAL_HOLD_S = 0.45
#: Singers often breathe before the last syllable, and then hold it on the same pitch.
_RESUMED_COST = 2.0
#: A cadence may be released through this much time of further notes.
_RELEASE_S = 0.35
_SHORT_S, _LONG_S, _LENGTH_WEIGHT = 1.7, 7.5, 3.5
#: A rest this long always divides, and log odds this low never do.
_SURE_REST_S, _LEAST_ODDS = 2.0, -4.0
_MOST_CANDIDATES = 200


def rests_before(notes: Notes) -> Array:
    """The silence before each note, which is endless before the first."""
    sounded = np.maximum.accumulate(notes.offset)
    return (notes.onset - np.r_[-np.inf, sounded[:-1]][: len(notes)]).clip(0)


def time_held(notes: Notes) -> Array:
    """For each note, how long its pitch has been sung by its end, over any change of syllable."""
    anew = (np.diff(notes.midi, prepend=-1) != 0) | (rests_before(notes) > 2 * _CONSONANT_S)
    first = np.maximum.accumulate(np.where(anew, np.arange(len(notes)), 0))
    return notes.offset - notes.onset[first]


def phrase_starts(notes: Notes, *, breath_s: float = BREATH_S) -> Array:
    """Whether each note begins a tercio."""
    starts, rests = np.zeros(len(notes), bool), rests_before(notes)
    if not len(notes):
        return starts
    odds = np.r_[0, _ending_odds(notes, rests, breath_s), 0]
    sure = np.r_[rests >= max(_SURE_REST_S, 3 * breath_s), True]
    rows = np.flatnonzero(sure | (odds > _LEAST_ODDS))
    began_s, ended_s = notes.onset[rows[:-1]], np.maximum.accumulate(notes.offset)[rows - 1]
    best, origin, earliest = np.zeros(len(rows)), np.zeros(len(rows), int), 0
    for stop in range(1, len(rows)):
        tried = slice(max(earliest, stop - _MOST_CANDIDATES), stop)
        scores = best[tried] - _length_cost(ended_s[stop] - began_s[tried])
        origin[stop], best[stop] = tried.start + scores.argmax(), scores.max() + odds[rows[stop]]
        earliest = stop if sure[rows[stop]] else earliest
    stop = len(rows) - 1
    while stop:
        stop = origin[stop]
        starts[rows[stop]] = True
    return starts


def _ending_odds(notes: Notes, rests: Array, breath_s: float) -> Array:
    """For each note but the last."""
    held_s = time_held(notes)
    released = np.r_[False, notes.offset[1:] - notes.offset[:-1] < _RELEASE_S]
    held_s = np.maximum(held_s, released * np.roll(held_s, 1)).clip(1e-3)
    return (
        _REST_WEIGHT * np.log(rests[1:].clip(min(_CONSONANT_S, breath_s / 3)) / breath_s)
        + _HOLD_WEIGHT * np.log(held_s[:-1] / _USUAL_HOLD_S).clip(-0.8, 1.2)
        + _RISE_WEIGHT * np.diff(notes.midi).clip(0, 7)
        - _RESUMED_COST * (np.diff(notes.midi) == 0) * (notes.duration[1:] - 0.5).clip(0, 1)
    )


def _length_cost(length_s: Array) -> Array:
    length_s = length_s.clip(1e-3)
    return _LENGTH_WEIGHT * np.log(np.maximum(_SHORT_S / length_s, length_s / _LONG_S).clip(1))
