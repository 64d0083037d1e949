"""Notes and pitch tracks on one grid of frames, for the measures that count frames."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from flamenco_ast.model import Array, Notes, PitchTrack

Melody: TypeAlias = Notes | PitchTrack

HOP_S = 0.01  #: That of MIREX.


class Frames(NamedTuple):
    """The pitch of each frame in hertz, 0 where it is unvoiced."""

    reference: Array
    estimate: Array


def on_one_grid(reference: Melody, estimate: Melody, *, duration_s: float | None = None) -> Frames:
    """At the frames of a reference track, or else every 10 ms from time 0.

    Frames go on until `duration_s` or the end of either melody, whichever is latest: stopping with
    the reference would hide the notes that a system finds in the guitar's closing solo.
    """
    end_s = max(_end_s(reference), _end_s(estimate), duration_s or 0)
    if isinstance(reference, PitchTrack):
        hop_s, first_s = reference.hop_s, reference.start_s % reference.hop_s
    else:
        hop_s, first_s = HOP_S, HOP_S / 2  # Centres never tie with times in whole hundredths.
    times = first_s + hop_s * np.arange(math.ceil((end_s - first_s) / hop_s))
    return Frames(_sample(reference, times), _sample(estimate, times))


def _end_s(melody: Melody) -> float:
    if isinstance(melody, Notes):
        return float(melody.offset.max(initial=0))
    return melody.start_s + (len(melody) - 0.5) * melody.hop_s if len(melody) else 0.0


def _sample(melody: Melody, times: Array) -> Array:
    """A track's nearest frame; of notes that overlap, the one that started last."""
    if isinstance(melody, PitchTrack):
        nearest = np.round((times - melody.start_s) / melody.hop_s).astype(int)
        return np.append(melody.hz, 0.0)[nearest.clip(-1, len(melody))]
    hz = np.zeros(len(times))
    spans = np.searchsorted(times, melody.intervals.round(7)).tolist()
    for (first, stop), pitch in zip(spans, melody.pitch_hz.tolist(), strict=True):
        hz[first:stop] = pitch
    return hz
