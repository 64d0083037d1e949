"""Notes from the networks' onsets and the pitch contour, weighed together."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.model import Array, Features, PitchTrack, Segments
from flamenco_ast.stages._neural import networks
from flamenco_ast.stages._neural.contour import Reading, at_network_hop, read_contour
from flamenco_ast.stages._neural.decoder import SNAP_FRAMES, Costs, Misfit, Peaks, divide, log_odds
from flamenco_ast.stages._neural.inputs import contour_inputs
from flamenco_ast.stages._neural.spectra import HOP_S
from flamenco_ast.stages._neural.tracking import sigmoid
from flamenco_ast.stages.base import Params, param, stage

_STEP_FRAMES = 4


class NeuralSegmentationParams(Params):
    ornament_weight: float = param(
        1.0, "Trust in onsets read from the contour alone: 0 leaves ornaments out.", ge=0, le=1
    )
    step_cents: float = param(
        40.0, "Such an onset counts in full only if the pitch moves this far.", gt=0
    )
    onset_threshold: float = param(
        0.4, "Evidence at which an onset pays for itself; lower gives more notes.", gt=0, lt=1
    )
    misfit_weight: float = param(
        0.05, "Cost of each frame of a note, per squared semitone from its mean.", ge=0
    )
    brief_s: float = param(0.12, "Notes shorter than this need stronger evidence.", gt=0)
    brevity_weight: float = param(2.0, "Cost of such a note, per log of its shortfall.", ge=0)
    min_duration_s: float = param(0.05, "No note is shorter.", gt=0)
    max_gap_s: float = param(
        0.1, "A note goes on over a break this short if no onset follows.", ge=0
    )
    release_s: float = param(
        0.02, "A note is held this long past the end of its vowel, if none follows sooner.", ge=0
    )
    sounding_threshold: float = param(
        0.5, "Probability from which a voiced frame lies in a note.", ge=0, lt=1
    )


class Curves(NamedTuple):
    sounding: Array
    onset: Array
    offset: Array


@stage(
    version=5,
    gives="segments",
    libraries=("onnxruntime",),
    files=(networks.CONTOUR, networks.NOTES),
)
def neural(
    pitch: PitchTrack, params: NeuralSegmentationParams, features: Features | None = None
) -> Segments:
    """Divide the singing where syllables begin and where a network sees the melody step.

    After a tracker other than `neural` there are no syllables, and the contour alone decides.
    """
    reading = read_contour(pitch)
    return decode(reading, _curves(pitch, reading, features, params), params)


def decode(reading: Reading, curves: Curves, params: NeuralSegmentationParams) -> Segments:
    onsets, offsets = Peaks.of(curves.onset), Peaks.of(curves.offset)
    misfit, costs = Misfit(reading.centre, reading.weight), _costs(params)
    sounding = (curves.sounding > params.sounding_threshold) & (reading.weight > 0)
    rows: list[tuple[float, float, float]] = []
    for start, stop in _stretches(sounding, onsets, params):
        start, first = onsets.snap(start, within=SNAP_FRAMES)
        stop, _ = offsets.snap(stop, within=SNAP_FRAMES)
        if stop - start < costs.min_frames:
            continue
        inside = onsets.between(start + 1, stop - 1)
        edges, evidence = np.r_[start, inside.frames, stop], np.r_[first, inside.evidence, 1]
        for a, b in pairwise(divide(edges, evidence, misfit, costs)):
            rows.append((edges[a], edges[b], _confidence(evidence[a : b + 1])))
    onset, offset, confidence = np.array(rows).reshape(-1, 3).T
    onset = onset.clip(0)
    offset = np.minimum(offset + params.release_s / HOP_S, np.append(onset[1:], len(sounding) - 1))
    segments = Segments(onset * HOP_S, offset * HOP_S, confidence)
    return segments[segments.duration >= params.min_duration_s]


def _curves(
    pitch: PitchTrack, reading: Reading, features: Features | None, params: NeuralSegmentationParams
) -> Curves:
    frames = len(reading.onset)
    if features is None or not set(Curves._fields) <= set(features.names):
        return Curves(np.ones(frames), reading.onset, np.zeros(frames))
    times = features.start_s + features.hop_s * np.arange(len(features.values))
    outline = Curves(
        *(np.interp(HOP_S * np.arange(frames), times, features[name]) for name in Curves._fields)
    )
    if not params.ornament_weight or not reading.weight.any():
        return outline
    voiced, inputs = reading.weight > 0, note_inputs(pitch, reading, outline, params)
    every = sigmoid(networks.run(networks.NOTES, inputs, near=voiced)).T * networks.around(voiced)
    return Curves(
        *(params.ornament_weight * every + (1 - params.ornament_weight) * np.array(outline))
    )


def note_inputs(
    pitch: PitchTrack, reading: Reading, outline: Curves, params: NeuralSegmentationParams
) -> Array:
    """What the note network weighs: the contour, and what two other networks heard in it."""
    midi, voiced = at_network_hop(pitch)
    confidence = np.interp(HOP_S * np.arange(len(midi)), pitch.times, pitch.confidence)
    step = np.tanh(_step_size(reading)) * voiced
    heard = [*outline, ornament_onsets(reading, params), step, reading.weight, confidence]
    return np.column_stack([contour_inputs(midi, voiced), 2 * np.transpose(heard)]).astype("f4")


def ornament_onsets(reading: Reading, params: NeuralSegmentationParams) -> Array:
    """The onsets read from the contour, as far as the pitch moves at them."""
    return reading.onset * (np.abs(_step_size(reading)) * 100 / params.step_cents).clip(max=1)


def _step_size(reading: Reading) -> Array:
    """How far the pitch meant moves across each frame, in semitones."""
    centre = np.pad(reading.centre, _STEP_FRAMES, mode="edge")
    return centre[2 * _STEP_FRAMES :] - centre[: -2 * _STEP_FRAMES]


def _stretches(
    sounding: Array, onsets: Peaks, params: NeuralSegmentationParams
) -> list[list[float]]:
    """The start and end of each run of sounding frames, joined over breaks within a note."""
    stretches: list[list[float]] = []
    for run in true_runs(sounding):
        start, stop = run.start - 0.5, run.stop - 0.5
        near = stretches and (start - stretches[-1][1]) * HOP_S <= params.max_gap_s
        if near and onsets.snap(start, within=SNAP_FRAMES)[1] < params.onset_threshold:
            stretches[-1][1] = stop
        else:
            stretches.append([start, stop])
    return stretches


def _confidence(evidence: Array) -> float:
    """That the note begins and ends where it does, and that no onset inside it was real."""
    return float(np.sqrt(evidence[0] * evidence[-1] * np.prod(1 - evidence[1:-1])))


def _costs(params: NeuralSegmentationParams) -> Costs:
    return Costs(
        boundary=float(log_odds(np.array(params.onset_threshold))),
        misfit=params.misfit_weight,
        brevity=params.brevity_weight,
        brief_frames=params.brief_s / HOP_S,
        min_frames=params.min_duration_s / HOP_S,
    )
