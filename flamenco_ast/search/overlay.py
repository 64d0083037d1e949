"""One melody laid over another, in its key and in its time, to show where the two part."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.model import Array
from flamenco_ast.search.alignment import (
    COST,
    FARTHEST,
    SAME,
    SEMITONE,
    Contour,
    Contours,
    Rules,
    costs,
    paths,
)
from flamenco_ast.search.melodies import TRACK_RATE, Melody
from flamenco_ast.search.similarity import BY_TERCIOS, RATE

MOST_TERCIOS = 40

_PASSAGE = Rules(hold=0.15, skip=0.1, ends=40.0)
_FINE = replace(BY_TERCIOS, jump=BY_TERCIOS.jump * TRACK_RATE / RATE)
_PASSAGE_FRAMES = 200
_KEYS = np.arange(-12 * SEMITONE, 12 * SEMITONE + 1, SEMITONE // 2)
_SHORTEST_STRETCH = 4  # frames
_APART, _APART_S = 1.0, 0.35  # semitones, for at least so long


class Stretch(NamedTuple):
    """Notes of the second melody that follow the first without a jump."""

    notes: Array  #: Their rows in the second.
    onset: Array  #: In the time of the first.
    offset: Array


class Tercio(NamedTuple):
    notes: slice  #: Its rows in the first melody.
    stretches: list[Stretch]
    partings: list[tuple[float, float]]  #: When the two are more than a semitone apart.


class Overlay(NamedTuple):
    first: Melody
    second: Melody
    transposition: float  #: Semitones from the first up to the second.
    tercios: list[Tercio]
    is_cut_short: bool  #: The first has more than `MOST_TERCIOS`.


def overlay(first: Melody, second: Melody, *, end_to_end: bool) -> Overlay:
    """Align two recordings tercio by tercio or, with `end_to_end`, two passages as wholes."""
    starts = first.tercio_edges()
    if is_cut_short := len(starts) - 1 > MOST_TERCIOS:
        first = first.between(-np.inf, first.onset[starts[MOST_TERCIOS]])
    if end_to_end:
        pair = first, second
        fine = [Contour.plain(m.contour(_PASSAGE_FRAMES / m.edges_s[-1]).pitch) for m in pair]
        shift = _best_key(fine[0], fine[1], _PASSAGE)
        last = np.array([_PASSAGE_FRAMES - 1])
        path = paths(fine[0], Contours.join(fine[1:]), shift, _PASSAGE, ending=(last - 5, last))[1]
    else:
        shift = _best_key(first.contour(RATE / 2), second.contour(RATE / 2), BY_TERCIOS)
        fine = [first.contour(TRACK_RATE), second.contour(TRACK_RATE)]
        path = paths(fine[0], Contours.join(fine[1:]), shift, _FINE)[1]
    path = path[:, 0]
    gaps = (fine[1].pitch[path] - fine[0].pitch) / SEMITONE
    transposition = float(np.median(gaps))
    is_apart = np.abs(gaps - transposition) > _APART
    rows = pairwise(first.tercio_edges().tolist())
    size = len(fine[1].pitch)
    tercios = [_tercio(first, second, slice(*each), path, size, is_apart) for each in rows]
    return Overlay(first, second, transposition, tercios, is_cut_short)


def aligning_terms() -> dict[str, object]:
    """For web/assets/js/overlay.js, which does the same on a page that has no Python behind it."""
    return {
        "semitone": SEMITONE,
        "same": SAME,
        "farthest": FARTHEST,
        "steps": _FINE.steps(),
        "jump": COST * _FINE.jump,
        "keyJump": COST * BY_TERCIOS.jump,
        "keyPooling": round(2 * TRACK_RATE / RATE),
        "keys": _KEYS.tolist(),
        "apart": SEMITONE * _APART,
        "apartFrames": TRACK_RATE * _APART_S,
        "shortestStretch": _SHORTEST_STRETCH,
        "mostTercios": MOST_TERCIOS,
    }


def _best_key(first: Contour, second: Contour, rules: Rules) -> Array:
    shifts = _KEYS + round(second.pitch.mean() - first.pitch.mean())
    each = np.zeros(len(shifts), int)
    both = Contours.join([first, second])
    return shifts[[costs(both.take(each), both.take(each + 1), shifts, rules).argmin()]]


def _tercio(
    first: Melody, second: Melody, notes: slice, path: Array, size: int, is_apart: Array
) -> Tercio:
    bounds = first.edges_s[[notes.start, notes.stop]] / first.edges_s[-1]
    start, stop = np.round(bounds * len(path)).astype(int)
    first_s, last_s = first.onset[notes.start], first.offset[notes.stop - 1]

    def times_s(frames: Array, *, ending: bool = False) -> Array:
        shares = (frames / len(path)).clip(*bounds)
        return first.times_at(shares, ending=ending).clip(first_s, last_s)

    steps = np.diff(path[start:stop])
    jumps = start + 1 + np.flatnonzero((steps < 0) | (steps > 3))
    edges = second.edges_s / second.edges_s[-1] * size
    stretches = []
    for begin, end in pairwise([start, *jumps, stop] if stop > start else []):
        reached, frames = np.unique(path[begin:end], return_index=True)
        reached, frames = np.append(reached, reached[-1] + 1), np.append(begin + frames, end)
        # A frame at either end may hold a sliver of the tercio before or after.
        rows = np.flatnonzero((edges[1:] > reached[0] + 1) & (edges[:-1] < reached[-1] - 1))
        if len(rows) and end - begin >= min(_SHORTEST_STRETCH, stop - start):
            onset, offset = (np.interp(edges[each], reached, frames) for each in (rows, rows + 1))
            stretches.append(Stretch(rows, times_s(onset), times_s(offset, ending=True)))
    runs = (start + np.array([run.start, run.stop]) for run in true_runs(is_apart[start:stop]))
    spans = ((float(times_s(run)[0]), float(times_s(run, ending=True)[1])) for run in runs)
    return Tercio(notes, stretches, [span for span in spans if span[1] - span[0] >= _APART_S])
