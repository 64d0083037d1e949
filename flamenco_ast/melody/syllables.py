"""Syllables: which notes begin one, and which go on in its melisma."""

import numpy as np

from flamenco_ast.melody.phrases import rests_before
from flamenco_ast.model import Array, Features, Notes

#: The pitch tracker's curve has this area at a sure onset, and this near it.
_FULL_AREA_S, _NEAR_S = 0.038, 0.045
#: It also answers to a firm step within a melisma, where no consonant makes the vowel falter.
_LEAST_EVIDENCE, _UNBROKEN_VOWEL = 0.75, 0.85
_AROUND_ONSET_S = np.linspace(-0.07, 0.01, 9)
_CONSONANT_S = 0.02
#: The notes of a melisma are quick: two in a row of this length are on a syllable each.
_SLOW_S = 0.4


def syllable_starts(notes: Notes, features: Features | None = None) -> Array:
    """Whether each note begins a syllable.

    It does after a break in the sound, on a repeated pitch, and where the pitch tracker's
    `features` show one. Without them, slow notes get a syllable each. In a tercio that has lyrics,
    these alone decide.
    """
    starts = (rests_before(notes) > _CONSONANT_S) | (np.diff(notes.midi, prepend=-1) == 0)
    if features and (evidence := onset_evidence(notes.onset, features)) is not None:
        starts |= (evidence >= _LEAST_EVIDENCE) & _falters(notes.onset, features)
    else:
        slow = notes.duration >= _SLOW_S
        starts |= slow & np.roll(slow, 1)
    if notes.label is None or notes.phrase is None:
        return starts
    worded = ~np.isin(notes.label, ("", "_", "-"))
    # One label may be a remark, and not a line of verse.
    has_lyrics = np.bincount(notes.phrase, worded)[notes.phrase] > 1
    return np.where(has_lyrics, worded, starts)


def _falters(times: Array, features: Features) -> Array:
    """Whether the vowel gives way just before each time. True if the tracker does not say."""
    if "sounding" not in features.names:
        return np.ones(len(times), bool)
    frames_s = features.start_s + features.hop_s * np.arange(len(features.values))
    sounding = np.interp(times[:, None] + _AROUND_ONSET_S, frames_s, features["sounding"])
    return sounding.min(axis=1) < _UNBROKEN_VOWEL


def onset_evidence(times: Array, features: Features | None) -> Array | None:
    """How surely a pitch tracker heard a syllable begin at each time; None if it does not say.

    The area under its curve counts, since doubt about the very moment flattens a peak.
    """
    if features is None or "onset" not in features.names:
        return None
    area_s = np.r_[0, features["onset"].cumsum(dtype=float)] * features.hop_s
    edges = features.start_s + features.hop_s * (np.arange(len(area_s)) - 0.5)
    before, after = (np.interp(times + by, edges, area_s) for by in (-_NEAR_S, _NEAR_S))
    return ((after - before) / _FULL_AREA_S).clip(0, 1)
