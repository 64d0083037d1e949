"""Proportional rhythm: note values and beams.

Each note takes the plain value nearest its length. Nothing is tied and no beat is implied.
"""

import math
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.model import Array, Notes

DIVISIONS = 4  #: Ticks in a quarter note.

_MAX_BEAM_NOTES = 8


class Value(NamedTuple):
    ticks: int
    name: str
    dotted: bool = False
    beams: int = 0


VALUES = (
    Value(1, "16th", beams=2),
    Value(2, "eighth", beams=1),
    Value(4, "quarter"),
    Value(6, "quarter", dotted=True),
    Value(8, "half"),
    Value(12, "half", dotted=True),
    Value(16, "whole"),
)


def choose_tempo(notes: Notes) -> int:
    """Quarter notes a minute, such that the quick notes of a melisma are about sixteenths."""
    quick_s = np.percentile(notes.duration, 25) if len(notes) else 0.25
    return 4 * round(np.clip(15 / quick_s, 60, 120) / 4)


def nearest_value(duration_s: float, *, tempo: int) -> Value:
    ticks = max(1, duration_s * tempo / 60 * DIVISIONS)
    return min(VALUES, key=lambda value: abs(math.log(value.ticks / ticks)))


def beams(values: list[Value], slurred: Array) -> list[list[str]]:
    """For each note, MusicXML's word for what each of its beams does there.

    `slurred` says of each note but the last whether the next follows on the same syllable.
    """
    marks: list[list[str]] = [[] for _ in values]
    for group in _beam_groups(values, slurred):
        for at in group:
            for level in range(values[at].beams):
                before, after = (n in group and values[n].beams > level for n in (at - 1, at + 1))
                marks[at].append(_beam(before=before, after=after, first=at == group.start))
    return marks


def _beam_groups(values: list[Value], slurred: Array) -> list[range]:
    """The runs of short notes on one syllable, in groups that the eye takes in."""
    short = np.array([value.beams > 0 for value in values])
    joined = short[:-1] & short[1:] & slurred
    runs = (np.arange(links.start, links.stop + 1) for links in true_runs(joined))
    return [
        range(group[0], group[-1] + 1)
        for run in runs
        for group in np.array_split(run, -(-len(run) // _MAX_BEAM_NOTES))
    ]


def _beam(*, before: bool, after: bool, first: bool) -> str:
    if before:
        return "continue" if after else "end"
    if after:
        return "begin"
    return "forward hook" if first else "backward hook"
