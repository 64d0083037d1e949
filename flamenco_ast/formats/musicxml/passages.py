"""Which notes start a new staff: each line of verse, or each tercio where there is no verse."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.melody.coplas import Section, sections
from flamenco_ast.melody.lyrics import starts, widened
from flamenco_ast.model import Array, Notes


class Passage(NamedTuple):
    """A line of verse or a tercio."""

    rows: range
    section: Section
    number: int  #: Within its copla, if there are any. 0 for what is sung between lines or coplas.
    is_verse: bool
    is_unsure: bool


def passages(notes: Notes, pieces: Array) -> Iterator[Passage]:
    """Every note once, in order. `pieces` has the number of each note's piece."""
    assert notes.phrase is not None
    lines = np.zeros(len(notes), int) if notes.line is None else notes.line
    unsure = np.zeros(len(notes), bool) if notes.unsure is None else notes.unsure
    for section in sections(notes, pieces):
        own = slice(section.rows.start, section.rows.stop)
        tercios, written = notes.phrase[own], widened(lines[own], notes.phrase[own])
        begins = starts(written, len(written)) | (starts(tercios, len(tercios)) & (written == 0))
        numbers = written if written.any() else tercios
        if notes.copla is not None:
            is_counted = (numbers > 0) & bool(section.name or written.any())
            numbers = (begins & is_counted).cumsum() * is_counted
        for first, stop in pairwise([*np.flatnonzero(begins).tolist(), len(begins)]):
            is_unsure = bool(unsure[own][first:stop].any())
            rows = section.rows[first:stop]
            yield Passage(rows, section, int(numbers[first]), bool(written[first]), is_unsure)
