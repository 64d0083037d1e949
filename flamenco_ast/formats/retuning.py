"""Putting notes from a file together with what is known of their recording, in one tuning."""

from dataclasses import replace

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi, midi_to_hz
from flamenco_ast.model import Array, Notes, Pieces, PitchTrack, Transcription, Tuning
from flamenco_ast.model.pieces import retuned

_SAME_CENTS = 1.0
_FEWEST_NOTES = 3
_DRIFT_STEP_CENTS = 3.0
_ON_A_SCALE_CENTS = 12.0  # pitches at random would lie 25 from any scale
_NEAR_QUARTER_TONE_CENTS = 35


def with_notes(known: Transcription, notes: Notes) -> Transcription:
    """`known` with other notes.

    Bare MIDI numbers take the known tuning, and freely annotated pitches stay as they are. Notes
    of other programs and of earlier releases may carry a tuning in `pitch_hz` alone, and keep it.
    A stored tuning overrules that: put a person's pieces in afterwards, with `with_layers`.
    """
    if not len(notes):
        return replace(known, notes=notes)
    notes = _unwrapped(_on_known_scale(notes, known.tuning), known.tuning)
    cents, tuning, middles = notes.tuning_cents, known.tuning, notes.intervals.mean(axis=1)
    astray = cents - tuning.cents_at(middles)
    if np.abs(cents).max() < 0.05 and np.array_equal(notes.pitch_hz, notes.sung_hz):
        midi = notes.midi + _renumbering(notes, tuning, known.pitch)
        hz = midi_to_hz(midi + tuning.cents_at(middles) / 100)
        return replace(known, notes=replace(notes, midi=midi, pitch_hz=hz, sung_hz=hz))
    if pieces := _shifted_pieces(known, astray, middles):
        tuning = retuned(tuning, known.pieces, pieces)
        return replace(known, notes=notes, pieces=pieces, tuning=tuning)
    if np.median(np.abs(astray)) <= _SAME_CENTS:
        return replace(known, notes=notes)
    if not (carried := _carried(cents, middles)) and tuning.cents:
        return replace(known, notes=notes)
    pieces = Pieces(replace(piece, tuning_cents=None) for piece in known.pieces)
    return replace(known, notes=notes, pieces=pieces, tuning=carried or _average(cents))


def _shifted_pieces(known: Transcription, astray: Array, times: Array) -> Pieces | None:
    """The pieces in other tunings, if the notes of some lie at one distance from the known."""
    if not known.pieces:
        return None
    numbers, shifts = known.pieces.index_at(times), np.zeros(len(known.pieces))
    for number in np.unique(numbers):
        own = astray[numbers == number]
        shifts[number] = np.median(own) if len(own) >= _FEWEST_NOTES else 0
    shifts[np.abs(shifts) <= _SAME_CENTS] = 0
    if not shifts.any() or np.median(np.abs(astray - shifts[numbers])) > _SAME_CENTS:
        return None
    starts = [piece.start_s for piece in known.pieces]
    cents = known.pieces.cents_at(starts, otherwise=known.tuning.cents) + shifts.round(2)
    pairs = zip(known.pieces, cents.tolist(), strict=True)
    return Pieces(replace(piece, tuning_cents=each) for piece, each in pairs)


def _on_known_scale(notes: Notes, known: Tuning) -> Notes:
    """Notes read from hertz alone, under the numbers that they had if they are in this tuning."""
    astray = notes.tuning_cents - known.cents_at(notes.intervals.mean(axis=1))
    is_bare = np.abs(notes.tuning_cents).max() < 0.05
    if is_bare or _typical(astray) > _SAME_CENTS or (notes.pitch_hz != notes.sung_hz).any():
        return notes
    return replace(notes, midi=notes.midi + np.round(astray / 100).astype(int))


def _unwrapped(notes: Notes, known: Tuning) -> Notes:
    """Notes read from hertz alone, numbered on one scale where a tuning crosses the quarter tone.

    Rounding each by itself would give one degree of the scale two names.
    """
    cents = notes.tuning_cents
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
