"""SiPTH's decision tree, on the two descriptors of each chroma contour."""

from collections.abc import Iterable
from itertools import cycle

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from flamenco_ast.model import Array, Signal
from flamenco_ast.stages.contour_filter.chroma import ChromaParams, chroma_contours, descriptors
from flamenco_ast.stages.pitch.yin import YinParams, yin
from scripts.systems.clips import Clip, peaked

_MAX_APERIODICITIES = (0.2, 1.0)  # The tree serves both the preset and the paper's own setting.
_LEAVES = 4  # The paper prunes its tree hard.


def fit_voicing_tree(clips: Iterable[Clip], rng: np.random.Generator) -> dict[str, Array]:
    """A contour is voiced if notes cover most of it."""
    rows, voiced = [], []
    for clip, limit in zip(clips, cycle(_MAX_APERIODICITIES)):
        signal = _with_hum(clip.signal, rng)
        pitch = yin(signal, YinParams(max_aperiodicity=limit))
        contours, sung = chroma_contours(pitch, ChromaParams()), clip.sung(pitch.times)
        rows.append(descriptors(contours, pitch, signal))
        voiced += [sung[contour].mean() > 0.5 for contour in contours]
    classifier = DecisionTreeClassifier(criterion="entropy", max_leaf_nodes=_LEAVES, random_state=0)
    tree = classifier.fit(np.vstack(rows), voiced).tree_
    return {
        "descriptor": tree.feature,
        "threshold": tree.threshold,
        "left": tree.children_left,
        "right": tree.children_right,
        "voiced": tree.value[:, 0].argmax(axis=1) == 1,
    }


def _with_hum(signal: Signal, rng: np.random.Generator) -> Signal:
    """The clips lack the periodic background noise that the tree is there to reject."""
    phase = 2 * np.pi * rng.uniform(90, 240) * np.arange(len(signal.samples)) / signal.rate
    return peaked(signal.samples + 10 ** (-rng.uniform(35, 65) / 20) * np.sin(phase))
