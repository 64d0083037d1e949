"""From what the network heard to the time of each syllable, and how far to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flamenco_ast.model import Array, Features, Notes
from flamenco_ast.stages._neural.inputs import moving_sum
from flamenco_ast.stages._neural.tracking import sigmoid
from flamenco_ast.stages._words.path import Anchor, Step, best_path
from flamenco_ast.stages._words.phones import PHONES, REST, Syllable, pronounce
from flamenco_ast.stages._words.scores import Costs, frame_scores

#: A verse may lie so far outside its notes; and only so much is kept of either end of a rest.
_MARGIN_S, _REST_S = 1.0, 1.5
_NEAR_NOTE_S = 0.05
#: Of a syllable's consonants, so much counts as its own time.
_LEAD_S = 0.1
#: A longer line is a paragraph, and is sought in parts.
_MOST_SYLLABLES = 40
#: The fit at which a line is as likely right as wrong, and the nats over which that changes.
_EVEN_FIT, _FIT_SPREAD = -1.3, 0.2
_DOUBTFUL_FIT, _UNSUNG_FIT = -1.1, -2.2
_FORGIVEN = 0.25


@dataclass(frozen=True, eq=False)
class Heard:
    """Where a verse is sung.

    Attributes:
        onsets_s: Of each syllable, through all the lines, never falling. Those of a line that is
            not sung share the time between its neighbours.
        confidence: For each line, from 0 to 1. Under 0.5 it is worth checking.
        unsung: For each line, whether it seems not to be sung.
        doubtful: Whether the verse seems to be another recording's.
    """

    onsets_s: Array
    confidence: Array
    unsung: Array
    doubtful: bool


def align_verse(
    phones: Features,
    notes: Notes,
    lines: Sequence[Sequence[str]],
    anchors: Mapping[int, float] | None = None,
    *,
    costs: Costs = Costs(),  # noqa: B008 (it is frozen)
) -> Heard:
    """Align `lines`, as `divide_verse` gives them, to the `phones` that `listen` gave.

    The verse is sought from the first of the `notes` to the last. `anchors` holds the times that a
    person gave to syllables, which count from 0 through the verse.
    """
    anchors = anchors or {}
    times = phones.start_s + phones.hop_s * np.arange(len(phones.values))
    kept = _worth_searching(phones, times, notes)
    times, heard = times[kept], phones.values[kept]
    scores = frame_scores(heard, _near_onsets(times, notes), costs)
    held = {i: Anchor(*2 * [int(times.searchsorted(time))]) for i, time in anchors.items()}
    parts = [(number, part) for number, line in enumerate(lines) for part in _parts(line)]
    path = best_path(scores, [part for _, part in parts], held, costs)
    steps: list[list[Step]] = [[] for _ in lines]
    for (number, _), found in zip(parts, path, strict=True):
        steps[number] += found
    unsung = np.array([not each for each in steps], bool)
    fits = np.array([_fit(heard[:, :-1], each) for each in steps])
    sizes = np.array([len(line) for line in lines], int)
    return Heard(
        _onsets_s(path, times, sizes.sum(), anchors),
        sigmoid((fits - _EVEN_FIT) / _FIT_SPREAD) * ~unsung,
        unsung,
        _verse_fit(fits, sizes) < _DOUBTFUL_FIT,
    )


def _worth_searching(phones: Features, times: Array, notes: Notes) -> Array:
    """The frames about the notes, but for the middle of each long rest. At least one."""
    sounding = phones.values[:, :-1].argmax(axis=1) != REST
    inside = np.ones(len(times), bool)
    if len(notes):
        inside = (times > notes.onset[0] - _MARGIN_S) & (times < notes.offset.max() + _MARGIN_S)
        sounding |= times < notes.offset[(notes.onset.searchsorted(times) - 1).clip(0)]
    near = moving_sum(sounding, 2 * round(_REST_S / phones.hop_s) + 1) > 0
    frames = np.flatnonzero(inside & near)
    return frames if len(frames) else np.array([inside.argmax()])


def _near_onsets(times: Array, notes: Notes) -> Array:
    """1 where a note begins, and falling to 0 on either side."""
    onsets = np.r_[-np.inf, notes.onset, np.inf]
    following = onsets.searchsorted(times)
    away_s = np.minimum(onsets[following] - times, times - onsets[following - 1])
    return np.exp(-0.5 * (away_s / _NEAR_NOTE_S) ** 2)


def _parts(line: Sequence[str]) -> list[list[Syllable]]:
    syllables = pronounce(line)
    count = -(-len(syllables) // _MOST_SYLLABLES)
    return [syllables[len(line) * i // count : len(line) * (i + 1) // count] for i in range(count)]


def _fit(ratios: Array, steps: Sequence[Step]) -> float:
    """How far the line's sounds fall short of the likeliest ones, on average, in nats."""
    short = [
        (ratios[start:stop, state.row] - ratios[start:stop].max(axis=1)).mean()
        for state, start, stop in steps
        if state.row < len(PHONES)
    ]
    return float(np.mean(short)) if short else _UNSUNG_FIT


def _verse_fit(fits: Array, sizes: Array) -> float:
    """Over its syllables but the worst, so that a wrong line or two do not condemn a verse."""
    ranked = np.sort(np.repeat(fits, sizes))
    return float(ranked[int(_FORGIVEN * len(ranked)) :].mean()) if len(ranked) else 0.0


def _onsets_s(
    path: Sequence[Sequence[Step]], times: Array, count: int, anchors: Mapping[int, float]
) -> Array:
    """Syllables that were not found share the time between those that were."""
    known = {-0.5: times[0], count - 0.5: times[-1]}
    for steps in filter(None, path):
        firsts = {step.state.syllable: times[step.start] for step in reversed(steps)}
        for state, start, _ in steps:
            if state.begins:
                known[state.syllable] = max(firsts[state.syllable], times[start] - _LEAD_S)
        known[steps[-1].state.syllable + 0.5] = times[steps[-1].stop - 1]
    onsets_s = np.interp(np.arange(count), *np.transpose(sorted(known.items())))
    ceilings = np.full(count, np.inf)
    onsets_s[list(anchors)] = ceilings[list(anchors)] = list(anchors.values())
    onsets_s = np.minimum(onsets_s, np.minimum.accumulate(ceilings[::-1])[::-1])
    return np.maximum.accumulate(onsets_s)
