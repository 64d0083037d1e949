"""The user's own columns, such as palo and singer: `labels.csv` in the results folder.

It is an ordinary table, which a spreadsheet may change and which `--labels` reads. Each change
reads it afresh, and a version that we did not write is set aside before it is replaced.
"""

import csv
import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import dropwhile
from pathlib import Path, PurePosixPath

from flamenco_ast.app.folders import Folder
from flamenco_ast.errors import InputError
from flamenco_ast.files import stamp
from flamenco_ast.formats.recording_labels import read_labels
from flamenco_ast.formats.table import Row, heading, read_table
from flamenco_ast.formats.text import from_spreadsheet_text, printable, spreadsheet_text
from flamenco_ast.messages import about, message
from flamenco_ast.outputs.history import History
from flamenco_ast.outputs.ledger import Ledger
from flamenco_ast.outputs.naming import folded
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.publishing import publish

FILE = "labels.csv"
MOST_COLUMNS = 100

_NAME_COLUMN = "recording"
#: How people head the column of names, the surest first.
_NAME_HEADINGS = (_NAME_COLUMN, "grabacion", "file", "archivo", "fichero", "name", "nombre")


@dataclass
class Sheet:
    columns: list[str] = field(default_factory=list)
    #: By the folded name: the name as it was written, and the cells by column.
    rows: dict[str, tuple[str, dict[str, str]]] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "Sheet":
        """A table as a spreadsheet saves it, with a column of recordings' names."""
        (header, *body), sheet, titles = _from_the_header(path), cls(), {}
        names = _name_column(header)
        assert names is not None
        for index in range(max(len(row.cells) for row in (header, *body))):
            title = _text(header.cell(index))
            if index != names and (title or any(row.cell(index) for row in body)):
                if title and sheet.column(title):
                    raise InputError(about(path, message("app.column_exists", name=title)))
                titles[index] = sheet.add_column(title or f"({index + 1})")
        for row in body:
            name = _text(row.cell(names))
            cells = {title: _text(row.cell(index)) for index, title in titles.items()}
            if not name:
                raise InputError(about(path, message("app.labels_unnamed", line=row.line)))
            if sheet.rows.setdefault(_key(name), (name, cells))[1] != cells:
                text = message("app.labels_twice", line=row.line, name=name)
                raise InputError(about(path, text))
        return sheet

    def render(self) -> bytes:
        rows = [[_NAME_COLUMN, *self.columns]]
        rows += [[name, *self._in_order(cells)] for name, cells in self.rows.values()]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(spreadsheet_text, row) for row in rows)
        return text.getvalue().encode("utf-8-sig")  # Excel shows accents only after the mark

    def column(self, title: str) -> str | None:
        """The column of that title, whatever its letter case."""
        return next((each for each in self.columns if folded(each) == folded(title)), None)

    def add_column(self, title: str) -> str:
        if known := self.column(title):
            return known
        if not title or heading(title) == _NAME_COLUMN:
            raise InputError(message("app.column_name", name=title))
        if len(self.columns) >= MOST_COLUMNS:
            raise InputError(message("app.too_many_columns", limit=MOST_COLUMNS))
        self.columns.append(title)
        return title

    def row_of(self, outcome: Outcome) -> str | None:
        return next((key for key in map(_key, _names(outcome)) if key in self.rows), None)

    def cells(self, outcome: Outcome) -> list[str]:
        key = self.row_of(outcome)
        return self._in_order(self.rows[key][1] if key else {})

    def set(self, outcome: Outcome, title: str, value: str) -> None:
        """A row that has only a file's name may stand for several, so it is copied, not changed."""
        key = self.row_of(outcome)
        name, cells = self.rows[key] if key else ("", {})
        if key not in (_key(outcome.recording), _key(outcome.name)):
            name = outcome.recording
        self.rows[_key(name)] = name, {**cells, self.add_column(title): value}

    def _in_order(self, cells: dict[str, str]) -> list[str]:
        return [cells.get(column, "") for column in self.columns]


