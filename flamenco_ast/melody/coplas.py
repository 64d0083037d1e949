"""Coplas, and the salida before them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.melody.lyrics import starts
from flamenco_ast.model import Array, Notes

#: More singing than this before the first copla is not called a salida.
_LONGEST_SALIDA_S = 25.0


class Section(NamedTuple):
    """A copla, a salida, or other notes that are in no copla."""

    rows: range
    copla: int  #: 0 if it is none.
    is_salida: bool

    @property
    def name(self) -> str:
        """The same in English and Spanish."""
        return f"Copla {self.copla}" if self.copla else "Salida" * self.is_salida


def sections(notes: Notes, pieces: Array) -> list[Section]:
    """All the notes in order, divided where their copla or their number in `pieces` changes."""
    count = len(notes)
    coplas = np.zeros(count, int) if notes.copla is None else notes.copla
    opens_piece = np.r_[starts(pieces, count), True]
    firsts = np.flatnonzero(starts(coplas, count) | opens_piece[:-1]).tolist()
    found = []
    for first, stop in pairwise([*firsts, count]):
        is_salida = opens_piece[first] and not coplas[first] and not opens_piece[stop]
        is_salida &= notes.duration[first:stop].sum() <= _LONGEST_SALIDA_S
        found.append(Section(range(first, stop), int(coplas[first]), bool(is_salida)))
    return found
