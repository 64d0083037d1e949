"""Where a sung passage comes again, in any key and at half to twice its tempo.

A scan of the whole collection takes the key from a running mean of the pitch, and so tries every
key in one pass. The likeliest places are then aligned in full, in the key and at the tempo that
fit each best.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.search.alignment import SEMITONE, Contour, Contours, Rules, paths
from flamenco_ast.search.melodies import TRACK_RATE, Melodies, Melody, pooled

NEAR = 0.28  #: The distance up to which a place counts as the passage.

_ANY_TEMPO, _IN_TEMPO = Rules(hold=0.4, skip=0.3), Rules(hold=0.8, skip=0.6)
_SCAN_FRAMES, _FINE_FRAMES = 20, 100  # longer queries are pooled down to these
_SCAN_TEMPOS = (0.7, 1.0, 1.4)
_SCAN_CHUNK = 50_000
_SCAN_CAP, _SCAN_WARP = 5 * SEMITONE // 2, SEMITONE // 3
_TRIED_SHIFTS = np.array([-3, 0, 3]) * SEMITONE // 4
_CANDIDATES = (300, 1200)  # aligned in full, unless more places are wanted
_FRAMES_A_CANDIDATE = 100
_BREATH_SHARE = 1  # in quarters: a hummed query breathes elsewhere
_LEAST_RELIEF = 0.6

_SEED_S = (2.5, 8.0)
_SEED_RELIEF = 1.0
_MOST_SEEDS = 200
_PLACES = (100, 1000)  # asked for in turn, since few passages need the second


class Place(NamedTuple):
    melody: int
    start_s: float
    end_s: float
    distance: float  #: 0 is the passage itself, and 1 fits it no better than one held note.
    transposition: float  #: Semitones from the query up to this place.
    is_near: bool


def find_passage(query: Melody, melodies: Melodies, count: int) -> list[Place]:
    """At most `count` places that do not overlap, best first, whether near or not."""
    tried = int(np.clip(len(melodies.joined.track) // _FRAMES_A_CANDIDATE, *_CANDIDATES))
    ends, shifts = _candidates(query, melodies, max(tried, count + count // 4))
    factor = -(-len(query.track) // _FINE_FRAMES)
    contour = query.contour(TRACK_RATE / factor)
    contour = contour._replace(breath=contour.breath // 4 * _BREATH_SHARE)
    length, edges = len(contour.pitch), melodies.frame_edges

    owners = np.searchsorted(edges, (ends - len(query.track) // 3).clip(0), "right") - 1
    lowest, highest = edges[owners] // factor, (edges[owners + 1] - 1) // factor
    ends = (ends // factor).clip(lowest, highest)
    starts = np.maximum(ends - 5 * length // 2, lowest)
    lengths = np.minimum(ends + length // 2, highest) + 1 - starts
    track = pooled(melodies.joined.track, factor)
    breath = pooled(melodies.joined.breath, factor) * _BREATH_SHARE
    windows = Contours(Contour.plain(track, breath), starts, lengths)
    # Each keeps to its own end, or a passage sung twice running would be found once.
    ending = (ends - starts - length // 2, lengths - 1)
    matched, shifts = _in_best_key(contour, windows, shifts, ending)
    found, matched = _in_tempo(contour, windows, matched, shifts)

    distances = found / max(_relief(contour), _LEAST_RELIEF)
    sizes = np.diff(edges)[owners]
    first = ((starts + matched[0]) * factor - edges[owners]) / sizes
    last = ((starts + matched[1]) * factor - edges[owners]) / sizes
    places = (
        _place(melodies, owners[row], first[row], last[row], distances[row], shifts[row])
        for row in np.argsort(distances, kind="stable")
    )
    return apart(places, count)


def recurring_passages(
    melodies: Melodies, count: int, on_progress: Callable[[float], None] = lambda share: None
) -> list[list[Place]]:
    """The tercios that are sung most often, each as its places, with its model first.

    Of a large collection an even sample of tercios is tried, in which the frequent ones are
    frequent too. No place is counted for two passages.
    """
    seeds = _seeds(melodies)
    groups = []
    for done, seed in enumerate(seeds):
        on_progress(done / len(seeds))
        for most in _PLACES:
            near = [place for place in find_passage(seed, melodies, most) if place.is_near]
            if len(near) < most:
                break
        groups.append(near)
    chosen: list[list[Place]] = []
    while groups and len(chosen) < count:
        best = max(
            groups, key=lambda places: len(places) - np.mean([p.distance for p in places] or 0)
        )
        if len(best) < 2:
            break
        chosen.append(best)
        taken = _Taken(best)
        others = (places for places in groups if places and not taken.holds(places[0]))
        groups = [[place for place in places if not taken.holds(place)] for places in others]
    return chosen


def apart(places: Iterable[Place], count: int) -> list[Place]:
    """The first `count` that are not mostly the same as an earlier one."""
    taken, kept = _Taken(), []
    for place in places:
        if place.end_s > place.start_s and not taken.holds(place):
            taken.add(place)
            kept.append(place)
            if len(kept) == count:
                break
    return kept


def overlap(first: tuple[float, float], second: tuple[float, float]) -> bool:
    """Whether two stretches share more than a third of the shorter."""
    shared_s = min(first[1], second[1]) - max(first[0], second[0])
    return 3 * shared_s > min(first[1] - first[0], second[1] - second[0])


class _Taken:
    def __init__(self, places: Iterable[Place] = ()) -> None:
        self._spans: dict[int, list[tuple[float, float]]] = {}
        for place in places:
            self.add(place)

    def add(self, place: Place) -> None:
        self._spans.setdefault(place.melody, []).append((place.start_s, place.end_s))

    def holds(self, place: Place) -> bool:
        span = place.start_s, place.end_s
        return any(overlap(span, other) for other in self._spans.get(place.melody, ()))


def _relief(contour: Contour) -> float:
    """What it would cost to match the passage to one held note."""
    return float(np.abs((contour.pitch - np.median(contour.pitch)) / SEMITONE).clip(max=3).mean())


def _place(
    melodies: Melodies, owner: int, first: float, last: float, distance: float, shift: int
) -> Place:
    melody = melodies[owner]
    # A frame that straddles a rest would put the whole rest into the place.
    margin = min(1 / len(melody.track), (last - first) / 4)
    shares = np.array([first, first + margin, last - margin, last]).clip(0, 1)
    start_s, inner_start_s, inner_end_s, end_s = melody.times_at(shares).tolist()
    start_s = max(start_s, inner_start_s - 1 / TRACK_RATE)
    end_s = min(end_s, inner_end_s + 1 / TRACK_RATE)
    return Place(
        int(owner), start_s, end_s, float(distance), float(shift / SEMITONE), distance <= NEAR
    )


def _in_best_key(
    contour: Contour, windows: Contours, shifts: Array, ending: tuple[Array, Array]
) -> tuple[Array, Array]:
    """The best paths in a few keys around `shifts`, and the shifts that these paths suggest."""
    each = np.arange(len(shifts))
    rows = np.tile(each, len(_TRIED_SHIFTS))
    tried = (shifts + _TRIED_SHIFTS[:, None]).ravel()
    limits = ending[0][rows], ending[1][rows]
    found, matched = paths(contour, windows.take(rows), tried, _ANY_TEMPO, ending=limits)
    best = found.reshape(-1, len(each)).argmin(axis=0) * len(each) + each
    heard = windows.frames.pitch[windows.starts + matched[:, best]]
    shifts = np.round(np.median(heard - contour.pitch[:, None], axis=0)).astype(int)
    return matched[:, best], shifts


def _in_tempo(
    contour: Contour, windows: Contours, rough: Array, shifts: Array
) -> tuple[Array, Array]:
    """Align again with each window stretched to the query's tempo, so that only rubato costs.

    Returns the costs, and the frames of the windows at which the matches begin and end.
    """
    length = len(rough)
    centred = np.arange(length) - (length - 1) / 2
    tempo = (centred @ rough / (centred @ centred)).clip(1 / 3, 3)
    size = length + 2 * (length // 3)
    frames = rough.mean(axis=0)[:, None] + np.outer(tempo, np.arange(size) - (size - 1) / 2)
    last = windows.lengths[:, None] - 1
    below = frames.clip(0, last).astype(int)
    share, above = frames.clip(0, last) - below, np.minimum(below + 1, last)

    def stretched(channel: Array) -> Array:
        low, high = (channel[windows.starts[:, None] + each] for each in (below, above))
        return np.round(low + share * (high - low)).astype(np.int16).ravel()

    pitch = stretched(windows.frames.pitch)
    pitch[((frames < -1) | (frames > last + 1)).ravel()] = 0  # nothing is sung beyond a recording
    each = np.arange(len(tempo))
    again = Contour.plain(pitch, stretched(windows.frames.breath))
    found, matched = paths(
        contour, Contours(again, each * size, np.full(len(each), size)), shifts, _IN_TEMPO
    )
    return found, frames[each, matched[[0, -1]]] + 0.5 + np.outer([-0.5, 0.5], tempo)


def _candidates(query: Melody, melodies: Melodies, count: int) -> tuple[Array, Array]:
    """The frames of the track on which the passage most likely ends, and the key at each."""
    factor = max(2, -(-len(query.track) // _SCAN_FRAMES))
    track = pooled(melodies.joined.track, factor)
    sketches = [query.contour(tempo * TRACK_RATE / factor).pitch for tempo in _SCAN_TEMPOS]
    block, margin = max(1, len(sketches[0]) // 2), 3 * len(sketches[-1])
    padded = np.pad(track, 2 * margin, mode="edge")
    found, bound = np.zeros((3, 0), int), np.inf
    for start in range(0, len(track), _SCAN_CHUNK):
        size = min(_SCAN_CHUNK, len(track) - start)
        chunk = padded[start : start + size + 4 * margin]
        sums = chunk.cumsum(dtype=np.int32)
        for sketch in sketches:
            least, keys = (each[margin:-margin] for each in _scan(sketch, chunk, sums, margin))
            ends = np.flatnonzero(least < bound)
            found = np.hstack([found, [least[ends], start + ends, keys[ends]]])
        # One end for each block, since its neighbours are the same match.
        found = found[:, found[0].argsort(kind="stable")]
        firsts = np.sort(np.unique(found[1] // block, return_index=True)[1])
        found = found[:, firsts[:count]]
        bound = int(found[0, -1]) if len(firsts) >= count else bound
    return np.minimum((found[1] + 1) * factor, melodies.frame_edges[-1]) - 1, found[2]


def _scan(sketch: Array, track: Array, sums: Array, margin: int) -> tuple[Array, Array]:
    """For each frame within the margins, the cost of a match that ends on it, and that match's key.

    Frame `i` of the sketch, matched to frame `j`, belongs to a match that began near `j - i`. Its
    key is taken from the mean pitch of the stretch that begins there, from the running `sums`.
    """
    length, track = len(sketch), track[margin:-margin]
    means = ((sums[length:] - sums[:-length]) // length).astype(np.int16)
    keys = means[margin - length :] - round(sketch.mean())
    row = np.zeros(len(track) + 2, np.int16)
    now, cost, reach = row[2:], np.empty_like(track), np.empty_like(track)
    cap = np.full_like(track, _SCAN_CAP)
    for frame, pitch in enumerate(sketch):
        np.subtract(track, keys[length - 1 - frame :][: len(track)], out=cost)
        cost -= pitch
        np.minimum(np.abs(cost, out=cost), cap, out=cost)
        np.minimum(now, row[:-2], out=reach)
        reach += _SCAN_WARP
        np.minimum(reach, row[1:-1], out=reach)
        np.add(reach, cost, out=now)
    return 16 * now // length, keys[: len(track)]


def _seeds(melodies: Melodies) -> list[Melody]:
    """Tercios from all over the collection that have enough of a tune to be known again."""
    chosen = np.unique(np.linspace(0, len(melodies) - 1, _MOST_SEEDS).round().astype(int))
    spans = [(index, span) for index in chosen for span in _spans(melodies[index])]
    sample = np.unique(np.linspace(0, len(spans) - 1, _MOST_SEEDS).round().astype(int))
    seeds = (melodies[spans[row][0]].between(*spans[row][1]) for row in sample if spans)
    return [seed for seed in seeds if _relief(Contour.plain(seed.track)) >= _SEED_RELIEF]


def _spans(melody: Melody) -> Iterator[tuple[float, float]]:
    """Each tercio, with the next ones if it is short, and in parts if it is long."""
    shortest_s, longest_s = _SEED_S
    starts = melody.tercio_edges()
    sung_s = melody.edges_s[starts]
    for start, begun_s in zip(starts[:-1], sung_s, strict=False):
        if (stop := np.searchsorted(sung_s, begun_s + shortest_s)) == len(starts):
            break
        parts = int(np.ceil((sung_s[stop] - begun_s) / longest_s))
        cuts = np.linspace(start, starts[stop], parts + 1).astype(int)
        for first, after in pairwise(np.unique(cuts)):
            yield float(melody.onset[first]), float(melody.offset[after - 1])
