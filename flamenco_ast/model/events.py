"""Rows in time, which is what every layer holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from math import inf
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from flamenco_ast.model.arrays import Array, Frozen, read_only

if TYPE_CHECKING:
    from flamenco_ast.model.curves import PitchTrack


@dataclass(frozen=True, eq=False)
class Events(Frozen):
    """Columns of shape (n,), a row for each stretch or point of time, in order of onset.

    Times are in seconds, and a point ends where it begins. A subclass names its usual columns as
    fields, which are None where absent. All other columns, such as a person's own, are in `extra`.

    >>> Events.of(onset=[0.5, 1.0], count=[12, 1]).columns["count"]
    array([12,  1])
    """

    onset: Array
    offset: Array
    extra: Mapping[str, Array] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        frozen = {name: read_only(np.asarray(column)) for name, column in self.extra.items()}
        object.__setattr__(self, "extra", frozen)

    @classmethod
    def of(cls, /, **columns: ArrayLike) -> Self:
        """From columns by name. Without `offset`, the rows are points."""
        arrays = {name: np.asarray(column) for name, column in columns.items()}
        onset = arrays.pop("onset").astype(float, copy=False)
        offset = arrays.pop("offset", onset).astype(float, copy=False)
        own = {name: arrays.pop(name) for name in cls._field_names() if name in arrays}
        return cls(onset, offset, **own, extra=arrays)

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """The rows of all parts. A column that only some have is blank in the others."""
        filled = [part.columns for part in parts if len(part)] or [parts[0].columns]
        types = {name: column.dtype for part in filled for name, column in part.items()}

        def column(part: dict[str, Array], name: str) -> Array:
            return part[name] if name in part else blanks(types[name], len(part["onset"]))

        return cls.of(**{name: np.concatenate([column(p, name) for p in filled]) for name in types})

    def __len__(self) -> int:
        return len(self.onset)

    def __getitem__(self, rows: Array | slice) -> Self:
        own = {name: getattr(self, name) for name in self._field_names()}
        chosen = {name: column[rows] for name, column in own.items() if column is not None}
        return replace(self, **chosen, extra={k: column[rows] for k, column in self.extra.items()})

    @property
    def columns(self) -> dict[str, Array]:
        """Every column that is there, by name."""
        own = {name: getattr(self, name) for name in self._field_names()}
        return {name: column for name, column in own.items() if column is not None} | {**self.extra}

    @property
    def duration(self) -> Array:
        return self.offset - self.onset

    @property
    def intervals(self) -> Array:
        """Onsets and offsets, of shape (n, 2)."""
        return np.column_stack([self.onset, self.offset])

    def with_columns(self, /, **columns: ArrayLike | None) -> Self:
        """With these columns added or replaced, and without those that are None."""
        merged = {**self.columns, **columns}
        return self.of(**{name: column for name, column in merged.items() if column is not None})

    def shifted(self, by_s: float) -> Self:
        return replace(self, onset=self.onset + by_s, offset=self.offset + by_s)

    def cropped(self, start_s: float, end_s: float = inf) -> Self:
        """The rows that sound from `start_s` up to `end_s`, cut to fit."""
        rows = self[((self.offset > start_s) | (self.onset >= start_s)) & (self.onset < end_s)]
        return replace(rows, onset=rows.onset.clip(start_s), offset=rows.offset.clip(max=end_s))

    def in_order(self) -> Self:
        return self[np.argsort(self.onset, kind="stable")]

    @classmethod
    def _field_names(cls) -> list[str]:
        return [each.name for each in fields(cls) if each.name != "extra"]


@dataclass(frozen=True, eq=False)
class Segments(Events):
    """Stretches of time: notes before they have a pitch, or the sung regions of a recording."""

    confidence: Array | None = None

    @classmethod
    def from_frames(cls, spans: Sequence[slice], track: "PitchTrack") -> "Segments":
        """The inverse of `PitchTrack.span`."""
        edges = np.array([(span.start, span.stop) for span in spans]).reshape(-1, 2)
        times = track.start_s + track.hop_s * edges
        return cls(times[:, 0], times[:, 1])


def blanks(dtype: np.dtype | type, count: int) -> Array:
    """Cells that say nothing: NaN, 0, false or no text."""
    cells: Array = np.zeros(count, dtype)
    return cells + np.nan if cells.dtype.kind == "f" else cells
