"""From what the network heard to the time of each syllable, and how far to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flamenco_ast.model import Array, Features, Notes
from flamenco_ast.stages._words.path import Anchor, Costs, best_path, frame_scores
from flamenco_ast.stages._words.phones import PHONES, pronounce


@dataclass(frozen=True, eq=False)
class Heard:
    """Where a verse is sung.

    Attributes:
        onsets_s: Of each syllable's vowel, through all the lines, rising. Those of a line that is
            not sung lie close together between its neighbours.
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
) -> Heard:
    """Align `lines`, as `divide_verse` gives them, to the `phones` that `listen` gave.

    `anchors` holds the times that a person gave to syllables, which count from 0 through the verse.
    """
    anchors = anchors or {}
    logits = phones.values[:, : len(PHONES)]
    held = {i: Anchor((time - phones.start_s) / phones.hop_s) for i, time in anchors.items()}
    scores = frame_scores(logits, np.zeros(len(logits)), Costs())
    path = best_path(scores, [pronounce(line) for line in lines], held, Costs())
    found = {s.state.syllable: s.start for steps in path for s in steps if s.state.begins}
    times = {i: phones.hop_s * frame for i, frame in sorted(found.items())} | dict(anchors)
    unsung = np.array([not steps for steps in path])
    count = sum(map(len, lines))
    known = sorted(times.items()) or [(0, 0.0)]
    onsets_s = np.interp(np.arange(count), *np.transpose(known))
    return Heard(onsets_s, 1.0 - unsung, unsung, bool(unsung.mean() > 0.5))
