"""Turning labelled segments into notes: the part that every labelling method shares."""

from collections.abc import Sequence

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi, midi_to_hz
from flamenco_ast.model import Array, Notes, PitchTrack, Segments, Signal, Tuning

_LOUD_VELOCITY = 110


def frame_sums(segments: Segments, pitch: PitchTrack, values: Array) -> Array:
    """The sum over each segment of a value that every frame has."""
    sums = np.r_[0, np.cumsum(values, dtype=float)]
    starts, stops = pitch.spans(segments)
    return sums[stops] - sums[starts]


def voiced_segments(segments: Segments, pitch: PitchTrack) -> Segments:
    """The segments that have at least one voiced frame, and so can be labelled."""
    return segments[frame_sums(segments, pitch, pitch.voiced) > 0]


def sung_hz(segments: Segments, pitch: PitchTrack) -> Array:
    """The median pitch of each segment's voiced frames."""
    return _quantiles_hz(segments, pitch, [0.5])[0]


def swing(segments: Segments, pitch: PitchTrack) -> Array:
    """Half the range of each segment's pitch, in semitones, without its outermost frames."""
    low, high = hz_to_midi(_quantiles_hz(segments, pitch, [0.15, 0.85]))
    return np.nan_to_num(high - low) / 2


def _quantiles_hz(segments: Segments, pitch: PitchTrack, shares: Sequence[float]) -> Array:
    """A row for each share, with NaN for a segment that has no voiced frame."""
    voiced = np.flatnonzero(pitch.voiced)
    starts, stops = np.searchsorted(voiced, pitch.spans(segments))
    counts = stops - starts
    firsts, owners = counts.cumsum() - counts, np.repeat(np.arange(len(segments)), counts)
    hz = pitch.hz[voiced[np.arange(counts.sum()) + (starts - firsts)[owners]]]
    ordered = np.r_[hz[np.lexsort((hz, owners))], np.nan]
    places = np.where(counts > 0, firsts + np.outer(shares, counts - 1), len(hz))
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    return below + (above - below) * (places % 1)


def velocities(segments: Segments, signal: Signal) -> Array:
    """Each segment's level against the loud ones, on General MIDI's curve of 40 log10 dB."""
    edges = np.round(segments.intervals * signal.rate).astype(int).clip(0)
    spans = [signal.samples[start:stop] for start, stop in edges]
    rms = np.sqrt([span @ span / max(len(span), 1) for span in spans])
    loud = max(np.percentile(rms, 95), 1e-9) if len(rms) else 1.0
    return np.round(_LOUD_VELOCITY * np.sqrt(rms / loud)).clip(1, 127).astype(int)


def tuned_notes(
    segments: Segments, midi: Array, pitch: PitchTrack, tuning: Tuning, signal: Signal
) -> Notes:
    """Notes on the given whole MIDI numbers, sounding in the recording's tuning."""
    cents = tuning.cents_at(segments.intervals.mean(axis=1))
    return Notes(
        onset=segments.onset,
        offset=segments.offset,
        midi=np.asarray(midi, dtype=int),
        pitch_hz=midi_to_hz(midi + cents / 100),
        sung_hz=sung_hz(segments, pitch),
        velocity=velocities(segments, signal),
        confidence=segments.confidence,
    )
