"""Note values and beams.

In proportional rhythm each note takes the plain value nearest its length: nothing is tied and no
beat is implied. In a bar, a length is cut into values that show where the beats are.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.model import Array, Notes
from flamenco_ast.model.compas import Bar

DIVISIONS = 4  #: Ticks in a quarter note.
WHOLE_BAR = "measure"  #: The name of a rest that fills a bar of any length.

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
_BY_TICKS = {value.ticks: value for value in (*VALUES, Value(3, "eighth", dotted=True, beams=1))}


def value_of(ticks: int) -> Value:
    return _BY_TICKS[ticks]


def beat_ticks(signature: Bar) -> int:
    """The length of a beat that is beamed together: in 6/8, a dotted quarter."""
    return 6 if signature.beat_type == 8 and signature.beats % 3 == 0 else 4


def in_bar(start: int, stop: int, signature: Bar, *, rest: bool) -> Iterator[Value]:
    """The tied values or the rests that fill a bar between two of its ticks."""
    length, beat = 16 * signature.beats // signature.beat_type, beat_ticks(signature)
    if rest and (start, stop) == (0, length):
        yield Value(length, WHOLE_BAR)
        return

    def suits(ticks: int) -> bool:
        end = start + ticks
        if start // beat == (end - 1) // beat:  # within one beat
            return not rest or ticks == beat or (ticks <= 2 and start % ticks == 0)
        if beat == 6:
            return not rest and ticks == 12 and start % beat == 0
        if rest:
            return ticks == 8 and length == 16 and start % 8 == 0
        hides_middle = length == 16 and start < 8 < end
        return start % beat == 0 or (start % 2 == 0 and ticks in (4, 6) and not hides_middle)

    while start < stop:
        ticks = max(each for each in _BY_TICKS if start + each <= stop and suits(each))
        yield _BY_TICKS[ticks]
        start += ticks


def choose_tempo(notes: Notes) -> int:
    """Quarter notes a minute, such that the quick notes of a melisma are about sixteenths."""
    quick_s = np.percentile(notes.duration, 25) if len(notes) else 0.25
    return 4 * round(np.clip(15 / quick_s, 60, 120) / 4)


def nearest_value(duration_s: float, *, tempo: int) -> Value:
    ticks = max(1, duration_s * tempo / 60 * DIVISIONS)
    return min(VALUES, key=lambda value: abs(math.log(value.ticks / ticks)))


def beams(values: list[Value], joinable: Array) -> list[list[str]]:
    """For each note, MusicXML's word for what each of its beams does there.

    `joinable` says of each note but the last whether a beam may join it to the next.
    """
    marks: list[list[str]] = [[] for _ in values]
    for group in _beam_groups(values, joinable):
        for at in group:
            for level in range(values[at].beams):
                before, after = (n in group and values[n].beams > level for n in (at - 1, at + 1))
                marks[at].append(_beam(before=before, after=after, first=at == group.start))
    return marks


def _beam_groups(values: list[Value], joinable: Array) -> list[range]:
    """The runs of short notes that may be joined, in groups that the eye takes in."""
    short = np.array([value.beams > 0 for value in values])
    joined = short[:-1] & short[1:] & joinable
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
