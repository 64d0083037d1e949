"""One line of melody without its rests, and which notes of two such lines correspond."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.search.alignment import SEMITONE, Contour, Contours, Rules, paths
from flamenco_ast.studies.values import NOWHERE
from flamenco_ast.studies.voices import Voice

_FRAMES = 48
_RULES = Rules(hold=0.5, skip=0.4, ends=1.0 * _FRAMES)
_SAME_SEMITONES = 0.7
_VARIANT, _VARIANT_SEMITONES = 0.3, 2.0  # the worth of a neighbouring pitch in the same place
_NEAR_S, _NEAR_SHARE = 0.35, 0.06  # of a line: how far from its expected time a note may lie
_LEAST_WORTH = 0.02
_LONGEST_REST_S = 1.0


class Tune(NamedTuple):
    height: Array  #: Whole semitones above the final.
    sung: Array  #: Likewise, as sung.
    edges_s: Array  #: Where each note begins, from 0, and the last ends.
    rests_s: Array  #: The rest after each, of which only a short one is counted in `edges_s`.

    @classmethod
    def of(cls, voice: Voice, rows: slice) -> Self:
        edges_s = voice.melody.edges_s[rows.start : rows.stop + 1].astype(float)
        sung, rests_s = voice.melody.pitch[rows] / SEMITONE, voice.melody.rests_after[rows]
        return cls(voice.height[rows], sung, edges_s - edges_s[0], rests_s.clip(0, _LONGEST_REST_S))

    @property
    def length_s(self) -> float:
        return float(self.edges_s[-1])

    def means(self, edges_s: Array) -> Array:
        """The mean pitch between each of these times and the next, along the last axis."""
        area = np.append(0, (self.sung * np.diff(self.edges_s)).cumsum())
        return np.diff(np.interp(edges_s, self.edges_s, area)) / np.diff(edges_s).clip(1e-9)

    def stretched(self, starts_s: Array, ends_s: Array, frames: int) -> Contours:
        """Stretches of it, all brought to one length, so that their tempo does not count."""
        pitch = self.means(np.linspace(starts_s, ends_s, frames + 1, axis=-1))
        contour = Contour.plain(np.round(SEMITONE * pitch.ravel()).astype(np.int16))
        return Contours(contour, frames * np.arange(len(pitch)), np.full(len(pitch), frames))


def whole(tunes: Sequence[Tune], frames: int) -> Contours:
    """Each from end to end, in this many frames."""
    each = (tune.stretched(np.zeros(1), tune.edges_s[-1:], frames) for tune in tunes)
    return Contours.join([contours.frames for contours in each])


def warped(tunes: Sequence[Tune], guide: Tune) -> list[Tune]:
    """On the clock of the guide."""
    ends = np.full(len(tunes), _FRAMES - 1)
    contours, own = whole(tunes, _FRAMES), whole([guide], _FRAMES).frames
    _, matched = paths(own, contours, np.zeros(len(tunes)), _RULES, ending=(ends - 2, ends))
    even = (np.arange(_FRAMES) + 0.5) / _FRAMES
    # A little of the even pace keeps the warp rising where the match stands still.
    shares = 0.8 * (matched.T + 0.5) / _FRAMES + 0.2 * even
    clock_s = guide.length_s * np.r_[0, even, 1]
    return [
        tune._replace(edges_s=np.interp(tune.edges_s / tune.length_s, np.r_[0, share, 1], clock_s))
        for tune, share in zip(tunes, shares, strict=True)
    ]


def worth(tune: Tune, sung: Array, starts_s: Array, ends_s: Array) -> Array:
    """How well each of its notes stands for each of some others on the same clock."""
    own_starts_s, own_ends_s = tune.edges_s[:-1, None], tune.edges_s[1:, None]
    apart = np.abs(tune.sung[:, None] - sung)
    pitch = (1 - _VARIANT) * np.exp(-((apart / _SAME_SEMITONES) ** 4))
    pitch += _VARIANT * np.exp(-((apart / _VARIANT_SEMITONES) ** 2))
    late_s = (own_starts_s + own_ends_s - starts_s - ends_s) / 2
    lengths_s = own_ends_s - own_starts_s, ends_s - starts_s
    reach_s = max(_NEAR_S, _NEAR_SHARE * tune.length_s) + np.maximum(*lengths_s) / 2
    return pitch * np.exp(-((late_s / reach_s) ** 2)) * np.sqrt(np.minimum(*lengths_s))


def paired(worths: Array) -> Array:
    """For each row its column or `NOWHERE`: the pairs in rising order that are worth the most."""
    best = np.zeros(np.add(worths.shape, 1))
    for row, gains in enumerate(worths - _LEAST_WORTH):
        best[row + 1, 1:] = np.maximum.accumulate(np.maximum(best[row, 1:], best[row, :-1] + gains))
    places = np.full(len(worths), NOWHERE)
    row, column = worths.shape
    while row and column:
        if best[row, column] == best[row - 1, column]:
            row -= 1
        elif best[row, column] == best[row, column - 1]:
            column -= 1
        else:
            row, column = row - 1, column - 1
            places[row] = column
    return places


def places_in(guide: Tune, tunes: Sequence[Tune]) -> list[Array]:
    """For each note of each tune, the note of the guide that it stands for, or `NOWHERE`."""
    notes = guide.sung, guide.edges_s[:-1], guide.edges_s[1:]
    return [paired(worth(tune, *notes)) for tune in warped(tunes, guide)]
