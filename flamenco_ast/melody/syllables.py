"""Syllables: which notes begin one, and which go on in its melisma."""

import numpy as np

from flamenco_ast.data import Array, Features, Notes
from flamenco_ast.melody.phrases import rests_before

#: The pitch tracker's curve has this area at a sure onset, and this near it.
_FULL_AREA_S, _NEAR_S = 0.038, 0.045


def syllable_starts(notes: Notes, features: Features | None = None) -> Array:
    """Whether each note begins a syllable."""
    return (rests_before(notes) > 0.03) | (np.diff(notes.midi, prepend=-1) == 0)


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
