"""The mode and the final of a piece, and the pieces of a concert."""

import numpy as np

from flamenco_ast.data import Array, Mode, Notes
from flamenco_ast.melody.phrases import rests_before
from flamenco_ast.melody.scales import SCALES, Choice

_PROFILES = np.log(np.array([
    [22, 12, 1.5, 10, 8, 17, 2, 12, 7, 1, 5, 1],
    [18, 1, 16, 1, 19, 10, 1, 16, 1, 10, 1, 6],
    [18, 1, 13, 16, 1, 13, 1, 17, 6, 2, 8, 3],
]) / 100)  # fmt: skip


def find_mode(notes: Notes, choice: Choice | None = None) -> Mode:
    """The likeliest mode and final, among those that a person's `choice` leaves open."""
    if choice and choice.modeless:
        return Mode(confidence=1.0, chosen=True)
    if len(notes) < 5 and not choice:
        return Mode()
    time = np.bincount(notes.midi % 12, notes.duration, 12) / notes.duration.sum()
    scores = 12 * np.array([np.roll(_PROFILES, final, axis=1) @ time for final in range(12)]).T
    scores[:, notes.midi[-1] % 12] += 1
    if choice and choice.name:
        scores[[name != choice.name for name in SCALES]] = -np.inf
    if choice and choice.final_class is not None:
        scores[:, np.arange(12) != choice.final_class] = -np.inf
    row, final = divmod(int(scores.argmax()), 12)
    low = int(np.median(notes.midi)) - 9
    tonic = (choice and choice.final_midi) or low + (final - low) % 12
    confidence = 1.0 if choice else float(1 / np.exp(scores - scores.max()).sum())
    return Mode(list(SCALES)[row], tonic, confidence, chosen=bool(choice))


def piece_starts(notes: Notes) -> Array:
    """Whether each note begins a piece."""
    return rests_before(notes) > 90
