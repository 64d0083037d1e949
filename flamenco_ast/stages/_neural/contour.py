"""What the contour network reads in a pitch track, whichever tracker made it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array, PitchTrack, Segments
from flamenco_ast.stages._neural import networks
from flamenco_ast.stages._neural.inputs import bridged, contour_inputs
from flamenco_ast.stages._neural.spectra import HOP_S
from flamenco_ast.stages._neural.tracking import sigmoid

#: A frame this far from its note counts half: it is part of a glide or a consonant.
_NEAR_SEMITONES = 1.0
#: Where a note is sampled for its level, and the distance from which a sample counts less.
_SHARES, _LEVEL_SEMITONES = (np.arange(48) + 0.5) / 48, 0.3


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
        """The pitch of each note: a robust mean of its centre, in which its ends count least.

        Unlike a median over whole frames, it moves only a little when the note's ends do.
        """
        places = (segments.onset[:, None] + segments.duration[:, None] * _SHARES) / HOP_S
        frames, trust = np.arange(len(self.centre)), self.weight + 1e-6
        weights = np.interp(places, frames, trust)
        centres = np.interp(places, frames, self.centre * trust) / weights
        weights *= np.sin(np.pi * _SHARES)
        nearness = np.ones(places.shape)
        for _ in range(5):
            levels = np.average(centres, weights=weights * nearness, axis=1)
            nearness = 1 / np.hypot(centres - levels[:, None], _LEVEL_SEMITONES)
        return levels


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
