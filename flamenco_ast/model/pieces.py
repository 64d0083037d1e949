"""The pieces of a recording, each with its own mode and tuning."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from flamenco_ast.dsp.units import midi_to_name, name_to_midi
from flamenco_ast.messages import message
from flamenco_ast.model.arrays import Array
from flamenco_ast.model.chords import CEJILLA_COLUMNS
from flamenco_ast.model.compas import compas_spelt
from flamenco_ast.model.events import Events, blanks
from flamenco_ast.model.layer import Column
from flamenco_ast.model.tuning import Tuning

ModeName: TypeAlias = Literal["flamenco", "major", "minor"]
Kind: TypeAlias = Literal["cante", "guitar", "speech"]

#: The tuning steps from one piece's to the next within this time of their border.
_STEP_S = 0.001


def _final_spelt(text: str) -> str:
    if (midi := name_to_midi(text)) is None:
        raise ValueError(message("layers.not_a_final", text=repr(text[:40])))
    return midi_to_name(midi)


#: What the guitar adds. The table has these columns only where a piece has such a cell.
_OF_THE_GUITAR = (
    Column("compas", spelling=compas_spelt, marks="compas_chosen"),
    Column("compas_chosen", bool),
    Column("tempo", float, decimals=1, least=0, editable=False),
    *CEJILLA_COLUMNS,
)
COLUMNS = (
    Column("kind", choices=get_args(Kind), required=True),
    Column("mode", choices=get_args(ModeName), marks="chosen"),
    Column("final", spelling=_final_spelt, marks="chosen"),
    Column("tuning", float, decimals=2, least=-1200, most=1200),
    Column("confidence", float, least=0, most=1, editable=False),
    Column("chosen", bool),
    Column("title"),
    *_OF_THE_GUITAR,
)


@dataclass(frozen=True)
class Mode:
    """A mode and its final, in the octave where it is sung; both None if the notes cannot say.

    `confidence` runs from 0 to 1. A mode that a person has `chosen` is never estimated again.
    """

    name: ModeName | None = None
    tonic_midi: int | None = None
    confidence: float = 0.0
    chosen: bool = False


@dataclass(frozen=True)
class Piece:
    """A cante with its guitar's introduction, a guitar solo or a passage of speech."""

    start_s: float
    end_s: float
    mode: Mode = Mode()
    kind: Kind = "cante"
    tuning_cents: float | None = None  #: From A4 = 440 Hz; None if it is the recording's.
    #: Its other cells in the table of pieces, such as `title` and a person's own.
    cells: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @property
    def chosen_compas(self) -> str | None:
        """The one that a person named, and not one that was only heard."""
        return self.cells.get("compas") or None if self.cells.get("compas_chosen") else None


class Pieces(tuple[Piece, ...]):
    """Pieces of a recording, in order."""

    __slots__ = ()

    @classmethod
    def from_rows(cls, rows: Events) -> Self:
        """The inverse of `rows`."""
        columns = {name: column.tolist() for name, column in rows.columns.items()}
        each = zip(*columns.values(), strict=True)
        return cls(_piece(dict(zip(columns, cells, strict=True))) for cells in each)

    def rows(self) -> Events:
        """As the layer `pieces` holds them."""
        each = [_cells(piece) for piece in self]
        shown = [c for c in COLUMNS if c not in _OF_THE_GUITAR or any(c.name in e for e in each)]
        types = {"onset": float, "offset": float} | {c.name: c.type for c in shown}
        types |= {k: type(cell) for cells in each for k, cell in cells.items() if k not in types}

        def column(name: str, kind: type) -> Array:
            blank = blanks(kind, 1)[0]
            return np.array([blank if c.get(name) is None else c[name] for c in each], kind)

        return Events.of(**{name: column(name, kind) for name, kind in types.items()})

    @property
    def longest(self) -> Piece | None:
        return max(self, key=lambda piece: piece.end_s - piece.start_s, default=None)

    @property
    def main_mode(self) -> Mode:
        """That of the longest piece."""
        return longest.mode if (longest := self.longest) else Mode()

    @property
    def borders(self) -> Array:
        """The middle of the silence between each piece and the next, of shape (n - 1,)."""
        return np.array([(before.end_s + after.start_s) / 2 for before, after in pairwise(self)])

    def index_at(self, times: ArrayLike) -> Array:
        """Which piece each time belongs to. The silence between two is divided in the middle."""
        return np.searchsorted(self.borders, np.asarray(times), side="right")

    def cents_at(self, times: ArrayLike, *, otherwise: float) -> Array:
        """The tuning of the piece at each time, without its drift."""
        stated = [otherwise if p.tuning_cents is None else p.tuning_cents for p in self]
        return np.array(stated or [otherwise])[self.index_at(times)]


def retuned(tuning: Tuning, before: Pieces, after: Pieces) -> Tuning:
    """The tuning once the pieces are `after`. The singer's drift around each piece's stays."""
    borders = np.r_[before.borders, after.borders]
    times = np.unique(np.r_[tuning.drift_times, borders - _STEP_S, borders + _STEP_S].round(3))
    main = after.longest
    centre = tuning.cents if main is None or main.tuning_cents is None else main.tuning_cents
    moved = after.cents_at(times, otherwise=centre) - before.cents_at(times, otherwise=tuning.cents)
    if abs(centre - tuning.cents) < 0.01 and (np.abs(moved) < 0.01).all():
        return tuning
    return Tuning(centre, times, tuning.cents_at(times) + moved - centre)


def _cells(piece: Piece) -> dict[str, Any]:
    mode = piece.mode
    return {
        "onset": piece.start_s,
        "offset": piece.end_s,
        "kind": piece.kind,
        "mode": mode.name,
        "final": None if mode.tonic_midi is None else midi_to_name(mode.tonic_midi),
        "tuning": piece.tuning_cents,
        "confidence": mode.confidence if piece.kind == "cante" else None,
        "chosen": mode.chosen,
        **piece.cells,
    }


def _piece(row: dict[str, Any]) -> Piece:
    cells = {name: cell for name, cell in row.items() if cell == cell}  # NaN is blank
    name, final = cells.pop("mode", "") or None, name_to_midi(cells.pop("final", ""))
    mode = Mode(name, final, cells.pop("confidence", 0.0), cells.pop("chosen", False))
    start_s, end_s, kind = cells.pop("onset"), cells.pop("offset"), cells.pop("kind", "cante")
    tuning_cents = cells.pop("tuning", None)
    for column in COLUMNS:
        if column.type in (str, bool) and not cells.get(column.name):
            cells.pop(column.name, None)
    return Piece(start_s, end_s, mode, kind, tuning_cents, cells)
