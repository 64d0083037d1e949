"""Telling a recording's tuning from an edit, where a file gives both a note and its frequency."""

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array

_ROUNDING_SEMITONES = 0.02
_MOST_DOUBT_SEMITONES = 0.25
_NEIGHBOURS, _CLOSE_NEIGHBOURS = 20, 6


def agreeing(midi: Array, hz: Array, onset: Array) -> Array:
    """The notes whose frequency is that of their MIDI number. Either may be NaN.

    A whole number and a frequency may lie over half a semitone apart, but only by drifting there,
    as a singer's tuning does, or by scattering around a tuning that is itself far off, as pitches
    that are not tempered do. An edit jumps.
    """
    deviation = hz_to_midi(hz) - midi
    agreed = abs(deviation) < _ROUNDING_SEMITONES
    rows = _by_time((midi % 1 == 0) & ~np.isnan(deviation), onset)
    drift = deviation[rows]
    stretch = np.cumsum(abs(np.diff(drift, prepend=drift[:1])) > 0.5)
    near = abs(drift) <= 0.5 + _ROUNDING_SEMITONES
    drifted = np.isin(stretch, stretch[near])
    agreed[rows] = drifted
    for place in np.flatnonzero(~drifted):
        around = slice(max(place - _NEIGHBOURS, 0), place + _NEIGHBOURS + 1)
        agreed[rows[place]] = _scatters_among(drift[place], drift[around][drifted[around]])
    return agreed


def as_sung(midi: Array, hz: Array, sung_hz: Array, onset: Array) -> Array:
    """The notes whose frequency is the one measured, and may have been named so in some tuning.

    That tuning can drift far and is known only from the notes, so it may be half a semitone from
    where they put it. Pitches that do not scatter were not measured, and leave no such doubt.
    """
    deviation, agreed = hz_to_midi(hz) - midi, np.zeros(len(midi), bool)
    rows = _by_time((hz == sung_hz) & (midi % 1 == 0), onset)
    strays = deviation[rows]
    scatter = np.median(abs(np.diff(strays))) if len(rows) > _CLOSE_NEIGHBOURS else 0.0
    if scatter <= _ROUNDING_SEMITONES:
        return agreed
    for place in np.flatnonzero(abs(strays) > 0.5):
        around = strays[max(place - _CLOSE_NEIGHBOURS, 0) : place + _CLOSE_NEIGHBOURS + 1]
        agreed[rows[place]] = abs(strays[place] - np.median(around)) <= 0.5 + min(4 * scatter, 0.5)
    return agreed


def tuning_semitones(midi: Array, hz: Array, onset: Array, agreed: Array) -> Array:
    """How far each note lies from standard tuning, judging by the `agreed` notes around it."""
    deviation = hz_to_midi(hz) - midi
    if not agreed.any():
        deviation, agreed = (hz_to_midi(hz) + 0.5) % 1 - 0.5, hz > 0
    rows = _by_time(agreed, onset)
    return np.interp(onset, onset[rows], deviation[rows]) if len(rows) else np.zeros(len(onset))


def whole_midi(stated: Array, hz: Array, onset: Array) -> Array:
    """The MIDI numbers that a file states, or the nearest ones where it sounds other notes."""
    return np.where(agreeing(stated, hz, onset), stated, np.round(hz_to_midi(hz))).astype(int)


def _scatters_among(deviation: float, neighbours: Array) -> bool:
    """Whether it is within half a semitone of their tuning, allowing for how unsure that is."""
    if not len(neighbours):
        return False
    tuning = np.median(neighbours)
    doubt = min(2 * float(np.median(abs(neighbours - tuning))), _MOST_DOUBT_SEMITONES)
    return bool(abs(deviation - tuning) <= 0.5 + doubt)


def _by_time(mask: Array, onset: Array) -> Array:
    rows = np.flatnonzero(mask)
    return rows[np.argsort(onset[rows], kind="stable")]
