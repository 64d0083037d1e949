"""Following the compás through the beats that a person has placed."""

from dataclasses import replace

import numpy as np

from flamenco_ast.model import Array, Events, Features
from flamenco_ast.model.compas import FREE, PALOS, beat_runs, tempo_of
from flamenco_ast.stages._compas.following import (
    FEWEST_BEATS,
    WEIGHTS,
    as_beats,
    follow,
    path_through,
    scores_of,
)
from flamenco_ast.stages._compas.path import Scores

#: No evidence outweighs an anchor.
_PULL = 200.0
#: A person who counts a stretch wants it followed, unless the guitar is silent or free.
_WILLING = replace(WEIGHTS, least_evidence=-0.3)
#: A beat this near an anchor is the same beat.
_SAME_S = 0.1
_SLOWEST, _FASTEST = 35.0, 500.0


def follow_anchors(
    pulse: Features, palo: str, anchors: Events, tempi: tuple[float, float] | None = None
) -> Events:
    """As `follow`, through every anchor and within `tempi`. The anchors keep all their cells.

    Where an anchor's count is not the one that was heard, the counts after it move alike, and those
    before it too if it is the first of its run. One whose count the palo lacks only marks a beat.
    """
    if palo == FREE or not len(pulse.values):
        return anchors
    heard = follow(pulse, palo)
    if not len(anchors) and tempi is None:
        return heard
    scores = scores_of(pulse, palo, _WILLING)
    frames = _frames(pulse, anchors.onset)
    if tempi and not tempi[0] <= (tempo_of(heard) or tempi[0]) <= tempi[1]:
        # What was heard of the counts holds only at the tempo at which it was heard.
        scores = scores._replace(counts=0 * scores.counts, rests=scores.rests - 0.1)
    else:
        _renumber(scores, pulse, heard, anchors)
    for frame, count in zip(frames, anchors.columns["count"], strict=True):
        scores.beats[frame, count - 1 if count <= PALOS[palo].counts else slice(None)] += _PULL
    path = path_through(scores, palo, _tempi(palo, anchors, tempi), pulse.hop_s)
    return _around(as_beats(pulse, palo, path), anchors, PALOS[palo].counts)


def _frames(pulse: Features, times: Array) -> Array:
    frames = np.round((times - pulse.start_s) / pulse.hop_s)
    return frames.clip(0, len(pulse.values) - 1).astype(int)


def _tempi(palo: str, anchors: Events, asked: tuple[float, float] | None) -> tuple[float, float]:
    """Wide enough for what was tapped."""
    tempi = [*(asked or PALOS[palo].tempi), *filter(None, [tempo_of(anchors)])]
    return max(min(tempi), _SLOWEST), min(max(*tempi, _SLOWEST), _FASTEST)


def _renumber(scores: Scores, pulse: Features, heard: Events, anchors: Events) -> None:
    own = scores.counts.copy()
    for run in (heard[rows] for rows in beat_runs(heard)):
        inside = anchors.cropped(run.onset[0] - _SAME_S, run.onset[-1] + _SAME_S)
        inside = inside[inside.columns["count"] <= own.shape[1]]
        first, last = _frames(pulse, run.onset[[0, -1]])
        for order, time_s in enumerate(inside.onset):
            nearest = np.abs(run.onset - time_s).argmin()
            by = inside.columns["count"][order] - run.columns["count"][nearest]
            moved = slice(_frames(pulse, run.onset[nearest]) if order else first, last + 1)
            scores.counts[moved] = np.roll(own[moved], by, axis=1)


def _around(beats: Events, anchors: Events, counts: int) -> Events:
    """The anchors, and the other beats of the runs that are long or hold one."""
    if not (len(beats) and len(anchors)):
        return anchors if len(anchors) else beats
    nearest = np.abs(anchors.onset[:, None] - beats.onset).argmin(axis=1)
    is_met = np.abs(beats.onset[nearest] - anchors.onset) <= _SAME_S
    is_kept = np.zeros(len(beats), bool)
    for run in beat_runs(beats):
        has_anchor = ((nearest >= run.start) & (nearest < run.stop)).any()
        is_kept[run] = has_anchor or run.stop - run.start >= FEWEST_BEATS
    is_kept[nearest[is_met]] = False
    own, found = anchors.columns["count"], beats[nearest].columns
    anchors = anchors.with_columns(
        count=np.where(own <= counts, own, found["count"]), compas=found["compas"]
    )
    return Events.concatenate([beats[is_kept], anchors]).in_order()
