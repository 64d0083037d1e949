"""What distances say of a collection: each recording's style, a family tree and a map."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array

_PERPLEXITY = 12.0
_FEWEST_FOR_TSNE = 12


class Proposal(NamedTuple):
    """A label that a recording may deserve."""

    label: str
    distance: float  #: To the nearest recording that has it.
    recordings: tuple[str, ...]  #: Those among the neighbours that have it, nearest first.


class Stray(NamedTuple):
    """A recording whose nearest neighbour has another label."""

    recording: str
    label: str
    nearest: str
    nearest_label: str
    distance: float


@dataclass(frozen=True)
class Agreement:
    """How well the melodies bear out a column of labels, each recording left out in turn."""

    tested: int  #: The labelled recordings whose label another one has too.
    strays: tuple[Stray, ...]  #: Of those, nearest first.

    @property
    def accuracy(self) -> float | None:
        """The share of the tested whose nearest neighbour has their label."""
        return 1 - len(self.strays) / self.tested if self.tested else None


class Tree(NamedTuple):
    leaves: list[int]  #: The recordings, in the order in which they are drawn.
    joins: Array  #: Of shape (joins, 4, 2): the corners of each bracket, as (distance, place).


def propose(neighbours: Iterable[tuple[str, float, str]]) -> list[Proposal]:
    """The labels of (recording, distance, label), given nearest first, in that order."""
    found: dict[str, Proposal] = {}
    for recording, distance, label in neighbours:
        known = found.get(label, Proposal(label, distance, ()))
        found[label] = known._replace(recordings=(*known.recordings, recording))
    return list(found.values())


def agreement(
    distances: Array, names: Sequence[str], labels: Sequence[str], groups: Sequence[str] = ()
) -> Agreement:
    """Leave-one-out, among those with a label. Recordings of one group do not see each other."""
    label = np.array(labels)
    visible = ~np.eye(len(names), dtype=bool) & (label != "")
    if len(groups):
        group = np.array(groups)
        visible &= (group[:, None] != group) | (group == "")
    tested = np.flatnonzero((visible & (label[:, None] == label)).any(axis=1))
    nearest = np.where(visible, distances, np.inf).argmin(axis=1)
    strays = [
        Stray(names[one], labels[one], names[other], labels[other], float(distances[one, other]))
        for one, other in zip(tested.tolist(), nearest[tested].tolist(), strict=True)
        if labels[one] != labels[other]
    ]
    return Agreement(len(tested), tuple(sorted(strays, key=lambda stray: stray.distance)))


def family_tree(distances: Array) -> Tree:
    """By average linkage (UPGMA)."""
    from scipy.cluster import hierarchy

    merges = hierarchy.linkage(distances[np.triu_indices(len(distances), 1)], "average")
    leaves = hierarchy.leaves_list(merges).tolist()
    nodes = [(0.0, float(place)) for place in np.argsort(leaves)]
    joins = []
    for first, second, height, _ in merges.tolist():
        one, other = nodes[int(first)], nodes[int(second)]
        joins.append([one, (height, one[1]), (height, other[1]), other])
        nodes.append((height, (one[1] + other[1]) / 2))
    return Tree(leaves, np.array(joins))


def map_of(distances: Array) -> Array:
    """A point for each recording within the unit square, near those of its neighbours.

    It is t-SNE, which keeps neighbourhoods and not long distances, started from classical scaling
    so that it repeats. A handful of recordings keep that scaling.
    """
    centred = distances**2 - (distances**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-0.5 * (centred - centred.mean(axis=1, keepdims=True)))
    points = vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0))
    if len(points) >= _FEWEST_FOR_TSNE and points.std() > 0:
        from sklearn.manifold import TSNE

        points = TSNE(
            perplexity=min(_PERPLEXITY, len(points) / 4),
            metric="precomputed",
            init=1e-4 * points / points.std(),
            max_iter=500,
            random_state=0,
        ).fit_transform(distances)
        points /= np.ptp(points, axis=0).clip(1e-9)  # it has no scale to keep
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    return 0.5 + points / (np.ptp(points, axis=0).max() or 1)
