"""Putting notes from a file together with what is known of their recording, in one tuning."""

from dataclasses import replace

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi, midi_to_hz
from flamenco_ast.model import Array, Notes, PitchTrack, Transcription, Tuning

_SAME_CENTS = 1.0
_DRIFT_STEP_CENTS = 3.0
_ON_A_SCALE_CENTS = 12.0  # pitches at random would lie 25 from any scale
_NEAR_QUARTER_TONE_CENTS = 35


def with_notes(known: Transcription, notes: Notes) -> Transcription:
    """`known` with other notes.

    Notes that carry a tuning, as corrected ones do, keep it. Bare MIDI numbers take the known one.
    Freely annotated pitches stay as they are.
    """
    if not len(notes):
        return replace(known, notes=notes)
    notes = _unwrapped(notes, known.tuning)
    cents = _cents(notes)
    tuning, middles = known.tuning, notes.intervals.mean(axis=1)
    if np.abs(cents).max() < 0.05 and np.array_equal(notes.pitch_hz, notes.sung_hz):
        midi = notes.midi + _renumbering(notes, tuning, known.pitch)
        hz = midi_to_hz(midi + tuning.cents_at(middles) / 100)
        notes = replace(notes, midi=midi, pitch_hz=hz, sung_hz=hz)
    elif np.median(np.abs(cents - tuning.cents_at(middles))) > _SAME_CENTS:
        tuning = _carried(cents, middles) or (tuning if tuning.cents else _average(cents))
    return replace(known, notes=notes, tuning=tuning)


def _cents(notes: Notes) -> Array:
    return 100 * (hz_to_midi(notes.pitch_hz) - notes.midi)


def _unwrapped(notes: Notes, known: Tuning) -> Notes:
    """Notes read from hertz alone, numbered on one scale where a tuning crosses the quarter tone.

    Rounding each by itself would give one degree of the scale two names.
    """
    cents = _cents(notes)
    is_rounded = np.abs(cents).max() <= 50 and np.array_equal(notes.pitch_hz, notes.sung_hz)
    grid = known.cents_at(notes.intervals.mean(axis=1))
    if not known.cents or _typical(cents - grid) > _ON_A_SCALE_CENTS:
        grid = np.full(len(notes), _average(cents).cents)
    if not is_rounded or np.ptp(cents) < 90 or _typical(cents - grid) > _ON_A_SCALE_CENTS:
        return notes
    return replace(notes, midi=notes.midi + np.round((cents - grid) / 100).astype(int))


def _typical(cents: Array) -> float:
    """The median distance from a whole number of semitones."""
    return float(np.median(np.abs((cents + 50) % 100 - 50)))


def _carried(cents: Array, times: Array) -> Tuning | None:
    """The tuning that notes were assigned in, or None if each has a pitch of its own."""
    centre = float(np.median(cents))
    if np.median(np.abs(cents - centre)) <= _SAME_CENTS:
        return Tuning(centre)
    if np.median(np.abs(np.diff(cents))) <= _DRIFT_STEP_CENTS:
        order = np.argsort(times)
        return Tuning(centre, times[order], cents[order] - centre)
    return None


def _average(cents: Array) -> Tuning:
    """The circular mean, since 49 cents sharp is all but 49 cents flat."""
    return Tuning(float(np.angle(np.exp(2j * np.pi * cents / 100).sum()) * 100 / (2 * np.pi)))


def _renumbering(notes: Notes, tuning: Tuning, pitch: PitchTrack | None) -> int:
    """Semitones to add, where the notes' author counted from the other side of a quarter tone."""
    if pitch is None or abs(tuning.cents) < _NEAR_QUARTER_TONE_CENTS:
        return 0
    spans = (pitch.hz[pitch.span(*interval)] for interval in notes.intervals)
    pairs = zip(spans, notes.midi, strict=True)
    sharp = np.concatenate([hz_to_midi(hz[hz > 0]) - midi for hz, midi in pairs])
    is_other_side = len(sharp) > 0 and np.median(sharp) * tuning.cents < 0
    return -int(np.sign(tuning.cents)) if is_other_side else 0
