"""Dynamic time warping of many pairs of contours at once.

Each frame of the first contour is matched to one frame of the second. From one frame to the next,
the match advances by 0 to 3 frames, or jumps anywhere at a price, which is how a tercio may be
repeated or left out. Since a row of the table then depends only on the row above, a whole row of
hundreds of pairs is a few NumPy calls on 16-bit integers: about a nanosecond a cell, with nothing
to compile, and the same result on every machine.

Costs are in semitones for each frame.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from flamenco_ast.model import Array

SEMITONE = 16  #: Of `Contour.pitch`.
FULL_WEIGHT = 8  #: Of `Contour.weight`.
COST = SEMITONE * FULL_WEIGHT  #: The cost of one frame that is a semitone off.
NEVER = 100.0  #: The dearest jump that 16 bits allow.

SAME = 2  # sixteenths of a semitone that count as no difference
FARTHEST = 3 * SEMITONE + SAME  # an octave error costs no more than any wrong note
_OUTSIDE = 16 * COST  # the breath of frames that only pad a contour
_UNREACHABLE = 30_000
_LONGEST_STEP = 3
_BATCH_CELLS = 50_000  # of one row, so that the tables stay in the processor's cache
_LEAST_BATCH = 96


class Contour(NamedTuple):
    """A melody at a steady rate of frames, with its rests left out. All are 16-bit integers."""

    pitch: Array  #: MIDI numbers times `SEMITONE`.
    breath: Array  #: Rises towards a breath and is negative after one, in units of `COST`.
    weight: Array  #: How much each frame's pitch counts.
    inside: Array  #: The surcharge for a jump from or to this frame, in units of `COST`.

    @classmethod
    def plain(cls, pitch: Array, breath: Array | None = None) -> Self:
        """With equal weights and no surcharge."""
        zeros, weight = (np.broadcast_to(np.int16(v), pitch.shape) for v in (0, FULL_WEIGHT))
        return cls(pitch, zeros if breath is None else breath, weight, zeros)


class Contours(NamedTuple):
    """Stretches of one long contour, which may overlap."""

    frames: Contour
    starts: Array
    lengths: Array

    @classmethod
    def join(cls, contours: Sequence[Contour]) -> Self:
        lengths = np.array([len(contour.pitch) for contour in contours])
        frames = Contour(*map(np.concatenate, zip(*contours, strict=True)))
        return cls(frames, lengths.cumsum() - lengths, lengths)

    def take(self, rows: Array) -> "Contours":
        return Contours(self.frames, self.starts[rows], self.lengths[rows])

    def columns(self) -> Contour:
        """Side by side, of shape (frames, contours), padded with frames that match nothing."""
        frame = np.arange(self.lengths.max())[:, None]
        rows = self.starts + np.minimum(frame, self.lengths - 1)
        block = Contour(*(channel[rows].astype(np.int16, copy=False) for channel in self.frames))
        block.breath[frame >= self.lengths] = _OUTSIDE
        return block


@dataclass(frozen=True)
class Rules:
    """What each liberty costs."""

    hold: float = 0.6  #: Staying on a frame of the second contour.
    skip: float = 0.2  #: Passing over one. Two cost 2.5 times as much.
    jump: float = NEVER
    ends: float = 0.0  #: Leaving out all of the second, pro rata for its beginning and end.

    def steps(self) -> list[int]:
        """The price of advancing by 0, 1, 2 and 3 frames."""
        return [round(COST * price) for price in (self.hold, 0, self.skip, 2.5 * self.skip)]


def costs(first: Contours, second: Contours, shifts: Array, rules: Rules) -> Array:
    """For each pair, the mean cost of matching every frame of `first`, `shifts` higher."""
    totals = np.zeros(len(shifts))
    for batch in _batches(first, second):
        lengths = first.lengths[batch]
        table = _Table(first.take(batch), second.take(batch), shifts[batch], rules)
        least = np.array([table.spent + table.best for _ in table.fill()])
        totals[batch] = table.last() if rules.ends else least[lengths - 1, np.arange(len(batch))]
    return totals / COST / first.lengths


def paths(
    first: Contour,
    second: Contours,
    shifts: Array,
    rules: Rules,
    *,
    ending: tuple[Array, Array] | None = None,
) -> tuple[Array, Array]:
    """Align one contour with many.

    Args:
        first: The contour whose every frame is matched.
        second: Those that it is matched to.
        shifts: How much to raise `first` for each, in units of `SEMITONE`.
        rules: The prices.
        ending: For each, the first and last frame on which the match may end.

    Returns:
        The mean costs, and the frames matched, of shape (frames of `first`, contours).
    """
    count, length = len(shifts), len(first.pitch)
    copies = Contours(first, np.zeros(count, int), np.full(count, length))
    totals, matched = np.zeros(count), np.zeros((length, count), int)
    for batch in _batches(copies, second):
        table = _Table(copies.take(batch), second.take(batch), shifts[batch], rules)
        rows = [row.copy() for row in table.fill()]
        last = rows[-1][_LONGEST_STEP:]
        if ending:
            frame = np.arange(len(last))[:, None]
            last[(frame < ending[0][batch]) | (frame > ending[1][batch])] = _UNREACHABLE
        totals[batch] = table.spent + last.min(axis=0)
        matched[:, batch] = table.trace(rows, last.argmin(axis=0))
    return totals / COST / length, np.minimum(matched, second.lengths - 1)


def _batches(first: Contours, second: Contours) -> Iterator[Array]:
    """Pairs of like lengths, so that little is spent on padding."""
    classes = [np.round(4 * np.log2(each.lengths)) for each in (first, second)]
    order = np.lexsort((second.lengths * (-1) ** classes[0], classes[0]))
    start = 0
    while start < len(order):
        lengths = second.lengths[order[start : start + _BATCH_CELLS]]
        size = max(_LEAST_BATCH, _BATCH_CELLS // lengths[0])
        unlike = np.flatnonzero(np.abs(np.log2(lengths[:size] / lengths[0])) > 1)
        size = unlike[0] if len(unlike) else size
        yield order[start : start + size]
        start += size


class _Table:
    """The running costs of a batch of pairs, a row at a time, of shape (frames, pairs)."""

    def __init__(self, first: Contours, second: Contours, shifts: Array, rules: Rules) -> None:
        self._first, self._second = first.columns(), second.columns()
        self._first.pitch[:] += shifts.astype(np.int16)
        self._steps, self._jump = rules.steps(), round(COST * rules.jump)
        shape = self._second.pitch.shape
        self._left_out = np.linspace(0, COST * rules.ends, shape[0]).astype(np.int16)[:, None]
        self._row = np.full((_LONGEST_STEP + shape[0], shape[1]), _UNREACHABLE, np.int16)
        self.best = np.zeros(shape[1], np.int16)  #: The least cost in the present row.
        self.spent = np.zeros(shape[1], np.int64)  #: What was taken off the row to fit 16 bits.

    def fill(self) -> Iterator[Array]:
        """Each row in turn, in one buffer, below `_LONGEST_STEP` frames that cannot be reached."""
        first, second, row = self._first, self._second, self._row
        now = row[_LONGEST_STEP:]
        behind = [row[_LONGEST_STEP - step : len(row) - step] for step in range(_LONGEST_STEP + 1)]
        cost, reach, other = (np.empty_like(now) for _ in range(3))
        # NumPy's fastest minimum and maximum take two whole arrays.
        same, farthest = np.full_like(now, SAME), np.full_like(now, FARTHEST)
        is_weighted = (first.weight != FULL_WEIGHT).any()
        has_breaths = first.breath.any() or second.breath.any()
        reach[:] = self._left_out
        for frame, (pitch, breath, weight, inside) in enumerate(zip(*first, strict=True)):
            np.abs(np.subtract(second.pitch, pitch, out=cost), out=cost)
            np.minimum(np.maximum(cost, same, out=cost), farthest, out=cost)
            cost *= weight if is_weighted else FULL_WEIGHT
            if has_breaths:
                cost += np.abs(np.subtract(second.breath, breath, out=other), out=other)
            if frame:
                np.add(second.inside, self.best + inside + self._jump, out=reach)
                for before, price in zip(behind, self._steps, strict=True):
                    stepped = np.add(before, price, out=other) if price else before
                    np.minimum(reach, stepped, out=reach)
            np.add(reach, cost, out=now)
            np.minimum.reduce(now, axis=0, out=self.best)
            self.spent -= SAME * weight
            if frame % 4 == 3:
                now -= self.best
                self.spent += self.best
                self.best[:] = 0
            yield row

    def last(self) -> Array:
        """The totals, with the price of what is left of `second`. For pairs of equal lengths."""
        return self.spent + (self._row[_LONGEST_STEP:] + self._left_out[::-1]).min(axis=0)

    def trace(self, rows: Sequence[Array], ends: Array) -> Array:
        """The frames of the cheapest ways to `ends`, back through all the `rows`."""
        pairs, steps = np.arange(len(ends)), np.arange(_LONGEST_STEP + 1)[:, None]
        prices = np.array(self._steps)[:, None]
        matched = [ends]
        for row, inside in zip(rows[-2::-1], self._first.inside[:0:-1], strict=True):
            here = matched[-1]
            ways = row[here + _LONGEST_STEP - steps, pairs] + prices
            before = here - ways.argmin(axis=0)
            if self._jump < COST * NEVER:
                jumped = row.min(axis=0) + self._jump + inside + self._second.inside[here, pairs]
                cheapest = row.argmin(axis=0) - _LONGEST_STEP
                before = np.where(jumped < ways.min(axis=0), cheapest, before)
            matched.append(before)
        return np.array(matched[::-1])
