"""A pipeline of instant stages with results that can be told in advance."""

import numpy as np

from flamenco_ast.dsp.framing import frame_rms
from flamenco_ast.model import Audio, Notes, PitchTrack, Segments, Signal, Tuning
from flamenco_ast.stages import Params, param, progress, stage, warn

RATE = 2000
CONFIG = """
stages:
  channel: {use: mix}
  pitch: {use: toy}
  segmentation: {use: toy}
  tuning: {use: toy}
  labelling: {use: toy}
"""


class PitchParams(Params):
    pitch_hz: float = param(220.0, "The pitch of all sound.", gt=0)
    complaint: str = param("", "A warning.")


class SegmentParams(Params):
    min_duration_s: float = param(0.0, "Shorter sounds are no notes.", ge=0)


class TuningParams(Params):
    offset_cents: float = param(0.0, "The tuning.")


@stage(version=1, gives="pitch")
def pitch(signal: Signal, params: PitchParams) -> PitchTrack:
    """One pitch wherever there is sound."""
    if params.complaint:
        warn(params.complaint)
    progress(0.5)
    loud = frame_rms(signal.samples, size=20, hop=20) > 0.1
    return PitchTrack(params.pitch_hz * loud, loud * 1.0, 20 / signal.rate)


@stage(version=1, gives="segments")
def segmentation(pitch: PitchTrack, params: SegmentParams) -> Segments:
    """A note for each contour."""
    segments = Segments.from_frames(pitch.contours(), pitch)
    return segments[segments.duration >= params.min_duration_s]


@stage(version=1, gives="tuning")
def tuning(pitch: PitchTrack, params: TuningParams) -> Tuning:
    """The tuning that it is told."""
    return Tuning(params.offset_cents)


@stage(version=1, gives="notes")
def labelling(segments: Segments, pitch: PitchTrack, tuning: Tuning) -> Notes:
    """The highest pitch, in the tuning."""
    hz = np.full(len(segments), pitch.hz.max(initial=0) * tuning.a4_hz / 440)
    return Notes.from_hz(segments.onset, segments.offset, hz)


def bursts(*intervals, duration_s):
    """Sound in these intervals, and silence around them."""
    times = np.arange(round(duration_s * RATE)) / RATE
    sounding = sum((start <= times) & (times < end) for start, end in intervals)
    return Audio((0.5 * sounding * np.sin(2 * np.pi * 220 * times))[None].astype("f"), RATE)
