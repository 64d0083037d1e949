"""The mode and the final of one piece.

The melody is described from the point of view of each of the twelve possible finals: where its time
goes, where its tercios and coplas come to rest, where its floor lies, and by which steps it reaches
each degree. A linear model for each mode scores that description, and a softmax over the 36 scores
gives their probabilities. scripts/fit_melody.py fits the weights. Where a guitar plays, its chords
add their own scores: see `harmony`.
"""

from functools import cache
from pathlib import Path

import numpy as np

from flamenco_ast.melody.harmony import key_scores
from flamenco_ast.melody.phrases import phrase_starts, rests_before, time_held
from flamenco_ast.melody.scales import SCALES, Choice
from flamenco_ast.model import Array, Events, Mode, Notes

MODEL = Path(__file__).with_name("modes.npz")

#: With less than this, the notes cannot say.
_LEAST_NOTES, _LEAST_PITCH_CLASSES, _LEAST_CONFIDENCE = 6, 3, 0.3
#: Notes that are spread as evenly as over this many pitch classes follow no scale.
_MOST_PITCH_CLASSES = 11.3
#: Fewer notes than this give less confidence.
_PLENTY_OF_NOTES = 30
#: A rest this long ends a copla.
_INTERLUDE_S = 6.0
#: Classes of melodic interval, in semitones: leaps down, -2, -1, +1, +2, leaps up.
_STEP_EDGES = (-2.5, -1.5, 0, 1.5, 2.5)
#: Row f, column d: the pitch class that lies d semitones above the final f.
ABOVE = (np.arange(12)[:, None] + np.arange(12)) % 12


@cache
def fitted() -> dict[str, Array]:
    """For each mode of `SCALES`, its `weights`, and its `profile` of twelve shares of time."""
    with np.load(MODEL, allow_pickle=False) as arrays:
        return dict(arrays)


def find_mode(notes: Notes, choice: Choice | None = None, chords: Events | None = None) -> Mode:
    """The likeliest mode and final, among those that a person's `choice` leaves open.

    Args:
        notes: One piece, in order of onset. Its tercios are used if it has them.
        choice: What a person has said of the mode or the final.
        chords: Those of the piece, if a guitar was heard.

    Returns:
        The mode, with its probability as the confidence. It has no name if there are too few
        notes or pitches, or if no mode is likely enough.
    """
    choice = choice or Choice()
    if choice.modeless:
        return Mode(confidence=1.0, chosen=True)
    chosen = choice != Choice()
    if not len(notes) or not (chosen or _can_say(notes)):
        return Mode()
    scores = fitted()["weights"] @ describe(notes).T
    if chords is not None:
        scores += key_scores(chords)
    if choice.name:
        scores[[name != choice.name for name in SCALES]] = -np.inf
    if choice.final_class is not None:
        scores[:, np.arange(12) != choice.final_class] = -np.inf
    row, final = divmod(int(scores.argmax()), 12)
    confidence = float(1 / np.exp(scores - scores.max()).sum())
    if confidence < _LEAST_CONFIDENCE and not chosen:
        return Mode()
    tonic_midi = choice.final_midi or _sung_octave(notes, final)
    return Mode(list(SCALES)[row], tonic_midi, confidence, chosen)


def describe(notes: Notes) -> Array:
    """The melody as seen from each final, from C up: an array of shape (12, features)."""
    midi, duration_s = notes.midi, notes.duration.clip(1e-3, 3)
    rests = rests_before(notes)
    tercios = (
        phrase_starts(notes) if notes.phrase is None else np.diff(notes.phrase, prepend=-1) != 0
    )
    # A held note counts for more than its time, so that a shout or a release hides no cadence.
    weight = duration_s * (time_held(notes) / np.median(duration_s)).clip(0.5, 4)
    order = np.argsort(midi)
    floor = midi[order][np.searchsorted(duration_s[order].cumsum(), 0.06 * duration_s.sum())]
    classes = midi % 12

    def shares(weights: Array, rows: Array | slice = slice(None)) -> Array:
        return np.bincount(classes[rows], weights[rows], 12) / max(weights.sum(), 1e-9)

    closing = shares(weight * _nearness_to_end(duration_s, rests >= np.inf, within_s=1.5))
    coplas = shares(weight * _nearness_to_end(duration_s, rests >= _INTERLUDE_S, within_s=1.0))
    steps = np.diff(midi, prepend=midi[0]) * (rests < 1)
    moves, kinds = (steps != 0) * 1.0, np.searchsorted(_STEP_EDGES, steps)
    views = [
        np.sqrt(shares(duration_s)),
        np.sqrt(shares(np.ones(len(notes)))),
        shares(weight),
        np.sqrt(shares(weight * _nearness_to_end(duration_s, tercios, within_s=0.5))),
        (closing + coplas) / 2,
        shares(duration_s * np.exp(-np.abs(midi - floor) / 1.5)),
        *(np.sqrt(shares(moves, kinds == kind)) for kind in range(len(_STEP_EDGES) + 1)),
    ]
    overall = np.r_[1, np.bincount(kinds, moves, len(_STEP_EDGES) + 1) / max(moves.sum(), 1)]
    described = np.hstack(
        [
            *(view[ABOVE] for view in views),
            np.tile(np.r_[overall, _manner(notes, tercios)], (12, 1)),
        ]
    )
    return described * min(len(notes) / _PLENTY_OF_NOTES, 1) ** 0.5


def _can_say(notes: Notes) -> bool:
    shares = np.unique(notes.midi % 12, return_counts=True)[1] / len(notes)
    enough = len(notes) >= _LEAST_NOTES and len(shares) >= _LEAST_PITCH_CLASSES
    return enough and bool(np.exp(-shares @ np.log(shares)) < _MOST_PITCH_CLASSES)


def _manner(notes: Notes, tercios: Array) -> list[float]:
    """What tells cante from other song: falling tercios, very long notes, and melismas."""
    firsts, duration_s = np.flatnonzero(tercios), notes.duration.clip(1e-3)
    falls = np.maximum.reduceat(notes.midi, firsts) - notes.midi[np.roll(tercios, -1)]
    return [
        float(np.average(falls.clip(max=10), weights=np.add.reduceat(duration_s, firsts))) / 5,
        min(float(np.log(np.percentile(duration_s, 97) / np.median(duration_s))), 2.5),
        float(np.mean(rests_before(notes) < 0.02)),
    ]


def _nearness_to_end(duration_s: Array, starts: Array, *, within_s: float) -> Array:
    """1 for the last note of each group, and less the more singing follows a note in its group."""
    sung_s, ends = duration_s.cumsum(), np.r_[starts[1:], True]
    return np.exp((sung_s - sung_s[ends][ends.cumsum() - ends]) / within_s)


def _sung_octave(notes: Notes, final_class: int) -> int:
    """The final in the octave that the melody lies above, or just around."""
    lowest = int(np.median(notes.midi)) - 9
    low = lowest + (final_class - lowest) % 12
    time_s = [notes.duration[notes.midi == each].sum() for each in (low - 12, low)]
    return (
        low - 12
        if time_s[0] > 0.25 * time_s[1] and time_s[0] > 0.05 * notes.duration.sum()
        else low
    )
