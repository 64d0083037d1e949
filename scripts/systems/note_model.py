"""The hidden Markov model of a note, from frames whose state the annotations give."""

from collections.abc import Iterable

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.stages.pitch.pyin import PyinParams, pyin
from flamenco_ast.stages.segmentation._frames import regridded
from flamenco_ast.stages.segmentation.hmm import (
    ATTACK,
    RELEASE,
    SILENCE,
    STATES,
    SUSTAIN,
    observations,
)
from scripts.systems.clips import Clip
from scripts.systems.mixtures import fit_mixture

_COMPONENTS = 3
_SHORTEST_FRAMES = 3
_FARTHEST_SEMITONES = 4  # Beyond this, the tracker or the annotation is wrong.


def fit_note_model(clips: Iterable[Clip]) -> dict[str, Array]:
    observed, states = (np.concatenate(part) for part in zip(*map(_labelled, clips), strict=True))
    voiced = ~np.isnan(observed[:, 0])
    counts = np.zeros((len(STATES), len(STATES)))
    np.add.at(counts, (states[:-1], states[1:]), 1)
    arrays = {
        "transitions": counts / counts.sum(axis=1, keepdims=True),
        "voiced": np.bincount(states, voiced) / np.bincount(states),
    }
    for state, name in enumerate(STATES):
        points = observed[voiced & (states == state)]
        if state == SILENCE:
            points = points[:, 1:]
        else:
            points = points[abs(points[:, 0]) < _FARTHEST_SEMITONES]
        arrays |= fit_mixture(points, components=_COMPONENTS).to_arrays(name)
    return arrays


def _labelled(clip: Clip) -> tuple[Array, Array]:
    """Each frame's features, with pitch counted from its note, and its state."""
    track = regridded(pyin(clip.signal, PyinParams()), clip.signal)
    observed, states = observations(track, clip.signal), np.full(len(track), SILENCE)
    for interval in clip.notes.intervals:
        span = track.span(*interval)
        if track.voiced[span].sum() >= _SHORTEST_FRAMES and (states[span] == SILENCE).all():
            observed[span, 0] -= np.nanmedian(observed[span, 0])
            states[span], states[span.start], states[span.stop - 1] = SUSTAIN, ATTACK, RELEASE
    return observed, states
