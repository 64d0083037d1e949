"""The rows of a table of labels as they stand, whichever recordings they name."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from flamenco_ast.errors import InputError
from flamenco_ast.formats.label_table.names import RecordingNames
from flamenco_ast.formats.table import Row, heading, read_table
from flamenco_ast.formats.text import from_spreadsheet_text, printable, spreadsheet_text
from flamenco_ast.messages import about, message

MOST_COLUMNS = 100

_OUR_HEADING = "recording"
#: How people head the column of files, the surest first.
_FILE_HEADINGS = "recording file filename archivo fichero grabacion audio ruta path".split()
#: These may as well head the names of singers, or numbers.
_NAME_HEADINGS = "name nombre pista track".split()
_NUMBER_HEADINGS = "n no nr num numero number id orden fila row".split()
_AROUND_A_HEADING = re.compile(r"^(nombre_(de_la_|del_|de_)?|audio_)|(s?_de_audio|_?name|s)$")


@dataclass(eq=False)
class LabelRow:
    name: str  #: The recording's, as it was written.
    cells: dict[str, str]  #: By column.
    line: int = 0


@dataclass
class LabelTable:
    columns: list[str] = field(default_factory=list)  #: All but that of the names.
    rows: list[LabelRow] = field(default_factory=list)
    path: Path = Path()

    def render(self) -> bytes:
        rows = [[row.name, *(row.cells.get(c, "") for c in self.columns)] for row in self.rows]
        text = io.StringIO()
        lines = (map(spreadsheet_text, row) for row in [[_OUR_HEADING, *self.columns], *rows])
        csv.writer(text, lineterminator="\n").writerows(lines)
        return text.getvalue().encode("utf-8-sig")  # Excel shows accents only after the mark

    def column(self, title: str) -> str | None:
        """The column of that title, whatever its letter case."""
        wanted = cell_text(title).casefold()
        return next((each for each in self.columns if each.casefold() == wanted), None)

    def add_column(self, title: str) -> str:
        """Returns its title, which is the earlier one if the column is there already."""
        if known := self.column(title):
            return known
        if not cell_text(title) or heading(title) == _OUR_HEADING:
            raise InputError(message("labels.column_name", name=title))
        if len(self.columns) >= MOST_COLUMNS:
            raise InputError(message("labels.too_many_columns", limit=MOST_COLUMNS))
        self.columns.append(cell_text(title))
        return self.columns[-1]


def read_label_table(path: Path, recordings: Sequence[str] = ()) -> LabelTable:
    """From CSV, text or a workbook. With `recordings`, the column of names needs no heading.

    Raises:
        InputError: If the file is no table, or has no column of names.
    """
    names = RecordingNames(recordings)
    for delimiter in (None, ","):  # in a short table, semicolons within cells can mislead a guess
        # A recording's name may look like a comment, so only one that stands alone is.
        every = read_table(path, delimiter=delimiter).rows
        rows = [row for row in every if len(row.cells) > 1 or not row.is_comment]
        width = max((len(row.cells) for row in rows), default=0)
        best = max((_Candidate.of(rows, column, names) for column in range(width)), default=None)
        if best and best.sureness:
            return _below(best.header, rows, best.column, path)
    if recordings:
        raise InputError(about(path, message("labels.no_names", example=recordings[0])))
    raise InputError(about(path, message("labels.no_header")))


def cell_text(text: str) -> str:
    """On one line, with single spaces."""
    return printable(" ".join(text.split()))


class _Candidate(NamedTuple):
    """A column that may hold the names. The greater is the likelier."""

    sureness: int
    matches: int
    heading_merit: int
    from_the_right: int
    column: int
    header: Row

    @classmethod
    def of(cls, rows: Sequence[Row], column: int, names: RecordingNames) -> "_Candidate":
        named = [names.named_by(_text(row, column)).recordings for row in rows]
        first = next((place for place, found in enumerate(named) if found), len(rows))
        header = _header(rows[:first], column)
        matches = len({recording for found in named for recording in found})
        merit = _heading_merit(header.cell(column))
        is_of_files = merit > len(_NAME_HEADINGS)
        if matches and (merit or not _is_numbering(header, rows, column)):
            sureness = 5 if is_of_files else 4
        else:
            sureness = 3 if is_of_files else 2 if matches else 1 if merit else 0
        return cls(sureness, matches, merit, -column, column, header)


def _heading_merit(cell: str) -> int:
    """0 unless it heads names, and the higher the surer."""
    known = [*_FILE_HEADINGS, *_NAME_HEADINGS]
    words = heading(cell), _AROUND_A_HEADING.sub("", heading(cell))
    return next((len(known) - known.index(word) for word in words if word in known), 0)


def _header(above: Sequence[Row], column: int) -> Row:
    """Above the first recording that we have, there may be titles and recordings that we lack."""
    wide = [row for row in above if len(row.cells) > 1]
    fullest = max(wide, key=_filled, default=Row(0, ()))
    headed = [row for row in above if _heading_merit(row.cell(column))]
    return next((row for row in headed if 2 * _filled(row) > _filled(fullest)), None) or next(
        iter(headed), fullest
    )


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_numbering(header: Row, rows: Sequence[Row], column: int) -> bool:
    """A running number fits the tracks of any disc, and seldom rightly."""
    cells = [row.cell(column) for row in rows if row.line > header.line and row.cell(column)]
    counts_up = cells == [str(number) for number in range(1, len(cells) + 1)]
    is_headed = heading(header.cell(column)) in _NUMBER_HEADINGS
    return counts_up or (is_headed and all(map(str.isdecimal, cells)))


def _below(header: Row, rows: Sequence[Row], names: int, path: Path) -> LabelTable:
    body = [row for row in rows if row.line > header.line]
    used = {column for row in (header, *body) for column, cell in enumerate(row.cells) if cell}
    table, titles = LabelTable(path=path), {}
    for column in sorted(used - {names}):
        title = _text(header, column) or str(column + 1)
        titles[column] = f"{title} ({column + 1})" if table.column(title) else title
        table.columns.append(titles[column])
    for row in body:
        cells = {titles[c]: _text(row, c) for c in range(len(row.cells)) if c in titles}
        table.rows.append(LabelRow(_text(row, names), cells, row.line))
    return table


def _text(row: Row, column: int) -> str:
    return cell_text(from_spreadsheet_text(row.cell(column)))
