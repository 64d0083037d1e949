"""Which column of a table holds what: from its header, or from a list such as time,hz."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Self

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.notes_csv import ALL_COLUMNS, COLUMNS
from flamenco_ast.formats.readers.checks import MAX_MIDI, AmbiguousError, Locate
from flamenco_ast.formats.table import Row, Table, heading, parse_number, quoted
from flamenco_ast.formats.text import is_spreadsheet_error
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array

SKIP = "-"
TIMES = ("onset", "offset", "duration")
PITCHES = ("midi", "hz", "name")

_HEADINGS = {
    "onset": "onset onsets start begin time times timestamp t tmin xmin onset_time start_time "
    "starttime begin_time t_start inicio tiempo comienzo tiempo_inicial tiempo_inicio "
    "tiempo_de_inicio",
    "offset": "offset offsets end stop tmax xmax offset_time end_time endtime stop_time t_end "
    "fin final tiempo_final tiempo_fin tiempo_de_fin",
    "duration": "duration dur length duracion",
    "midi": "midi midi_pitch pitch_midi midi_note note_midi midi_number note_number nota_midi "
    "numero_midi altura_midi",
    "hz": "hz pitch_hz frequency frequency_hz freq f0 f0_hz frecuencia frecuencia_hz value_hz "
    "altura_hz tono_hz",
    "name": "name note_name nombre nombre_nota nombre_de_nota nombre_de_la_nota",
    "pitch": "pitch value note nota altura tono",  # In a unit that only the values can show.
    "sung_hz": "sung_hz hz_cantados cantado_hz",
    "velocity": "velocity velocidad",
    "confidence": "confidence confianza periodicity voiced_prob voiced_probs",
    "voiced": "voiced voicing voiced_flag is_voiced sonoro",
    "label": "label text lyric syllable etiqueta texto silaba",
}
_ROLES = {title: role for role, titles in _HEADINGS.items() for title in titles.split()}
_TIME_UNITS = dict.fromkeys(["s", "sec", "secs", "seconds", "seg", "segundos"], 1.0)
_TIME_UNITS |= dict.fromkeys(["ms", "milliseconds", "milisegundos"], 1e-3)
_COUNTED_UNITS = frozenset(
    "frame frames sample samples tick ticks beat beats muestra muestras".split()
)
_LONGEST_USUAL_S = 40  # Notes or frames that mostly take this long are counted in something else.
_LOWEST_NOTE_HZ = 65  # C2, the lowest that a bass reaches.
_LOWEST_MELODY_HZ = 81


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
        if not known:
            _refuse_counted_times(table)
        if not known or not (body := table.below_header(lambda row: row is known[-1])):
            return None
        roles = _roles_in(known[-1].cells)
        numbered = _numbered_syllables(known[-1], body)
        roles = tuple(SKIP if place in numbered else role for place, role in enumerate(roles))
        for role in set(roles) - {SKIP}:
            if roles.count(role) > 1:
                same = (c for c, r in zip(known[-1].cells, roles, strict=True) if r == role)
                first, second, *_ = map(quoted, same)
                problem = message("annotations.same_columns", first=first, second=second)
                raise table.error(known[-1], problem)
        return cls(body, roles).counting_only_known()

    def __len__(self) -> int:
        return len(self.table.rows)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def renamed(self, old: str, new: str) -> Self:
        return replace(self, roles=tuple(new if role == old else role for role in self.roles))

    def claimed(self, role: str, headings: Collection[str]) -> Self:
        """With a role for a spare column that has one of these headings, or better, its name."""
        titles = self.table.header.cells if self.table.header else ()
        spare = {t: i for i, t in reversed([*enumerate(titles)]) if self.roles[i] == SKIP}
        alike = (place for title, place in spare.items() if heading(title) in headings)
        if role in self or (place := spare.get(role, min(alike, default=None))) is None:
            return self
        return replace(self, roles=(*self.roles[:place], role, *self.roles[place + 1 :]))

    def title(self, role: str) -> str:
        """The heading of its column, as it was written."""
        header = self.table.header
        return header.cell(self.roles.index(role)) if header and role in self else ""

    def counting_only_known(self) -> Self:
        """Such that a person's own columns do not decide what the decimal mark is."""
        known = tuple(place for place, role in enumerate(self.roles) if role not in (SKIP, "label"))
        return replace(self, table=replace(self.table, known=known))

    @property
    def locate(self) -> Locate:
        rows = self.table.rows
        return Locate(self.table.path, lambda i: message("annotations.at_line", line=rows[i].line))

    def texts(self, role: str) -> list[str]:
        if role not in self:
            return [""] * len(self)
        column = self.roles.index(role)
        if role == "label" and column == len(self.roles) - 1:
            return [self._rest_of(row, column) for row in self.table.rows]
        return [row.cell(column) for row in self.table.rows]

    def numbers(self, role: str) -> Array:
        """A column's values, times in seconds; NaN for an empty cell or an absent column."""
        if role not in self:
            return np.full(len(self), np.nan)
        column, table = self.roles.index(role), self.table
        if role not in TIMES:
            return np.array(table.numbers(column))
        return np.array(table.numbers(column, clock=True)) * self.unit_s(role)

    def unit_s(self, role: str) -> float:
        header = self.table.header
        unit = heading(header.cell(self.roles.index(role))).rpartition("_")[2] if header else "s"
        return _TIME_UNITS.get(unit, 1.0)

    def check_seconds(self) -> None:
        """Refuse times that can only be samples, milliseconds or the numbers of frames."""
        onset = self.numbers("onset")
        if len(onset) < 2 or (onset % 1 != 0).any():
            return
        step = np.median(np.diff(np.sort(onset)))
        if "offset" in self or "duration" in self:
            end = self.numbers("offset") - onset if "offset" in self else self.numbers("duration")
            is_counted = step >= _LONGEST_USUAL_S and np.median(end) >= _LONGEST_USUAL_S
        else:
            is_counted = step >= 1 and len(onset) > 3
        if is_counted:
            raise InputError(about(self.table.path, message("annotations.not_seconds")))

    def unknown_end(self) -> str | None:
        """The title of a column that is not understood, but holds the ends of notes."""
        header, onset = self.table.header, self.numbers("onset")
        for column, role in enumerate(self.roles if header and len(onset) > 1 else ()):
            cells = [parse_number(row.cell(column)) for row in self.table.rows[:100]]
            if header and role == SKIP and None not in cells:
                ends, starts = np.array(cells), onset[: len(cells)]
                in_turn = (ends > starts).all() and (ends[:-1] <= starts[1:] + 0.05).all()
                if in_turn and np.median(np.diff(starts)) > 0.06:
                    return header.cell(column)
        return None

    def _rest_of(self, row: Row, column: int) -> str:
        """A label with the delimiter in it, and no quotation marks, runs on into further cells."""
        words = row.cells[column:]
        if len(words) < 2 or any(parse_number(word) is not None for word in words[1:]):
            return row.cell(column)
        return f"{self.table.delimiter.strip()} ".join(filter(None, words))


