"""How far apart two recordings' melodies are, whatever their key, tempo and ornament.

The plain distance is a weighted geometric mean of two alignments, each made in both directions and
in the likeliest transpositions. One goes tercio by tercio, and may repeat or leave out any. The
other stretches both melodies to one length and goes from end to end. So a melody is at no distance
from itself with a tercio repeated, nor from itself at any tempo.

A bland melody is near to everything. `corrected` makes up for that by local scaling, after
Zelnik-Manor and Perona (2004): a distance counts against those of each side's nearest neighbours.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.search.alignment import SEMITONE, Contour, Contours, Rules, costs
from flamenco_ast.search.melodies import TRACK_RATE, Melodies, Melody, pooled

RATE = 5  #: Frames a second.
BY_TERCIOS = Rules(jump=6.0)
NEAR = 0.8  #: The plain distance up to which two melodies are taken to be related.

_WHOLE = Rules(ends=13.0)
_WHOLE_FRAMES = 64
_WHOLE_SHARE = 0.35

_BIN = SEMITONE // 4
_REACH_BINS, _SHIFT_BINS = 72, 48  # either side of a melody's mean pitch
_BLUR_BINS = 2.0
_RIVAL_MISFIT = 1.3

_NEIGHBOURS = 10
_USUAL_RADIUS, _RADII = 0.85, (0.55, 1.2)
_CORRECTION = 0.7

_SKETCH = Rules(jump=3.0)
_SHORTLIST_CELLS, _CORRECTION_CELLS = 1e8, 2e8
_PREPARING_CELLS = 3e5  # making a melody ready takes as long
_SKETCH_FRAMES = 80
_LEAST_SHORTLIST, _LEAST_FINALISTS = 40, 20
_TILE_CELLS = 2e8


class Neighbour(NamedTuple):
    melody: int
    distance: float
    transposition: float  #: Semitones from the query up to this one.
    is_near: bool


class _Profiles(NamedTuple):
    """How long each melody dwells on each pitch, around its own mean."""

    shapes: Array
    centres: Array

    @classmethod
    def of(cls, contours: Contours) -> Self:
        """From contours that lie end to end."""
        owner = np.repeat(np.arange(len(contours.lengths)), contours.lengths)
        pitch = contours.frames.pitch
        centres = _BIN * np.round(np.bincount(owner, pitch) / contours.lengths / _BIN).astype(int)
        bins = np.arange(2 * _REACH_BINS + 1)
        place = ((pitch - centres[owner] + _BIN // 2) // _BIN + _REACH_BINS).clip(0, bins[-1])
        counts = np.bincount(owner * len(bins) + place, minlength=len(centres) * len(bins))
        blur = np.exp(-0.5 * ((bins[:, None] - bins) / _BLUR_BINS) ** 2)
        shapes = counts.reshape(-1, len(bins)) @ blur
        return cls(np.sqrt(shapes / shapes.sum(axis=1, keepdims=True)), centres)

    def shifts(self, one: int, others: Array, target: "_Profiles") -> Array:
        """The likeliest transposition to each of the `others`, and below it a close rival.

        Where there is no such rival, the likeliest stands twice.
        """
        padded = np.pad(self.shapes[one], _SHIFT_BINS)
        raised = np.lib.stride_tricks.sliding_window_view(padded, self.shapes.shape[1])[::-1]
        misfit = np.round(1 - target.shapes[others] @ raised.T.copy(), 9)
        best, least = misfit.argmin(axis=1), misfit.min(axis=1)
        misfit[np.abs(np.arange(misfit.shape[1]) - best[:, None]) * _BIN < SEMITONE] = np.inf
        rival = np.where(misfit.min(axis=1) < _RIVAL_MISFIT * least, misfit.argmin(axis=1), best)
        found = np.array([best, rival]) - _SHIFT_BINS
        return found * _BIN + target.centres[others] - self.centres[one]


@dataclass(frozen=True, eq=False)
class Comparer:
    """Melodies made ready to be compared with each other."""

    tercios: Contours
    wholes: Contours
    profiles: _Profiles

    @classmethod
    def of(cls, melodies: Sequence[Melody]) -> Self:
        tercios = Contours.join([melody.contour(RATE) for melody in melodies])
        wholes = Contours.join(
            [each.contour(_WHOLE_FRAMES / each.edges_s[-1]) for each in melodies]
        )
        # Rests grow with the tempo, and would be heard as other breaths.
        wholes = wholes._replace(frames=Contour.plain(wholes.frames.pitch))
        return cls(tercios, wholes, _Profiles.of(tercios))

    def distances(self, first: Array, second: Array) -> tuple[Array, Array]:
        """For pairs of indices, the plain distances and the transpositions in semitones."""
        shifts = np.zeros((2, len(first)), int)
        for one in np.unique(first):
            rows = first == one
            shifts[:, rows] = self.profiles.shifts(one, second[rows], self.profiles)
        rank, pair = np.nonzero([np.ones(len(first)), shifts[1] != shifts[0]])
        tried = np.full(shifts.shape, np.inf)
        tried[rank, pair] = self._in_key(first[pair], second[pair], shifts[rank, pair])
        return tried.min(axis=0), shifts[tried.argmin(axis=0), np.arange(len(first))] / SEMITONE

    def _in_key(self, first: Array, second: Array, shifts: Array) -> Array:
        lengths = self.tercios.lengths
        # An excerpt should be found in a long recording, which it cannot account for in turn.
        shares = lengths[[second, first]] / (lengths[first] + lengths[second])
        by_tercios = (shares * _both_ways(self.tercios, first, second, shifts, BY_TERCIOS)).sum(0)
        whole = _both_ways(self.wholes, first, second, shifts, _WHOLE).mean(axis=0)
        return by_tercios ** (1 - _WHOLE_SHARE) * whole**_WHOLE_SHARE

    def tiles(self) -> Iterator[tuple[Array, Array]]:
        """Every pair once, in lots of a fraction of a second, as arguments for `distances`."""
        order = np.argsort(self.tercios.lengths)
        side = max(8, int(np.sqrt(_TILE_CELLS / _cells(*[self.tercios.lengths.mean()] * 2))))
        for top in range(0, len(order), side):
            for left in range(top, len(order), side):
                rows, columns = np.mgrid[top : top + side, left : left + side]
                if (wanted := (rows < columns) & (columns < len(order))).any():
                    yield order[rows[wanted]], order[columns[wanted]]


def corrected(plain: Array) -> Array:
    """A square matrix of plain distances, with no advantage left to bland melodies."""
    factors = _factors(np.where(np.eye(len(plain)), np.inf, plain))
    return plain * np.outer(factors, factors)


def nearest(query: Melody, melodies: Melodies, among: Array, count: int) -> list[Neighbour]:
    """The `count` nearest of the melodies whose indices are `among`, best first.

    The work is bounded. Of a large collection, only those that look best in a sketch are compared
    in full, and the correction uses as many of these as there is time for.
    """
    frames = np.diff(melodies.frame_edges)[among].mean() * RATE / TRACK_RATE
    size = int(
        _SHORTLIST_CELLS / (_cells(len(query.track) * RATE / TRACK_RATE, frames) + _PREPARING_CELLS)
    )
    if (size := max(size, _LEAST_SHORTLIST, 2 * count)) < len(among):
        among = among[np.argsort(_sketched(query, melodies, among), kind="stable")[:size]]
    comparer = Comparer.of([query, *(melodies[index] for index in among)])
    plain, shifts = comparer.distances(np.zeros(len(among), int), 1 + np.arange(len(among)))
    order = np.argsort(plain, kind="stable")
    finalists = order[: max(2 * count, _LEAST_FINALISTS)]
    cohort = order[: int(_CORRECTION_CELLS / _cells(frames, frames) / len(finalists))]
    distances = plain[finalists]
    if len(cohort) >= min(len(order), 2 * _NEIGHBOURS):
        first, second = (each.ravel() for each in np.meshgrid(finalists, cohort, indexing="ij"))
        around = np.where(
            first == second, plain[first], comparer.distances(1 + first, 1 + second)[0]
        )
        distances = distances * _factors(around.reshape(len(finalists), -1)) * _factors(plain[None])
    ranked = sorted(zip(distances.tolist(), finalists.tolist(), strict=True))[:count]
    # Plain distances tell how many are related, but the corrected ones tell better which.
    near = sum(plain[row] <= NEAR for _, row in ranked)
    return [
        Neighbour(int(among[row]), distance, float(shifts[row]), bool(rank < near))
        for rank, (distance, row) in enumerate(ranked)
    ]


def _both_ways(
    contours: Contours, first: Array, second: Array, shifts: Array, rules: Rules
) -> Array:
    sources, targets = np.append(first, second), np.append(second, first)
    found = costs(contours.take(sources), contours.take(targets), np.append(shifts, -shifts), rules)
    return found.reshape(2, -1)


def _cells(first_frames: float, second_frames: float) -> float:
    """About the work of one distance."""
    return 3 * (first_frames * second_frames + _WHOLE_FRAMES**2)


def _factors(distances: Array) -> Array:
    """For each row of distances to other melodies. Neighbours that it lacks count as usual."""
    padded = np.pad(distances, ((0, 0), (0, _NEIGHBOURS)), constant_values=np.inf)
    closest = np.nan_to_num(np.sort(padded, axis=1)[:, :_NEIGHBOURS], posinf=_USUAL_RADIUS)
    return (_USUAL_RADIUS / closest.mean(axis=1).clip(*_RADII)) ** _CORRECTION


def _sketched(query: Melody, melodies: Melodies, among: Array) -> Array:
    """A rough distance to each: one way, in one key, at a frame every second or two."""
    factor = int(np.clip(len(query.track) / _SKETCH_FRAMES, TRACK_RATE, 2 * TRACK_RATE))
    track = pooled(melodies.joined.track, factor)
    starts = np.minimum(melodies.frame_edges[:-1] // factor, len(track) - 1)
    lengths = np.diff(starts, append=len(track)).clip(1)
    frames = np.repeat(starts - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())
    sketches = Contours(Contour.plain(track[frames]), lengths.cumsum() - lengths, lengths)
    sketch = Contours.join([Contour.plain(pooled(query.track, factor))])
    shifts = _Profiles.of(sketch).shifts(0, among, _Profiles.of(sketches))[0]
    return costs(sketch.take(np.zeros(len(among), int)), sketches.take(among), shifts, _SKETCH)