class Labels:
    """Until there is a file, its columns are the `suggested` ones that each method is given."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._path = folder, folder.results / FILE
        self._lock = threading.Lock()
        self._last = "", Sheet()

    def version(self) -> str:
        """Changes whenever the file does. Empty without one."""
        with suppress(InputError):
            return stamp(self._path)
        return ""

    def sheet(self, suggested: Sequence[str] = ()) -> Sheet:
        """To read only. Raises InputError for a file that is no such table."""
        self._folder.confine(self._path)
        if not (version := self.version()):
            return Sheet(list(suggested))
        if version != self._last[0]:
            self._last = version, Sheet.read(self._path)
        return self._last[1]

    def set(self, outcome: Outcome, title: str, value: str, suggested: Sequence[str]) -> None:
        with self._changing(suggested) as sheet:
            sheet.set(outcome, _one_line(title), _one_line(value))

    def add_column(self, title: str, suggested: Sequence[str]) -> None:
        with self._changing(suggested) as sheet:
            if sheet.column(_one_line(title)):
                raise InputError(message("app.column_exists", name=title))
            sheet.add_column(_one_line(title))

    def remove_column(self, title: str, suggested: Sequence[str]) -> list[str]:
        """Returns what the user should know."""
        with self._changing(suggested) as sheet:
            sheet.columns = [each for each in sheet.columns if each != title]
            is_filled = any(cells.get(title) for _, cells in sheet.rows.values())
            return [self._keep_a_copy()] if is_filled else []

    def merge(self, path: Path, outcomes: Sequence[Outcome]) -> list[str]:
        """Take the filled cells of a table, as `--labels` reads it. Returns what to tell."""
        table, filled, replaces = read_labels(path, [each.name for each in outcomes]), set(), False
        with self._changing(()) as sheet:
            for title, values in table.columns.items():
                column = sheet.columns.index(sheet.add_column(title))
                for outcome, value in zip(outcomes, values, strict=True):
                    if value:
                        replaces |= sheet.cells(outcome)[column] not in ("", value)
                        sheet.set(outcome, title, value)
                        filled.add(outcome.name)
            remarks: list[str] = [message("app.labels_imported", count=len(filled))]
            if names := table.unmatched:
                remarks.append(message("app.labels_unmatched", count=len(names), name=names[0]))
            return [*remarks, self._keep_a_copy()] if replaces else remarks

    @contextmanager
    def _changing(self, suggested: Sequence[str]) -> Iterator[Sheet]:
        ledger = Ledger(self._folder.results)
        with self._lock:
            self._folder.confine(self._path, self._history.folder, *ledger.write_locks())
            sheet = Sheet.read(self._path) if self.version() else Sheet(list(suggested))
            yield sheet
            publish(self._folder.results, {FILE: sheet.render()})

    @property
    def _history(self) -> History:
        return History(Ledger(self._folder.results), FILE)

    def _keep_a_copy(self) -> str:
        copy = self._history.keep(self._path, self._path.suffix, "saved").path
        return message("app.labels_copy", path=copy)


def _from_the_header(path: Path) -> list[Row]:
    for delimiter in (None, ","):  # in a short table, semicolons within cells can mislead a guess
        # A recording's name may look like a comment, so only one that stands alone is.
        table = read_table(path, delimiter=delimiter)
        rows = [row for row in table.rows if len(row.cells) > 1 or not row.is_comment]
        if rows := list(dropwhile(lambda row: _name_column(row) is None, rows)):
            return rows
    raise InputError(about(path, message("app.labels_header")))


def _name_column(row: Row) -> int | None:
    headings = list(map(heading, row.cells))
    return next((headings.index(name) for name in _NAME_HEADINGS if name in headings), None)


def _names(outcome: Outcome) -> tuple[str, ...]:
    """What a table may call a recording, the most exact first."""
    recording, name = outcome.recording, outcome.name
    return recording, name, PurePosixPath(recording).name, PurePosixPath(name).name


def _key(name: str) -> str:
    return folded(_one_line(printable(name)).replace("\\", "/"))


def _text(cell: str) -> str:
    return _one_line(from_spreadsheet_text(cell))


def _one_line(text: str) -> str:
    return " ".join(text.split())
