"""Whether notes from elsewhere lie on a recording: on its clock, and in the key that it sounds in.

They are compared with the notes that the recording has. Their agreement is the share of their sung
time in which those have the same pitch.
"""

from dataclasses import dataclass, replace

import numpy as np

from flamenco_ast.messages import message
from flamenco_ast.model import Array, Notes, Transcription

_STEP_S = 0.02
_LONGEST_LAG_S, _SHORTEST_LAG_S = 120.0, 0.1
_MOST_COMPARED = 400  # onsets, in the search for a lag
_FEWEST_NOTES = 8  # so few could be anyone's correction, and agree somewhere by chance
_LEAST_AGREEMENT = 0.4
_CLEAR_GAIN = 0.15  # in agreement, before a move is believed


@dataclass(frozen=True)
class Misfit:
    """What to add to the notes to put them on the recording. Nothing, if no move does."""

    seconds: float = 0.0
    semitones: int = 0

    @property
    def can_be_moved(self) -> bool:
        return bool(self.seconds or self.semitones)

    def moved(self, notes: Notes) -> Notes:
        """Without the notes that would begin before the recording."""
        ratio = 2 ** (self.semitones / 12)
        times = {"onset": notes.onset + self.seconds, "offset": notes.offset + self.seconds}
        pitches = {"pitch_hz": notes.pitch_hz * ratio, "sung_hz": notes.sung_hz * ratio}
        moved = notes.with_columns(midi=notes.midi + self.semitones, **times, **pitches)
        moved = replace(moved, chosen_mode=None) if self.semitones else moved
        return moved[moved.onset >= 0]

    def describe(self) -> str:
        if not self.can_be_moved:
            return message("colleague.other_clock")
        ways = []
        if self.semitones:
            code = "colleague.lower" if self.semitones > 0 else "colleague.higher"
            ways.append(message(code, count=abs(self.semitones)))
        if self.seconds:
            code = "colleague.earlier" if self.seconds > 0 else "colleague.later"
            ways.append(message(code, seconds=abs(self.seconds)))
        return message("colleague.moved", ways=ways)


def misfit(notes: Notes, *known: Transcription) -> Misfit | None:
    """None if they lie on any of these versions of the recording, or there is no telling."""
    found = [_against(notes, each) for each in known if len(each.notes)]
    if len(notes) < _FEWEST_NOTES or None in found:
        return None
    return next((each for each in found if each and each.can_be_moved), found[0] if found else None)


def _against(notes: Notes, known: Transcription) -> Misfit | None:
    theirs, ours = notes.in_order(), known.notes.in_order()
    # A run of a stretch knows nothing of the notes around it.
    is_heard = (theirs.offset > known.start_s) & (theirs.onset < ours.offset.max())
    heard = theirs[is_heard] if is_heard.sum() >= _FEWEST_NOTES else theirs
    as_given = _agreements(heard, ours, 0.0).get(0, 0.0)
    moves = {
        Misfit(lag_s, semitones): share
        for lag_s in (0.0, _likeliest_lag_s(theirs, ours))
        for semitones, share in _agreements(theirs if lag_s else heard, ours, lag_s).items()
    }
    # A lag is one more thing to believe.
    best = max(moves, key=lambda m: moves[m] - _CLEAR_GAIN * bool(m.seconds), default=Misfit())
    if moves.get(best, 0) >= max(as_given, _LEAST_AGREEMENT) + _CLEAR_GAIN:
        return best
    return None if as_given >= _LEAST_AGREEMENT else Misfit()


def _agreements(theirs: Notes, ours: Notes, lag_s: float) -> dict[int, float]:
    """For each number of semitones to add to their notes."""
    counts = np.ceil(theirs.duration.clip(max=10) / _STEP_S).astype(int).clip(1)
    rows = np.repeat(np.arange(len(theirs)), counts)
    within = np.arange(len(rows)) - (counts.cumsum() - counts)[rows] + 0.5
    times = theirs.onset[rows] + lag_s + within * (theirs.duration / counts)[rows]
    under = (ours.onset.searchsorted(times, "right") - 1).clip(0)
    is_sung = (ours.onset[under] <= times) & (times < ours.offset[under])
    steps = _steps(theirs.pitch_hz[rows], ours.pitch_hz[under])[is_sung]
    values, totals = np.unique(steps, return_counts=True)
    return dict(zip(values.tolist(), (totals / len(rows)).tolist(), strict=True))


def _likeliest_lag_s(theirs: Notes, ours: Notes) -> float:
    """The commonest distance from an onset of theirs to one of ours, at any one interval."""
    some = theirs[:: -(-len(theirs) // _MOST_COMPARED)]
    lags_s = ours.onset - some.onset[:, np.newaxis]
    their_rows, our_rows = np.nonzero(np.abs(lags_s) <= _LONGEST_LAG_S)
    if not len(their_rows):
        return 0.0
    lags_s = lags_s[their_rows, our_rows]
    steps = _steps(some.pitch_hz[their_rows], ours.pitch_hz[our_rows])
    # On one line, with each interval's lags far from those of the next.
    order = np.argsort(places := steps * 4 * _LONGEST_LAG_S + lags_s)
    ends = places[order].searchsorted(places[order] + 3 * _STEP_S)
    first = int((ends - np.arange(len(ends))).argmax())
    lag_s = round(float(np.median(lags_s[order[first : ends[first]]])), 4)
    return lag_s if abs(lag_s) >= _SHORTEST_LAG_S else 0.0


def _steps(from_hz: Array, to_hz: Array) -> Array:
    return np.round(12 * np.log2(to_hz / from_hz)).astype(int)
