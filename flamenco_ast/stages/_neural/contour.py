"""What the contour network reads in a pitch track, whichever tracker made it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flamenco_ast.data import Array, PitchTrack, Segments
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.stages._neural import networks
from flamenco_ast.stages._neural.inputs import bridged, contour_inputs
from flamenco_ast.stages._neural.spectra import HOP_S
from flamenco_ast.stages._neural.tracking import sigmoid

#: A frame this far from its note counts half: it is part of a glide or a consonant.
_NEAR_SEMITONES = 1.0


class Reading(NamedTuple):
    """Curves every `HOP_S` from time 0.

    `onset` peaks where a note begins. `centre` is the pitch meant, without vibrato or glides, in
    MIDI numbers, and `weight` says how far to trust it: 0 where the track is unvoiced.
    """

    onset: Array
    centre: Array
    weight: Array

    @classmethod
    def of(cls, midi: Array, voiced: Array, outputs: Array) -> "Reading":
        """From a contour and what the contour network made of it."""
        logits, shift = outputs.T
        weight = voiced / (1 + (shift / _NEAR_SEMITONES) ** 2)
        return cls(sigmoid(logits) * networks.around(voiced), midi + shift * voiced, weight)

    def levels(self, segments: Segments) -> Array:
        """The pitch of each note: the weighted median of its centre."""
        return np.array([self._level(*interval) for interval in segments.intervals])

    def _level(self, onset_s: float, offset_s: float) -> float:
        start = min(max(round(onset_s / HOP_S), 0), len(self.centre) - 1)
        span = slice(start, max(round(offset_s / HOP_S), start + 1))
        return weighted_median(self.centre[span], self.weight[span] + 1e-9)


@lru_cache(maxsize=1)  # Three stages in a row read the same track, which cannot change.
def read_contour(pitch: PitchTrack) -> Reading:
    midi, voiced = at_network_hop(pitch)
    outputs = networks.run(networks.CONTOUR, contour_inputs(midi, voiced), near=voiced)
    return Reading.of(midi, voiced, outputs)


def weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(weights.sum() / 2, middles, values[order]))


def at_network_hop(pitch: PitchTrack) -> tuple[Array, Array]:
    """The bridged contour and its voicing, every `HOP_S` from time 0."""
    if not len(pitch):
        return np.zeros(1), np.zeros(1, bool)
    times = HOP_S * np.arange(max(0, round(pitch.times[-1] / HOP_S)) + 1)
    midi = np.interp(times, pitch.times, bridged(hz_to_midi(pitch.hz), pitch.voiced))
    return midi, np.interp(times, pitch.times, pitch.voiced, left=0) > 0.5
