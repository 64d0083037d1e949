"""Note segmentation: section II-B1 of Kroher & Gómez (2016), eqs. 7 to 13.

The paper does not say how its detectors combine. Here they take turns, and an onset is ignored
where there already is one, since a single change of note usually sets off several of them.
"""

from bisect import bisect
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from flamenco_ast.dsp.framing import frame_rms
from flamenco_ast.dsp.smoothing import moving_average
from flamenco_ast.dsp.units import hz_to_cents
from flamenco_ast.model import Array, PitchTrack, Segments, Signal
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.segmentation import _detectors as detect

_LEVEL_HOP_S = 128 / 44100


class OnsetDetectorsParams(Params):
    gaussian_derivative: bool = param(True, "Cut where the filtered contour is steepest.")
    gaussian_sigma_s: float = param(0.0435, "Width of that filter (eq. 9).", gt=0, le=1)
    gaussian_slope_cents_per_s: float = param(
        1378.0, "Least slope that counts: the paper's 4 cents a frame.", gt=0
    )
    envelope_maxima: bool = param(True, "Cut where the contour's upper envelope steps.")
    envelope_step_cents: float = param(80.0, "Least step between two maxima.", gt=0)
    envelope_gap_s: float = param(0.25, "Most time between those maxima (T).", gt=0)
    volume_dip: bool = param(True, "Cut where the level falls briefly.")
    volume_window_s: float = param(0.0929, "Window of the RMS level.", ge=0.002, le=1)
    volume_context_s: float = param(0.29, "Surroundings that it is compared with.", gt=0, le=10)
    volume_dip_db: float = param(-10.0, "Level that a dip must go below (eq. 10).", lt=0)
    pitch_dip: bool = param(True, "Cut where the pitch falls briefly.")
    pitch_dip_z: float = param(-2.0, "Z-score that a dip must go below (eq. 11).", lt=0)
    smoothing_s: float = param(
        0.0435, "Moving average on the contour, before its maxima and dips are sought.", ge=0, le=1
    )
    min_spacing_s: float = param(
        0.1, "An onset nearer than this to another, or to a contour's end, is ignored.", ge=0
    )


@stage(version=3, gives="segments")
def onset_detectors(signal: Signal, pitch: PitchTrack, params: OnsetDetectorsParams) -> Segments:
    """Cut contours at steep slopes, steps of the envelope, and dips in volume or pitch."""
    cents, level_db = hz_to_cents(pitch.hz), _level_db(signal, pitch, params)
    spans = [
        slice(contour.start + start, contour.start + stop)
        for contour in pitch.contours()
        for start, stop in pairwise(_edges(cents[contour], level_db[contour], pitch.hop_s, params))
    ]
    return Segments.from_frames(spans, pitch)


def _edges(cents: Array, level_db: Array, hop_s: float, params: OnsetDetectorsParams) -> list[int]:
    """The frames that bound the notes of one contour."""
    edges, spacing = [0, len(cents)], max(params.min_spacing_s / hop_s, 1)
    smooth = moving_average(cents, width=params.smoothing_s / hop_s)
    if params.volume_dip:
        _insert(edges, detect.dips(level_db, below=params.volume_dip_db), spacing)
    if params.gaussian_derivative:
        slope = detect.gaussian_slope(cents, sigma=params.gaussian_sigma_s / hop_s) / hop_s
        _insert(edges, detect.peaks(abs(slope), above=params.gaussian_slope_cents_per_s), spacing)
    if params.envelope_maxima:
        step, gap = params.envelope_step_cents, params.envelope_gap_s / hop_s
        for start, stop in list(pairwise(edges)):
            onsets = detect.envelope_steps(smooth[start:stop], min_step_cents=step, max_gap=gap)
            _insert(edges, start + onsets, spacing)
    if params.pitch_dip:
        _insert(edges, detect.dips(detect.z_scores(smooth), below=params.pitch_dip_z), spacing)
    return edges


def _insert(edges: list[int], onsets: Iterable[int], spacing: float) -> None:
    for onset in onsets:
        place = bisect(edges, onset)
        if min(onset - edges[place - 1], edges[place] - onset) >= spacing:
            edges.insert(place, int(onset))


def _level_db(signal: Signal, pitch: PitchTrack, params: OnsetDetectorsParams) -> Array:
    """The lowest value of eq. 10 in each frame of `pitch`, so that a coarse hop skips no dip."""
    hop = max(round(_LEVEL_HOP_S * signal.rate), 1)
    size = max(round(params.volume_window_s * signal.rate), 1)
    rms = frame_rms(signal.samples, size=size, hop=hop)
    fine_db = detect.local_level_db(rms, width=params.volume_context_s * signal.rate / hop)
    times = np.arange(len(rms)) * hop / signal.rate
    level_db = np.interp(pitch.times, times, fine_db)
    nearest = np.round((times - pitch.start_s) / pitch.hop_s).astype(int)
    inside = (nearest >= 0) & (nearest < len(pitch))
    np.minimum.at(level_db, nearest[inside], fine_db[inside])
    return level_db
