"""Reading tables as people and spreadsheets save them.

Any encoding of `read_text`; commas, semicolons, tabs, bars or spaces between the cells; decimal
points or commas; empty rows and columns, comments, and a title above the header. Or the
same in an Excel workbook.
"""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from flamenco_ast.errors import InputError, reason
from flamenco_ast.formats.text import (
    MAX_BYTES,
    OFFICE_STARTS,
    decoded,
    printable,
    read_bytes,
)
from flamenco_ast.formats.workbook import read_sheet
from flamenco_ast.messages import about, message

MAX_ROWS, MAX_CELLS = 250_000, 6_000_000
#: What people and programs write, in lower case, in a cell that has no value.
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--undefined--"})

_DELIMITERS = "\t;|, "  # A comma or a space may also stand inside a cell, so they come last.
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 100_000
_FILLED_LINE = re.compile(r"[^\s,;].*")
_DECLARED_DELIMITER = re.compile(r'\s*"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_COMMENT = re.compile(r"#+\s+\S")  # Not "#1.wav", nor a spreadsheet's "#VALUE!" or "####".
_PLAIN = re.compile(r"[+-]?(\d++[.,]?\d*+|[.,]\d+)([eE][+-]?\d+)?")
_ONLY_DIGITS = re.compile(r"[0-9.-]*")
_GROUPED = re.compile(r"[+-]?\d{1,3}(?P<group>[.,\s'])\d{3}((?P=group)\d{3})*(?!(?P=group))[.,]\d+")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_ONE_CELL = re.compile(r'(?:"(?P<quoted>(?:[^"]++|"")*+)"|(?P<bare>[^;"]*));*')


class Row(NamedTuple):
    line: int  #: Where it starts in the file, counting from 1.
    cells: tuple[str, ...]  #: Trimmed, and without the empty ones at the end.

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return self.cells[0] == "#" or bool(_COMMENT.match(self.cells[0]))


@dataclass(frozen=True)
class Table:
    """The rows of a file that are not empty."""

    path: Path
    rows: tuple[Row, ...]
    header: Row | None = None
    delimiter: str = ","
    margin: int = 0  #: How many empty columns stand to its left.
    #: The columns that show how it writes numbers, where the others are a person's own.
    known: tuple[int, ...] | None = None

    def continued(self, text: str, line: int) -> "Table":
        """More lines of the same file, of which the first has this number."""
        rows = _split(
            _unwrapped(text) if self.delimiter != ";" else text, self.delimiter, self.path
        )
        cut = (Row(row.line + line - 1, row.cells[self.margin :]) for row in rows)
        return replace(self, rows=tuple(row for row in cut if row.cells))

    def without_first_column(self) -> "Table":
        return replace(self, rows=tuple(Row(row.line, row.cells[1:]) for row in self.rows))

    def below_header(self, is_header: Callable[[Row], bool]) -> "Table | None":
        """The rows below the first that `is_header` accepts, or None if it accepts none."""
        for index, row in enumerate(self.rows[:_SAMPLE_LINES]):
            if is_header(row):
                body = tuple(row for row in self.rows[index + 1 :] if not row.is_comment)
                return replace(self, header=row, rows=body)._within_header(row)
        return None

    def number(self, row: Row, column: int) -> float:
        """The number in a cell, which is NaN if the cell is empty or says so, as "NA" does."""
        cell = row.cell(column)
        value = parse_number(cell)
        if value is None:
            if cell.lower() in MISSING:
                return math.nan
            raise self.error(row, message("annotations.not_a_number", cell=quoted(cell)))
        if (match := _MAYBE_THOUSANDS.fullmatch(cell)) and self._decimal_marks - {match["mark"]}:
            raise self.error(row, message("annotations.thousands", cell=quoted(cell)))
        return value

    def numbers(self, column: int, *, clock: bool = False) -> list[float]:
        """`number`, or with `clock` `seconds`, for a whole column."""
        cells = [row.cell(column) for row in self.rows]
        # Most columns are plain, and a pitch track has tens of thousands of rows.
        if "," not in self._decimal_marks and _ONLY_DIGITS.fullmatch("".join(cells)):
            with suppress(ValueError):
                return [float(cell) for cell in cells]
        read = self.seconds if clock else self.number
        return [read(row, column) for row in self.rows]

    def seconds(self, row: Row, column: int) -> float:
        """As `number`, and also from a time such as 1:23.5 or 1:02:03."""
        if clock := _CLOCK.fullmatch(row.cell(column)):
            hours, minutes, seconds = clock.groups("0")
            return 3600 * float(hours) + 60 * float(minutes) + float(seconds.replace(",", "."))
        return self.number(row, column)

    def place(self, row: Row) -> str:
        return about(self.path, message("annotations.at_line", line=row.line))

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(about(self.place(row), problem))

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that the table uses in numbers where they cannot group thousands."""
        rows = self.rows[:_SAMPLE_LINES]
        cells = (row.cell(i) for row in rows for i in self.known or range(len(row.cells)))
        sure = [c for c in cells if _PLAIN.fullmatch(c) and not _MAYBE_THOUSANDS.fullmatch(c)]
        counts = {mark: sum(mark in cell for cell in sure) for mark in ".,"}
        return {mark for mark, count in counts.items() if count == max(counts.values()) > 0}

    def _within_header(self, header: Row) -> "Table":
        """Unquoted decimal commas shift every later cell, and show as numbers past the header."""
        width = len(header.cells)
        if "bend" in heading(header.cells[-1]):  # Basic Pitch writes one for each frame of a note.
            return replace(self, rows=tuple(Row(row.line, row.cells[:width]) for row in self.rows))
        for row in self.rows:
            if any(parse_number(cell) is not None for cell in row.cells[width:]):
                problem = message(
                    "annotations.wider_than_header", cells=len(row.cells), usual=width
                )
                raise self.error(row, problem)
        return self


def read_table(path: Path, *, delimiter: str | None = None) -> Table:
    """Every row of the file, its title and header among them: see `Table.below_header`."""
    raw = read_bytes(path, limit=MAX_BYTES)
    if not raw.startswith(OFFICE_STARTS):
        return parse_table(decoded(raw, path), path, delimiter=delimiter)
    rows = [Row(line, _trimmed(cells)) for line, cells in read_sheet(raw, path).items()]
    if len(rows) > MAX_ROWS:
        raise InputError(about(path, message("annotations.too_many_rows", limit=MAX_ROWS)))
    return _from_the_margin(path, rows, ",")


def parse_table(text: str, path: Path, *, delimiter: str | None = None) -> Table:
    """As `read_table`, of text that came from `path`."""
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    # A spreadsheet may save a million empty rows after the last.
    end = text.find("\n", len(text.rstrip(",; \t\n")))
    text = text if end < 0 else text[: end + 1]
    _check_size(text, path)
    text = text if delimiter else _unwrapped(text)
    delimiter = delimiter or _find_delimiter(text, path)
    return _from_the_margin(path, _split(text, delimiter, path), delimiter)


def _from_the_margin(path: Path, rows: list[Row], delimiter: str) -> Table:
    """A table need not start in column A."""
    margin = min((next(i for i, c in enumerate(row.cells) if c) for row in rows), default=0)
    rows = [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows
    return Table(path, tuple(rows), delimiter=delimiter, margin=margin)


def parse_number(cell: str) -> float | None:
    """A finite number with either decimal mark, or None."""
    cell = cell.replace("\N{MINUS SIGN}", "-").removeprefix("'")
    if not _PLAIN.fullmatch(cell):
        if not (grouped := _GROUPED.fullmatch(cell)):
            return None
        cell = cell.replace(grouped["group"], "")
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else None


@lru_cache(maxsize=1024)
def heading(cell: str) -> str:
    """A column's title without case, accents or punctuation: "Duración (s)" is duracion_s."""
    letters = (c for c in unicodedata.normalize("NFKD", cell) if not unicodedata.combining(c))
    return "_".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def quoted(cell: str) -> str:
    """A cell as a one-line message shows it."""
    return f"'{printable(cell if len(cell) <= 40 else cell[:37] + '...')}'"


def _check_size(text: str, path: Path) -> None:
    lines = text.count("\n")
    if lines > 4 * MAX_ROWS or (
        lines > MAX_ROWS and any(islice(_FILLED_LINE.finditer(text), MAX_ROWS, None))
    ):
        raise InputError(about(path, message("annotations.too_many_rows", limit=MAX_ROWS)))
    if sum(map(text.count, _DELIMITERS)) > MAX_CELLS:
        raise InputError(about(path, message("annotations.too_many_values", limit=MAX_CELLS)))


def _unwrapped(text: str) -> str:
    """Spanish Excel opens a comma-separated file into one column, and saves each line as a cell."""
    if ";" not in text and '"' not in text:
        return text
    lines = text.split("\n")
    if len({line.endswith(";") for line in lines if line}) > 1:  # These belong to a label.
        return text
    cells = []
    for line in lines:
        if not (match := _ONE_CELL.fullmatch(line)):
            return text
        cells.append(match["bare"] or (match["quoted"] or "").replace('""', '"'))
    return "\n".join(cells)


def _find_delimiter(text: str, path: Path) -> str:
    """The one by which most rows start with two numbers, or else by which most rows are split."""
    lines = [line for line in text.split("\n", 10 * _SAMPLE_LINES)[:-1] if line.strip()]
    sample = "\n".join(lines[:_SAMPLE_LINES]) if len(lines) > _SAMPLE_LINES else text

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [
            row
            for row in _split(sample[:_SAMPLE_CHARACTERS], delimiter, path)
            if not row.is_comment
        ]
        filled = [[cell for cell in row.cells if cell] for row in rows]
        split = [cells for cells in filled if len(cells) > 1]
        numeric = sum(None not in map(parse_number, cells[:2]) for cells in split)
        if delimiter == " ":  # Names and titles have spaces too.
            return (numeric, 0) if 3 * numeric >= len(rows) else (0, 0)
        return numeric, len(split)

    return max(_DELIMITERS, key=merit)


def _split(text: str, delimiter: str, path: Path) -> list[Row]:
    # Audacity and people write quotation marks without escaping them.
    with suppress(csv.Error):
        return list(_rows(text, delimiter, quoting=True))
    try:
        return list(_rows(text, delimiter, quoting=False))
    except csv.Error as error:
        problem = message("annotations.not_a_table", cause=reason(error))
        raise InputError(about(path, problem)) from error


def _rows(text: str, delimiter: str, *, quoting: bool) -> Iterator[Row]:
    if delimiter == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(
        io.StringIO(text),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
        quoting=csv.QUOTE_MINIMAL if quoting else csv.QUOTE_NONE,
    )
    line = 1
    for record in reader:
        cells = [cell.strip().strip("\ufeff\u200b") for cell in record]
        if not quoting:
            cells = [cell[1:-1] if re.fullmatch(r'"[^"]*"', cell) else cell for cell in cells]
        if any(cells):
            yield Row(line, _trimmed(cells))
        line = reader.line_num + 1


def _trimmed(cells: list[str]) -> tuple[str, ...]:
    while not cells[-1]:
        cells.pop()
    return tuple(cells)