def data_rows(table: Table, *, layout_known: bool) -> Table:
    """A table that has no header we know, without the titles above it and its comments."""
    titles = list(takewhile(_is_title, table.rows))
    rows = tuple(row for row in table.rows[len(titles) :] if not row.is_comment)
    last = next((row for row in reversed(titles) if not row.is_comment), None)
    if last and not layout_known and (not rows or len(last.cells) >= len(rows[0].cells)):
        problem = message("annotations.unknown_header", cells=quoted(", ".join(last.cells)))
        raise AmbiguousError(about(table.place(last), problem), "onset,offset,midi")
    return replace(table, rows=rows)


def pitch_units(values: Array) -> Sequence[str]:
    """Which of "midi" and "hz" the pitches of sung notes can be in."""
    values = values[values > 0]  # The others are rests.
    if np.nanmax(values, initial=0) > MAX_MIDI:
        return ["hz"]
    too_low = np.nanmin(values, initial=MAX_MIDI) < _LOWEST_NOTE_HZ or below_any_voice(values)
    return ["midi"] if too_low else ["midi", "hz"]


def below_any_voice(hz: Array) -> bool:
    """Whether a whole melody lies so low that its values are more likely MIDI numbers."""
    return bool(0 < np.nanmax(hz, initial=0) <= _LOWEST_MELODY_HZ)


def _roles_in(titles: Sequence[str]) -> tuple[str, ...]:
    """In a table that we wrote, a second heading for the same thing is a person's own."""
    roles = tuple(map(role_of, titles))
    if not set(COLUMNS) <= set(titles):
        return roles
    taken = {role_of(title) for title in titles if title in ALL_COLUMNS and title != "syllable"}
    return tuple(
        SKIP if role in (*taken, "pitch", "voiced") and title not in ALL_COLUMNS else role
        for title, role in zip(titles, roles, strict=True)
    )


def _numbered_syllables(header: Row, body: Table) -> list[int]:
    """The columns of syllables that have numbers, or stand beside the others of our analysis."""
    titles = [heading(cell) for cell in header.cells]
    is_analysed = bool({"phrase", "degree", "ornament"} & set(titles))
    return [
        place
        for place, title in enumerate(titles)
        if (title == "syllable" and is_analysed)
        or (
            title in ("syllable", "silaba")
            and any(parse_number(row.cell(place)) is not None for row in body.rows)
        )
    ]


def _refuse_counted_times(table: Table) -> None:
    """A header whose times are in samples, as Sonic Visualiser can write, or in beats."""
    for row in takewhile(lambda row: _count_numbers(row) < 2, table.rows[:100]):
        if not any(role_of(cell) in ("pitch", *PITCHES) for cell in row.cells):
            continue
        for cell in row.cells:
            stem, _, unit = heading(cell).rpartition("_")
            if unit in _COUNTED_UNITS and (not stem or _ROLES.get(stem) in TIMES):
                raise table.error(row, message("annotations.counted_times", title=quoted(cell)))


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
    return _count_numbers(row) < 2 and not _is_number(first) and not is_spreadsheet_error(first)
