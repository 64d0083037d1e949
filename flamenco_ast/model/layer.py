"""The declaration of a layer, from which its table, lane, history and exports all follow."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flamenco_ast.messages import message
from flamenco_ast.model.arrays import Array
from flamenco_ast.model.events import Events, blanks

if TYPE_CHECKING:
    from flamenco_ast.model.transcription import Transcription

#: Times are kept to this many decimals of a second, and none is later than a day.
TIME_DECIMALS, LATEST_S = 4, 24 * 3600
_TOUCHING_S = 1.5 * 10**-TIME_DECIMALS


@dataclass(frozen=True)
class Column:
    """A column of `float`, `int`, `bool` or `str`. A blank cell holds NaN, 0, false or no text."""

    name: str
    type: type = str
    _: KW_ONLY
    title: str = ""  #: What people read in place of the name.
    decimals: int = 3  #: Of a float, in every file.
    least: float = -inf
    most: float = inf
    choices: tuple[str, ...] = ()
    #: From a text as it was typed to the one spelling that is kept. Raises ValueError on others.
    spelling: Callable[[str], str] | None = None
    required: bool = False  #: No cell may be blank.
    editable: bool = True  #: False if the program works it out.
    numbers_runs: bool = False  #: Its cells count runs of rows, such as syllables, from 1.
    marks: str = ""  #: A column of `bool` that becomes true where a person fills in this one.

    def is_blank(self, cells: Array) -> Array:
        if self.type is float:
            return np.isnan(cells)
        return cells == blanks(cells.dtype, 1)

    def faults(self, cells: Array) -> Iterator["Fault"]:
        """The first cell that breaks each rule."""
        filled = ~self.is_blank(cells)
        if self.required:
            yield from _first(~filled, lambda row: message("layers.blank", column=self.name))
        if self.type in (int, float):
            outside = filled & ~(np.isfinite(cells) & (cells >= self.least) & (cells <= self.most))
            yield from _first(outside, lambda row: self._out_of_range(cells[row]))
        elif self.choices or self.spelling:
            wrong = [text for text in set(cells[filled].tolist()) if self._misspelt(text)]
            yield from _first(np.isin(cells, wrong), lambda row: self._misspelt(str(cells[row])))

    def _out_of_range(self, value: float) -> str:
        limits = {"least": self.least, "most": self.most}
        return message("layers.out_of_range", column=self.name, value=float(value), **limits)

    def _misspelt(self, text: str) -> str:
        """What is wrong with a text, if anything."""
        try:
            text = self.spelling(text) if self.spelling else text
        except ValueError as error:
            return message("common.about", subject=self.name, text=error)
        if self.choices and text not in self.choices:
            shown = repr(text[:40])
            return message("layers.no_choice", column=self.name, text=shown, choices=self.choices)
        return ""


class Fault(NamedTuple):
    row: int  #: Counted from 0.
    cause: str


class View(NamedTuple):
    """How a layer is read from, and written to, the typed fields of a transcription."""

    get: Callable[["Transcription"], Events | None]
    put: Callable[["Transcription", Events | None], "Transcription"]


@dataclass(frozen=True)
class Layer:
    """One kind of thing that is heard in a recording, on the same clock as all the others.

    >>> PALMAS = Layer("palmas", (Column("stroke", choices=("sorda", "clara")),), points=True)
    """

    name: str  #: That of its slot, of its format, and of its table, NAME.name.csv.
    columns: tuple[Column, ...] = ()  #: Beside the times.
    _: KW_ONLY
    title: str = ""  #: What people read in place of the name.
    points: bool = False  #: Its rows have a `time`, and not an `onset` and an `offset`.
    overlaps: bool = False  #: Whether its intervals may.
    #: Rows that touch and say the same, as at the cut between two parts of a recording, become one.
    fuses: bool = False
    #: The columns whose cells name a row in a lane or a label track. By default, the first.
    shows: tuple[str, ...] = ()
    jams: str = "tag_open"  #: Its namespace there.
    row_type: type[Events] = Events
    #: The column of the notes that numbers its rows, if it is kept there and has no table.
    groups: str | None = None
    view: View | None = None

    def __post_init__(self) -> None:
        if not (self.name.isidentifier() and self.name.isascii() and self.name.islower()):
            raise ValueError(f"a layer's name must be a lower-case identifier: {self.name!r}")

    @property
    def shown(self) -> tuple[str, ...]:
        return self.shows or tuple(column.name for column in self.columns[:1])

    def column(self, name: str) -> Column:
        """Any that is not declared is a person's own, and holds text."""
        return next((each for each in self.columns if each.name == name), None) or Column(name)

    def empty(self) -> Events:
        return self.row_type.of(onset=[], **{c.name: blanks(c.type, 0) for c in self.columns})

    def faults(self, rows: Events) -> Iterator[Fault]:
        """Why these rows cannot be kept: the first that breaks each rule."""
        yield from self._time_faults(*rows.intervals.round(TIME_DECIMALS).T)
        present = rows.columns
        for column in self.columns:
            if column.name in present or column.required:
                yield from column.faults(present.get(column.name, blanks(column.type, len(rows))))

    def joined(self, parts: Sequence[Events]) -> Events:
        """The rows of a recording's parts, which are on its clock already, as one table."""
        rows = self.row_type.concatenate(parts) if parts else self.empty()
        if not self.fuses or len(rows) < 2:
            return rows
        continues = rows.onset[1:] - rows.offset[:-1] < _TOUCHING_S
        for name, cells in rows.columns.items():
            if name not in ("onset", "offset") and self.column(name).editable:
                blank = self.column(name).is_blank(cells)
                continues &= (cells[1:] == cells[:-1]) | (blank[1:] & blank[:-1])
        starts = np.r_[True, ~continues]
        return rows[starts].with_columns(offset=rows.offset[np.roll(starts, -1)])

    def _time_faults(self, onset: Array, offset: Array) -> Iterator[Fault]:
        is_time = (onset >= 0) & (offset <= LATEST_S)
        yield from _first(~is_time, lambda row: message("layers.not_a_time"))
        yield from _first(np.diff(onset, prepend=0) < 0, lambda row: message("layers.out_of_order"))
        if not self.points:
            yield from _first(offset <= onset, lambda row: message("layers.no_length"))
        if not (self.points or self.overlaps):
            early = onset < np.r_[0, offset[:-1]][: len(onset)] - _TOUCHING_S
            yield from _first(early, lambda row: message("layers.overlaps"))


def _first(wrong: Array, cause: Callable[[int], str]) -> Iterator[Fault]:
    if wrong.any():
        yield Fault(row := int(wrong.argmax()), cause(row))
