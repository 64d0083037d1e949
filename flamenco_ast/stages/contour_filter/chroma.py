"""SiPTH's voicing (Molina et al. 2015, section III): chroma contours, kept or dropped by a tree.

Ours: the tree, whose thresholds the paper gives only in a figure, is fitted to the paper's two
descriptors by scripts/fit_systems.py. Octave jumps within a contour are undone, towards the
octave of most frames. Where two contours touch, one frame is unvoiced to keep them apart.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array, PitchTrack, Signal
from flamenco_ast.stages import _periodicity
from flamenco_ast.stages._trained import TRAINED, load
from flamenco_ast.stages.base import Params, param, stage

TREE_FILE = TRAINED / "voicing_tree.npz"

_PAPER_HOP_S = 32 / _periodicity.RATE
_PERIODIC = 0.4


class ChromaParams(Params):
    max_gap_semitones: float = param(
        1.0, "A contour ends at this change of chroma in 2.9 ms, or in one frame if less.", gt=0
    )


@stage(version=1, gives="pitch", files=(TREE_FILE,))
def chroma(pitch: PitchTrack, signal: Signal, params: ChromaParams) -> PitchTrack:
    """Keeps the stretches of stable chroma that a decision tree takes for a lone voice."""
    contours = chroma_contours(pitch, params)
    voiced = classify(load(TREE_FILE), descriptors(contours, pitch, signal))
    hz = np.zeros(len(pitch))
    for contour in (contour for contour, kept in zip(contours, voiced, strict=True) if kept):
        hz[contour] = _in_one_octave(pitch.hz[contour])
        hz[max(contour.start - 1, 0) : contour.start] = 0
    return replace(pitch, hz=hz).where(hz > 0)


def chroma_contours(pitch: PitchTrack, params: ChromaParams) -> list[slice]:
    """Section III-A: the runs of frames whose chroma gap (eq. 3) stays under the threshold."""
    gap = abs((np.diff(hz_to_midi(pitch.hz)) + 6) % 12 - 6)
    limit = params.max_gap_semitones * max(pitch.hop_s / _PAPER_HOP_S, 1)
    edges = [0, *(np.flatnonzero(~(gap < limit)) + 1).tolist(), len(pitch)]
    return [slice(start, stop) for start, stop in pairwise(edges) if stop - start > 1]


def descriptors(contours: list[slice], pitch: PitchTrack, signal: Signal) -> Array:
    """Section III-B: each contour's longest periodic stretch, in ms, and its median RMS."""
    periodic = _periodicity.aperiodicity(signal, pitch) < _PERIODIC
    rms = np.sqrt(_periodicity.power(signal, pitch))
    rows = []
    for contour in contours:
        longest = max((run.stop - run.start for run in true_runs(periodic[contour])), default=0)
        rows.append((1000 * longest * pitch.hop_s, np.median(rms[contour])))
    return np.reshape(rows, (-1, 2))


def classify(tree: dict[str, Array], rows: Array) -> Array:
    """Section III-C. The tree has an entry for each node; a leaf has no children (-1)."""
    node = np.zeros(len(rows), dtype=int)
    while (inner := np.flatnonzero(tree["left"][node] >= 0)).size:
        at = node[inner]
        above = rows[inner, tree["descriptor"][at]] > tree["threshold"][at]
        node[inner] = np.where(above, tree["right"][at], tree["left"][at])
    return tree["voiced"][node]


def _in_one_octave(hz: Array) -> Array:
    octaves = np.r_[0, np.cumsum(np.round(np.diff(np.log2(hz))))]
    return hz / 2 ** (octaves - np.round(np.median(octaves)))
