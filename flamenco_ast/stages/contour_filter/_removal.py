"""Eq. 6 of Kroher & Gómez (2016): from a decision on each frame to one on each contour."""

from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.smoothing import moving_average
from flamenco_ast.model import Array, PitchTrack, Segments


class FilteredPitch(NamedTuple):
    pitch: PitchTrack
    rejected: PitchTrack


def majority(vocal: Array, *, window_s: float, hop_s: float) -> Array:
    """The binary moving average: true where at least half of the frames around are."""
    return moving_average(vocal.astype(float), width=window_s / hop_s).round(9) >= 0.5


def on_pitch_frames(values: Array, pitch: PitchTrack, *, hop_s: float) -> Array:
    """The nearest value for each frame of `pitch`, where value i belongs to time i * hop_s."""
    return values[np.round(pitch.times / hop_s).astype(int).clip(0, len(values) - 1)]


def in_regions(pitch: PitchTrack, regions: Segments) -> Array:
    """Whether each frame of `pitch` lies in one of the regions."""
    inside = np.zeros(len(pitch), dtype=bool)
    for interval in regions.intervals:
        inside[pitch.span(*interval)] = True
    return inside


def remove_contours(pitch: PitchTrack, vocal: Array, *, min_share: float = 0.0) -> FilteredPitch:
    """Keep the contours with more than `min_share` of their frames marked in `vocal`."""
    keep = np.zeros(len(pitch), dtype=bool)
    for contour in pitch.contours():
        keep[contour] = vocal[contour].mean() > min_share
    return FilteredPitch(pitch.where(keep), pitch.where(~keep))
