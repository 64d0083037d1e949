"""Telling a recording's tuning from an edit, where a file gives both a note and its frequency."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array

_ROUNDING_SEMITONES = 0.02
_QUARTER_TONE = 0.5 + _ROUNDING_SEMITONES
_NEIGHBOURS = 6
#: A new tuning sets in after a rest this long, lasts some notes, and is no whole semitones away.
_REST_S, _FEWEST_NOTES, _NOT_WHOLE_SEMITONES = 2.0, 3, 0.15
_OCTAVE_SEMITONES = 11.5


def agreeing(midi: Array, hz: Array, intervals: Array, piece: Array | None = None) -> Array:
    """Which notes have the frequency of their MIDI number. Either may be NaN.

    The two may lie any distance apart, as long as the notes around show that tuning. A tuning
    drifts, or begins anew with a piece, and pitches as sung scatter around it. An edit jumps.

    Args:
        midi: Of shape (n,). A fraction agrees only with its very frequency.
        hz: Of shape (n,).
        intervals: Onsets and offsets in seconds, of shape (n, 2), in any order.
        piece: The number of each note's piece, from 1, if the file says.
    """
    apart = hz_to_midi(hz) - midi
    agreed = abs(apart) < _ROUNDING_SEMITONES
    rows = _by_time((midi % 1 == 0) & ~np.isnan(apart), intervals[:, 0])
    if len(rows):
        numbers = np.zeros(len(rows), int) if piece is None else piece[rows]
        agreed[rows] = _in_a_tuning(apart[rows], intervals[rows], numbers)
    return agreed


def tuning_semitones(midi: Array, hz: Array, onset: Array, agreed: Array) -> Array:
    """How far each note lies from standard tuning, judging by the `agreed` notes around it."""
    deviation = hz_to_midi(hz) - midi
    if not agreed.any():
        deviation, agreed = (hz_to_midi(hz) + 0.5) % 1 - 0.5, hz > 0
    rows = _by_time(agreed, onset)
    return np.interp(onset, onset[rows], deviation[rows]) if len(rows) else np.zeros(len(onset))


def whole_midi(stated: Array, hz: Array, intervals: Array) -> Array:
    """The MIDI numbers that a file states, or the nearest ones where it sounds other notes."""
    return np.where(agreeing(stated, hz, intervals), stated, np.round(hz_to_midi(hz))).astype(int)


def _in_a_tuning(apart: Array, intervals: Array, piece: Array) -> Array:
    """Cut the notes into stretches where their tuning jumps, and keep those that can have it.

    One can if it comes near standard pitch, is most of a piece, or sets in and ends at long rests.
    """
    after_rest = np.r_[True, intervals[1:, 0] - intervals[:-1, 1] >= _REST_S]
    begins_piece = np.diff(piece, prepend=-1) != 0
    passages = np.split(apart, np.flatnonzero(after_rest | begins_piece)[1:])
    tuning, reach = np.concatenate([_running_median(each) for each in passages]), _reach(apart)
    follows, jumps = abs(apart - tuning) <= reach, np.r_[0, np.diff(tuning)]

    firsts = np.flatnonzero(begins_piece | (abs(jumps) > reach))
    sizes = np.diff(firsts, append=len(apart))
    nearest = np.minimum.reduceat(np.where(follows, abs(apart), np.inf), firsts)
    is_piece = (piece[firsts] > 0) & (2 * sizes > np.bincount(piece)[piece[firsts]])
    is_new = _between_new_tunings(jumps[firsts], after_rest[firsts]) & (sizes >= _FEWEST_NOTES)
    is_tuning = (nearest <= reach) | ((is_piece | is_new) & (nearest < _OCTAVE_SEMITONES))
    return (np.repeat(is_tuning, sizes) & follows) | (abs(apart) <= _QUARTER_TONE)


def _reach(apart: Array) -> float:
    """Semitones from its tuning that a note may lie: more where scatter makes that unsure."""
    scatter = float(np.median(abs(np.diff(apart)))) if len(apart) > _NEIGHBOURS else 0.0
    return _QUARTER_TONE + min(4 * scatter, 0.5)


def _between_new_tunings(jumps: Array, after_rest: Array) -> Array:
    """For each stretch, from the jump into it: whether no edit explains either of its ends."""
    sets_in = (after_rest & (abs(jumps - jumps.round()) > _NOT_WHOLE_SEMITONES))[1:]
    return np.r_[len(jumps) > 1, sets_in] & np.r_[sets_in, True]


def _running_median(values: Array) -> Array:
    """Always one of the values, so that it steps where they do."""
    width = min(2 * _NEIGHBOURS + 1, len(values))
    windows = np.sort(sliding_window_view(values, width))
    medians = min(windows[:, (width - 1) // 2], windows[:, width // 2], key=lambda m: abs(m).sum())
    return medians[(np.arange(len(values)) - _NEIGHBOURS).clip(0, len(medians) - 1)]


def _by_time(mask: Array, onset: Array) -> Array:
    rows = np.flatnonzero(mask)
    return rows[np.argsort(onset[rows], kind="stable")]
