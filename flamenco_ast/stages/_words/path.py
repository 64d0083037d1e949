"""The likeliest path of a verse's sounds through the frames, by Viterbi's algorithm.

It goes a sound at a time and over all frames at once, since NumPy is quick along time: staying in
a sound is a running sum, and the best moment to enter it a running maximum. Each line is sought in
a window of frames that follows the path, which keeps time and memory linear in the length.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.stages._words.phones import PHONES, VOWELS, Syllable
from flamenco_ast.stages._words.scores import ANY_VOWEL, HELD, MELISMA, PAUSE, Costs, Scores

#: Over six minutes of singing, two thirds of it ahead of the last line that was found.
_WINDOW_FRAMES = 12000
#: The window moves on only for a gain of so much a frame.
_DRIFT = 0.05
#: A vowel is clear for so many frames, or for one at a cost, before it is merely held.
_VOWEL_FRAMES = 3
#: These sounds are barely touched in Andalusia, even before a vowel.
_SOFT = "bdgxr"
_NEVER = 1e7


class State(NamedTuple):
    """A `row` of the scores, with the costs of leaving it out and of entering it.

    The one that `begins` a syllable is its vowel. One that `holds` a vowel has that phone's number.
    """

    row: int
    syllable: int
    skip: float
    enter: float = 0.0
    begins: bool = False
    holds: int | None = None


class Step(NamedTuple):
    state: State
    start: int
    stop: int


class Anchor(NamedTuple):
    """A syllable begins between two frames, or pays `cost` for each that it lies outside."""

    earliest: float
    latest: float
    cost: float = 20.0


class _Entry(NamedTuple):
    """A line's window: where it starts, the best score to each edge, and the cost of no line."""

    start: int
    totals: Array
    skip: float


def best_path(
    scores: Scores, lines: Sequence[Sequence[Syllable]], anchors: Mapping[int, Anchor], costs: Costs
) -> list[list[Step]]:
    """The steps of each line, or none if it is not sung. Syllables count through all lines."""
    firsts = np.cumsum([0, *map(len, lines)]).tolist()
    chains = [_states(line, first, costs) for line, first in zip(lines, firsts, strict=False)]
    entries, end = _entries(scores, chains, anchors, costs)
    path = []
    for chain, (start, entry, skip) in zip(chains[::-1], entries[::-1], strict=True):
        # Keeping every state's scores would take fifty times the memory, so they are made again.
        totals = _forward(scores, chain, anchors, costs, start, entry[: end + 1 - start])
        between = scores.between[start : start + totals.shape[1]]
        leaving = totals[-1] - (between[-1] - between).clip(max=costs.missing_line)
        steps = []
        if leaving.max() > totals[0, -1] - skip:
            totals = totals[:, : leaving.argmax() + 1]
            steps = _backward(scores, chain, anchors, costs, start, totals)
        path.append(steps)
        end = steps[0].start if steps else end
    return path[::-1]


