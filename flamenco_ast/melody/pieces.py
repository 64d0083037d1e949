"""The pieces of a concert as its notes alone show them, and the dividing and tuning of pieces.

The singing is cut at every long rest. A Viterbi search gives each stretch a mode and final by how
well its pitch classes fit, at a cost for each change that falls as the rest grows. Neighbours are
joined again if `find_mode` hears one final in both, as in the two halves of a fandango.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from flamenco_ast.melody.modes import ABOVE, find_mode, fitted
from flamenco_ast.melody.phrases import rests_before
from flamenco_ast.model import Array, Events, Notes, Piece, Pieces, Tuning

#: A piece can begin after the first of these rests, and always does after the second.
_LEAST_REST_S, _SURE_REST_S = 1.5, 90.0
#: The cost of a change, in nats, after rests of these lengths.
_RESTS_S, _CHANGE_COSTS = (1.5, 5.0, 20.0), (26.0, 18.0, 12.0)
_SHORTEST_SUNG_S = 8.0


def piece_starts(notes: Notes) -> Array:
    """Whether each note begins a piece."""
    rests = rests_before(notes)
    starts = rests >= _SURE_REST_S
    for first, stop in pairwise([*np.flatnonzero(starts), len(notes)]):
        stretch = notes[first:stop]
        starts[first + _confirmed(stretch, _changes(stretch))] = True
    return starts


def pieces_of(notes: Notes, starts: Array) -> Pieces:
    """A cante from each note that `starts` one, to the end of its last note."""
    firsts = np.flatnonzero(starts)
    onsets, offsets = notes.onset[firsts], np.maximum.reduceat(notes.offset, firsts)
    offsets[:-1] = np.minimum(offsets[:-1], onsets[1:])
    spans = zip(onsets.tolist(), offsets.tolist(), strict=True)
    return Pieces(Piece(start_s, end_s) for start_s, end_s in spans if end_s > start_s)


def divided(pieces: Pieces, notes: Notes, rows: Iterable[int]) -> Pieces:
    """With a piece beginning at each of these notes. Both halves keep all that was said of it."""
    for row in rows:
        start_s = float(notes.onset[row])
        before, index = pieces.index_at(notes.onset[[row - 1, row]]).tolist()
        piece = pieces[index]
        if before == index and piece.start_s < start_s < piece.end_s:
            end_s = min(float(notes.offset[:row].max()), start_s)
            first = replace(piece, end_s=end_s if end_s > piece.start_s else start_s)
            halves = first, replace(piece, start_s=start_s)
            pieces = Pieces((*pieces[:index], *halves, *pieces[index + 1 :]))
    return pieces


def with_tunings(pieces: Pieces, notes: Events, tuning: Tuning) -> Pieces:
    """Where the tuning changes among several, each that states none gets the median of its own."""
    if len(pieces) < 2 or not len(tuning.drift_times):
        return pieces
    middles = notes.intervals.mean(axis=1)

    def tuned(piece: Piece) -> Piece:
        times = middles[(middles >= piece.start_s) & (middles < piece.end_s)]
        times = times if len(times) else np.array([(piece.start_s + piece.end_s) / 2])
        return replace(piece, tuning_cents=round(float(np.median(tuning.cents_at(times))), 2))

    return Pieces(tuned(piece) if piece.tuning_cents is None else piece for piece in pieces)


def _changes(notes: Notes) -> list[int]:
    """The rows at which the best fitting mode or final changes."""
    rests = rests_before(notes)
    firsts = np.flatnonzero(rests >= _LEAST_REST_S)
    weights = (notes.duration / 0.3).clip(max=2)[:, None] * np.eye(12)[notes.midi % 12]
    counts = np.add.reduceat(weights, firsts)
    fits = (counts[:, ABOVE] @ np.log(fitted()["profile"]).T).reshape(len(firsts), -1)
    costs = np.interp(rests[firsts].clip(max=_SURE_REST_S), _RESTS_S, _CHANGE_COSTS)
    best, origins = fits[0], []
    for fit, cost in zip(fits[1:], costs[1:], strict=True):
        origins.append(np.where(best >= best.max() - cost, np.arange(len(best)), best.argmax()))
        best = np.maximum(best, best.max() - cost) + fit
    state, changes = best.argmax(), []
    for first, origin in zip(firsts[:0:-1], origins[::-1], strict=True):
        if origin[state] != state:
            changes.append(int(first))
        state = origin[state]
    return changes[::-1]


def _confirmed(notes: Notes, changes: list[int]) -> Array:
    """The changes that have enough singing on either side, and another final."""
    kept = [0]
    for row, stop in pairwise([*changes, len(notes)]):
        sides = notes[kept[-1] : row], notes[row:stop]
        if min(side.duration.sum() for side in sides) >= _SHORTEST_SUNG_S:
            before, after = (find_mode(side).tonic_midi for side in sides)
            if before is not None and after is not None and (before - after) % 12:
                kept.append(row)
    return np.array(kept)
