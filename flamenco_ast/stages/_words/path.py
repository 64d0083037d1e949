"""The likeliest path of a verse's sounds through the frames, by Viterbi's algorithm.

It goes a sound at a time and over all frames at once, since NumPy is quick along time: staying in
a sound is a running sum, and the best moment to enter it a running maximum. Scores are in nats
above those of singing with no text, so whatever lies between two lines is free. Each line is sought
in a window of frames that follows the path, which keeps time and memory linear.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.stages._words.phones import PHONES, REST, VOWELS, Syllable

#: Rows of the scores after those of the phones: a vowel that goes on, and a pause between words.
HELD = len(PHONES) - VOWELS.start
HELD_LAST = HELD + 5
ANY_VOWEL = HELD_LAST + VOWELS.stop
PAUSE = ANY_VOWEL + 1

_WINDOW_FRAMES = 12000
#: The window moves on only for a gain of so much a frame.
_DRIFT = 0.05
_NEVER = 1e7


@dataclass(frozen=True)
class Costs:
    """In nats; those from `consonant` on are for each frame."""

    unsung_line: float = 30.0
    dropped_tail: float = 1.0
    dropped_soft: float = 3.0
    dropped_head: float = 7.0
    short_vowel: float = 3.0
    pause: float = 2.0
    consonant: float = 0.3
    breath: float = 0.5
    rest_in_line: float = 0.1
    hold: float = 0.15
    hold_last: float = 0.0
    stray: float = 1.0
    #: How far singing with no text lies from chance, toward the likeliest phone.
    no_text: float = 0.4
    vowel_frames: int = 3
    onset: float = 1.5
    note: float = 1.5
    floor: float = 5.0


class State(NamedTuple):
    """`skip` is the cost of leaving it out. The one that `begins` a syllable is its vowel."""

    row: int
    syllable: int
    skip: float
    enter: float = 0.0
    begins: bool = False


class Step(NamedTuple):
    state: State
    start: int
    stop: int


class Anchor(NamedTuple):
    """A syllable begins between two frames, or pays `cost` for each that it lies outside."""

    earliest: float
    latest: float
    cost: float = 20.0


class Scores(NamedTuple):
    """Running sums for each row from frame 0, and what a syllable gains by beginning at a frame."""

    sums: Array
    onsets: Array


def frame_scores(ratios: Array, onsets: Array, notes: Array, costs: Costs) -> Scores:
    """`ratios` are the log-likelihoods of the phones against chance, a row for each frame."""
    ratios = ratios.T.clip(-costs.floor)
    no_text = costs.no_text * ratios[1:].max(axis=0).clip(0)
    free = np.maximum(ratios[REST], no_text)
    phones, stray = ratios - free, no_text - free - costs.stray
    breath = np.maximum(phones[REST] - costs.breath, stray)
    held = np.maximum(phones[VOWELS], breath)
    pause = np.maximum(phones[REST] - costs.rest_in_line, stray)
    any_vowel = np.maximum(phones[VOWELS].max(axis=0) - costs.stray, breath)
    phones[VOWELS.stop :] -= costs.consonant
    rows = np.vstack([phones, held - costs.hold, held - costs.hold_last, any_vowel, pause])
    onsets = costs.onset * onsets.clip(-costs.floor) + costs.note * notes
    return Scores(np.pad(rows.cumsum(axis=1, dtype=float), ((0, 0), (1, 0))), np.append(onsets, 0))


def best_path(
    scores: Scores, lines: Sequence[Sequence[Syllable]], anchors: Mapping[int, Anchor], costs: Costs
) -> list[list[Step]]:
    """The steps of each line, or none if it is not sung. Syllables count through all lines."""
    firsts = np.cumsum([0, *map(len, lines)]).tolist()
    chains = [_states(line, first, costs) for line, first in zip(lines, firsts, strict=False)]
    edges = len(scores.onsets)
    width, held = min(_WINDOW_FRAMES, edges), sorted(anchors)
    start, ready, entries = 0, np.zeros(width), []
    for chain, first, stop in zip(chains, firsts, firsts[1:], strict=False):
        ahead = held[np.searchsorted(held, first) :][:1]
        middle = start + int(np.argmax(ready - _DRIFT * np.arange(width)))
        is_held = bool(ahead) and ahead[0] < stop
        if ahead and (is_held or middle > anchors[ahead[0]].earliest):
            middle = int(anchors[ahead[0]].earliest)
        moved = int(np.clip(middle - width // 3, start, edges - width))
        ready = ready[np.minimum(np.arange(width) + moved - start, width - 1)]
        start, ready = moved, ready - ready[-1]
        skip = _NEVER / 2 if is_held else costs.unsung_line
        entries.append((start, ready.astype(np.float32), skip))
        sung = _forward(scores, chain, anchors, costs, start, ready)[-1]
        ready = np.maximum(np.maximum.accumulate(sung), ready - skip)
    path, end = [], edges
    for chain, (start, entry, skip) in zip(chains[::-1], entries[::-1], strict=True):
        entry = entry[: max(1, end + 1 - start)].astype(float)
        totals = _forward(scores, chain, anchors, costs, start, entry)
        is_sung = totals[-1].max() > entry[-1] - skip
        path.append(_backward(scores, chain, anchors, costs, start, totals) if is_sung else [])
        end = path[-1][0].start if path[-1] else end
    return path[::-1]


def _states(line: Sequence[Syllable], first: int, costs: Costs) -> list[State]:
    states = []
    for number, (head, vowels, tail, ends_word) in enumerate(line, first):
        for sound in head:
            skip = costs.dropped_soft if sound in "bdgxr" else costs.dropped_head
            states.append(State(PHONES.index(sound), number, skip))
        main = _main_vowel(vowels)
        states += [State(PHONES.index(each), number, costs.dropped_tail) for each in vowels[:main]]
        row = PHONES.index(vowels[main]) if vowels else ANY_VOWEL
        states.append(State(row, number, _NEVER, begins=True))
        states.append(
            State(
                (HELD_LAST if number >= first + len(line) - 2 else HELD) + row if vowels else row,
                number,
                0,
            )
        )
        after = vowels[main + 1 :] + tail
        states += [State(PHONES.index(each), number, costs.dropped_tail) for each in after]
        if ends_word and number < first + len(line) - 1:
            states.append(State(PAUSE, number, 0, costs.pause))
    return states


def _main_vowel(vowels: str) -> int:
    """The last that is no glide."""
    opened = [place for place, each in enumerate(vowels) if each in "aeo"]
    return opened[-1] if opened else len(vowels) - 1


#: A vowel is clear for so many frames, or pays for being short, before it is merely held.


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
            best[costs.vowel_frames - 1 :] = np.maximum(
                best[costs.vowel_frames - 1 :], entering[: -costs.vowel_frames]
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
    steps, stop = [], int(totals[-1].argmax())
    for state, before, after in zip(chain[::-1], totals[-2::-1], totals[::-1], strict=False):
        if after[stop] > before[stop] - state.skip:
            entering = _entering(scores, state, anchors, start, before[:stop])
            if not state.begins:
                first = int(entering.argmax())
            elif stop >= costs.vowel_frames and (
                entering[-costs.vowel_frames] >= entering[-1] - costs.short_vowel
            ):
                first = stop - costs.vowel_frames
            else:
                first = stop - 1
            steps.append(Step(state, start + first, start + stop))
            stop = first
    return steps[::-1]