def _entries(
    scores: Scores, chains: Sequence[Sequence[State]], anchors: Mapping[int, Anchor], costs: Costs
) -> tuple[list[_Entry], int]:
    """For each line, and the edge at which the last one is best left."""
    edges, held = len(scores.onsets), sorted(anchors)
    width = min(_WINDOW_FRAMES, edges)
    start, ready, entries = 0, np.zeros(width), []
    for chain in chains:
        ahead = held[bisect_left(held, chain[0].syllable) :][:1]
        is_held = bool(ahead) and ahead[0] <= chain[-1].syllable
        middle = start + int(np.argmax(ready - _DRIFT * np.arange(width)))
        if ahead and (is_held or middle > anchors[ahead[0]].earliest):
            middle = int(anchors[ahead[0]].earliest)
        moved = int(np.clip(middle - width // 3, start, edges - width))
        ready = ready[np.minimum(np.arange(width) + moved - start, width - 1)]
        start, ready = moved, (ready - ready.max()).astype(np.float32)
        skip = _NEVER / 2 if is_held else costs.unsung_line
        entries.append(_Entry(start, ready, skip))
        sung = _forward(scores, chain, anchors, costs, start, ready)[-1]
        between = scores.between[start : start + width]
        soon = np.maximum.accumulate(sung + between) - between
        later = np.maximum.accumulate(sung) - costs.missing_line
        ready = np.max([soon, later, ready.astype(float) - skip], axis=0)
    return entries, start + int(ready.argmax())


def _states(line: Sequence[Syllable], first: int, costs: Costs) -> list[State]:
    states = []
    for number, (head, vowels, tail, ends_word) in enumerate(line, first):
        for sound in head:
            skip = costs.dropped_soft if sound in _SOFT else costs.dropped_head
            states.append(State(PHONES.index(sound), number, skip))
        main = _main_vowel(vowels)
        states += [State(PHONES.index(each), number, costs.dropped_tail) for each in vowels[:main]]
        row = PHONES.index(vowels[main]) if vowels else ANY_VOWEL
        states.append(State(row, number, _NEVER, begins=True))
        if vowels:
            rows = MELISMA if number >= first + len(line) - costs.melismatic else HELD
            states.append(State(rows + row - VOWELS.start, number, 0, holds=row))
        after = vowels[main + 1 :] + tail
        states += [State(PHONES.index(each), number, costs.dropped_tail) for each in after]
        if ends_word and number < first + len(line) - 1:
            states.append(State(PAUSE, number, 0, costs.pause))
    return states


def _main_vowel(vowels: str) -> int:
    """The last that is no glide."""
    opened = [place for place, each in enumerate(vowels) if each in "aeo"]
    return opened[-1] if opened else len(vowels) - 1


def _entering(
    scores: Scores, state: State, anchors: Mapping[int, Anchor], start: int, before: Array
) -> Array:
    """The score of entering at each edge of a frame, less the running sum up to there."""
    window = slice(start, start + len(before))
    entering = before - scores.sums[state.row, window]
    if state.begins:
        entering += scores.onsets[window]
        if anchor := anchors.get(state.syllable):
            frames = np.arange(window.start, window.stop)
            entering -= anchor.cost * np.abs(frames - frames.clip(anchor.earliest, anchor.latest))
    return entering


def _forward(
    scores: Scores,
    chain: Sequence[State],
    anchors: Mapping[int, Anchor],
    costs: Costs,
    start: int,
    entry: Array,
) -> Array:
    """The best score at each edge of the window: on entry, and after each state."""
    totals = np.empty((len(chain) + 1, len(entry)))
    totals[0] = entry
    for state, before, after in zip(chain, totals, totals[1:], strict=False):
        entering = _entering(scores, state, anchors, start, before)
        if state.begins:
            best = entering[:-1] - costs.short_vowel
            best[_VOWEL_FRAMES - 1 :] = np.maximum(
                best[_VOWEL_FRAMES - 1 :], entering[:-_VOWEL_FRAMES]
            )
        else:
            best = np.maximum.accumulate(entering[:-1])
            best -= state.enter
        best += scores.sums[state.row, start + 1 : start + len(entry)]
        np.subtract(before, state.skip, out=after)
        np.maximum(after[1:], best, out=after[1:])
    return totals


def _backward(
    scores: Scores,
    chain: Sequence[State],
    anchors: Mapping[int, Anchor],
    costs: Costs,
    start: int,
    totals: Array,
) -> list[Step]:
    steps, stop = [], totals.shape[1] - 1
    for state, before, after in zip(chain[::-1], totals[-2::-1], totals[::-1], strict=False):
        if after[stop] > before[stop] - state.skip:
            entering = _entering(scores, state, anchors, start, before[:stop])
            if not state.begins:
                first = int(entering.argmax())
            elif stop >= _VOWEL_FRAMES and (
                entering[-_VOWEL_FRAMES] >= entering[-1] - costs.short_vowel
            ):
                first = stop - _VOWEL_FRAMES
            else:
                first = stop - 1
            steps.append(Step(state, start + first, start + stop))
            stop = first
    return steps[::-1]
