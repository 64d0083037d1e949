"""Which column of a table holds what: from its header, or from a list such as time,hz."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Self

import numpy as np

from flamenco_ast.data import Array
from flamenco_ast.formats.readers.checks import MAX_MIDI, AmbiguousError
from flamenco_ast.formats.table import Row, Table, heading, parse_number, quoted

SKIP = "-"
TIMES = ("onset", "offset", "duration")
PITCHES = ("midi", "hz", "name")

_HEADINGS = {
    "onset": "onset onsets start begin time timestamp t tmin onset_time start_time inicio tiempo",
    "offset": "offset offsets end stop tmax offset_time end_time fin final",
    "duration": "duration dur length duracion",
    "midi": "midi midi_pitch pitch_midi midi_note note_midi midi_number note_number nota_midi",
    "hz": "hz pitch_hz frequency frequency_hz freq f0 f0_hz frecuencia frecuencia_hz value_hz",
    "name": "name note_name nombre",
    "pitch": "pitch value note nota altura tono",  # In a unit that only the values can show.
    "sung_hz": "sung_hz",
    "velocity": "velocity",
    "confidence": "confidence confianza",
    "label": "label text lyric syllable etiqueta texto silaba",
}
_ROLES = {title: role for role, titles in _HEADINGS.items() for title in titles.split()}
_TIME_UNITS = dict.fromkeys(["s", "sec", "secs", "seconds", "seg", "segundos"], 1.0) | {"ms": 1e-3}
_LOWEST_NOTE_HZ = 65  # C2, the lowest that a bass reaches.
_LOWEST_MELODY_HZ = 81
_SHEET_ERROR = re.compile(r"#\S*[!?]|#N/[AD]")


def role_of(title: str) -> str:
    """What a column with this title holds, or SKIP."""
    key = heading(title)
    stem, _, unit = key.rpartition("_")
    if unit in _TIME_UNITS and _ROLES.get(stem) in TIMES:
        return _ROLES[stem]
    return _ROLES.get(key, SKIP)


@dataclass(frozen=True)
class Columns:
    """The rows of data in a table, and a role for each column."""

    table: Table
    roles: tuple[str, ...]

    @classmethod
    def from_header(cls, table: Table) -> Self | None:
        """By the table's own header, if it has one that names a time and something else."""
        above_data = takewhile(lambda row: row.is_comment or _count_numbers(row) < 2, table.rows)
        known = [row for row in above_data if _is_header(row)]
        if not known or not (body := table.below_header(lambda row: row is known[-1])):
            return None
        roles = tuple(map(role_of, known[-1].cells))
        titles = [heading(cell) for cell in known[-1].cells]
        if {"phrase", "degree", "ornament"} & set(titles):  # Beside these, syllables are numbered.
            roles = tuple(
                SKIP if t == "syllable" else r for t, r in zip(titles, roles, strict=True)
            )
        for role in set(roles) - {SKIP}:
            if roles.count(role) > 1:
                same = (c for c, r in zip(known[-1].cells, roles, strict=True) if r == role)
                raise table.error(known[-1], f"{' and '.join(map(quoted, same))} mean the same")
        return cls(body, roles)

    def __len__(self) -> int:
        return len(self.table.rows)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def renamed(self, old: str, new: str) -> Self:
        return replace(self, roles=tuple(new if role == old else role for role in self.roles))

    def locate(self, index: int) -> str:
        return f"{self.table.path}: line {self.table.rows[index].line}"

    def texts(self, role: str) -> list[str]:
        if role not in self:
            return [""] * len(self)
        column = self.roles.index(role)
        return [row.cell(column) for row in self.table.rows]

    def numbers(self, role: str) -> Array:
        """A column's values, times in seconds; NaN for an empty cell or an absent column."""
        if role not in self:
            return np.full(len(self), np.nan)
        column, table = self.roles.index(role), self.table
        if role not in TIMES:
            return np.array(table.numbers(column))
        unit = heading(table.header.cell(column)).rpartition("_")[2] if table.header else "s"
        return np.array(table.numbers(column, clock=True)) * _TIME_UNITS.get(unit, 1.0)


def data_rows(table: Table, *, layout_known: bool) -> Table:
    """A table that has no header we know, without the titles above it and its comments."""
    titles = list(takewhile(_is_title, table.rows))
    rows = tuple(row for row in table.rows[len(titles) :] if not row.is_comment)
    last = next((row for row in reversed(titles) if not row.is_comment), None)
    if last and not layout_known and (not rows or len(last.cells) >= len(rows[0].cells)):
        raise AmbiguousError(
            f"{table.path}: line {last.line}: {quoted(', '.join(last.cells))} is neither numbers "
            "nor a header with columns such as onset, offset and midi",
            "onset,offset,midi",
        )
    return replace(table, rows=rows)


def pitch_units(values: Array) -> Sequence[str]:
    """Which of "midi" and "hz" the pitches of sung notes can be in."""
    if np.nanmax(values, initial=0) > MAX_MIDI:
        return ["hz"]
    too_low = np.nanmin(values, initial=MAX_MIDI) < _LOWEST_NOTE_HZ or below_any_voice(values)
    return ["midi"] if too_low else ["midi", "hz"]


def below_any_voice(hz: Array) -> bool:
    """Whether a whole melody lies so low that its values are more likely MIDI numbers."""
    return bool(0 < np.nanmax(hz, initial=0) <= _LOWEST_MELODY_HZ)


def _is_header(row: Row) -> bool:
    roles = set(map(role_of, row.cells)) - {SKIP}
    return "onset" in roles and len(roles) > 1


def _count_numbers(row: Row) -> int:
    return sum(map(_is_number, row.cells))


def _is_number(cell: str) -> bool:
    return parse_number(cell.replace(":", "")) is not None


def _is_title(row: Row) -> bool:
    """Text, or a lone value such as the tuning that TONAS gives; never damaged data."""
    first = row.cells[0]
    if row.is_comment or len(row.cells) == 1:
        return True
    return _count_numbers(row) < 2 and not _is_number(first) and not _SHEET_ERROR.fullmatch(first)
