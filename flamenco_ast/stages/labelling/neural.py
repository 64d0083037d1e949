"""Each note's pitch as it was meant, from the contour network's level and from the mode."""

from dataclasses import replace

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.melody import naming
from flamenco_ast.melody.syllables import onset_evidence
from flamenco_ast.model import Array, Features, Notes, PitchTrack, Segments, Signal, Tuning
from flamenco_ast.stages._neural import networks
from flamenco_ast.stages._neural.contour import read_contour
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.labelling._notes import (
    frame_sums,
    sung_hz,
    swing,
    tuned_notes,
    voiced_segments,
)

#: The default, and the spread that `Sung.measured` describes.
_USUAL_SPREAD_CENTS, _MEASURED_SPREAD_CENTS = 25.0, 30.0
#: A note that is not named by its nearest semitone is at most this sure, which counts as doubtful.
_OVERRULED_CONFIDENCE = 0.45


class NeuralLabellingParams(Params):
    tempered: bool = param(
        True, "pitch_hz is the note's semitone in the recording's tuning; if false, it is as sung."
    )
    spread_cents: float = param(
        _USUAL_SPREAD_CENTS,
        "How far notes stray from their semitone; the wider, the more the mode decides.",
        gt=0,
    )
    repeat_threshold: float = param(
        0.2,
        "A tempered note is tied to the same one before it unless a syllable has this evidence.",
        ge=0,
        le=1,
    )


@stage(version=6, gives="notes", libraries=("onnxruntime",), files=(networks.CONTOUR, naming.MODEL))
def neural(
    segments: Segments,
    pitch: PitchTrack,
    tuning: Tuning,
    signal: Signal,
    params: NeuralLabellingParams,
    features: Features | None = None,
) -> Notes:
    """Name each note by its pitch, by the mode, and by how flamenco melodies move."""
    segments = voiced_segments(segments, pitch)
    segments = replace(segments, confidence=_confidence(segments, pitch))
    if not params.tempered:
        midi = np.round(hz_to_midi(sung_hz(segments, pitch)) - _drift(segments, tuning))
        notes = tuned_notes(segments, midi, pitch, tuning, signal)
        return replace(notes, pitch_hz=notes.sung_hz)
    levels = read_contour(pitch).levels(segments) - _drift(segments, tuning)
    segments, midi = named(segments, levels, swing(segments, pitch), params.spread_cents)
    if (evidence := onset_evidence(segments.onset, features)) is not None:
        segments, midi = tie_repeats(segments, midi, evidence >= params.repeat_threshold)
    notes = tuned_notes(segments, midi, pitch, tuning, signal)
    # The plain median can stray where the level does not, and it is the one that a person sees.
    astray = hz_to_midi(notes.sung_hz) - hz_to_midi(notes.pitch_hz)
    return replace(notes, confidence=_doubted(notes.confidence, astray))


def named(
    segments: Segments, levels: Array, swings: Array, spread_cents: float = _USUAL_SPREAD_CENTS
) -> tuple[Segments, Array]:
    """The segments, with the doubt about their names in their confidence, and the names."""
    sung = naming.Sung.measured(segments, levels, swings)
    doubt = (sung.doubt * spread_cents / _MEASURED_SPREAD_CENTS).clip(0.02)
    midi, confidence = naming.name_notes(replace(sung, doubt=doubt))
    if segments.confidence is not None:
        confidence = confidence * segments.confidence
    return replace(segments, confidence=_doubted(confidence, levels - midi)), midi


def tie_repeats(segments: Segments, midi: Array, sung_anew: Array) -> tuple[Segments, Array]:
    """Join neighbours on one semitone that neither a break nor a syllable divides.

    A wide swing of the vibrato can pass for a step, but a transcriber writes one held note.
    """
    starts = sung_anew.copy()
    starts[:1] = True
    starts[1:] |= (np.diff(midi) != 0) | (segments.onset[1:] > segments.offset[:-1])
    first, last = np.flatnonzero(starts), np.roll(starts, -1)
    tied = replace(segments[first], offset=segments.offset[last])
    if segments.confidence is not None:
        tied = replace(tied, confidence=np.minimum.reduceat(segments.confidence, first))
    return tied, midi[first]


def _doubted(confidence: Array | None, astray: Array) -> Array:
    most = np.where(np.abs(astray) > 0.5, _OVERRULED_CONFIDENCE, 1.0)
    return most if confidence is None else np.minimum(confidence, most)


def _drift(segments: Segments, tuning: Tuning) -> Array:
    return tuning.cents_at(segments.intervals.mean(axis=1)) / 100


def _confidence(segments: Segments, pitch: PitchTrack) -> Array:
    """How sure the tracker is of each note's pitch, and the segmenter of its ends."""
    starts, stops = pitch.spans(segments)
    tracked = (frame_sums(segments, pitch, pitch.confidence) / (stops - starts)).clip(0, 1)
    return tracked if segments.confidence is None else tracked * segments.confidence
