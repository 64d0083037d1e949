"""A person's own table of labels, as a spreadsheet saves it: a row for each recording.

    grabación;estilo;cantaor
    talega_1959.mp3;Agustín Talega 1;Juan Talega

A recording is named by the end of its path, with or without a suffix.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from flamenco_ast.errors import ConfigError, InputError, suggest
from flamenco_ast.formats.annotation_names import recording_name
from flamenco_ast.formats.table import Row, Table, heading, quoted, read_table
from flamenco_ast.formats.text import from_spreadsheet_text, printable
from flamenco_ast.messages import about, message

_NAME_HEADINGS = {
    *"recording file filename file_name name grabacion archivo fichero nombre".split()
}
_STYLE_HEADINGS = "style estilo label etiqueta palo cante".split()
_BLANKS = {"", "-", "?", "na", "n/a", "#n/a", "#n/d"}


@dataclass(frozen=True)
class Labels:
    """By column, a label for each recording, which is empty where it has none."""

    columns: Mapping[str, Sequence[str]]
    unmatched: tuple[str, ...] = ()  #: Names in the table that are no recording's.

    def title(self, wanted: str | None) -> str:
        """The column of this name or, without one, that of the style or else the first."""
        titles = {heading(title): title for title in reversed(list(self.columns))}
        if wanted is None:
            return next(
                (titles[h] for h in _STYLE_HEADINGS if h in titles), next(iter(self.columns))
            )
        if heading(wanted) not in titles:
            hint = suggest(wanted, self.columns)
            raise ConfigError(message("search.no_column", column=wanted, hint=hint))
        return titles[heading(wanted)]


def read_labels(path: Path, recordings: Sequence[str]) -> Labels:
    """The labels of these recordings. Those that differ only in case or accents are one."""
    table, finder = read_table(path), _Finder(recordings)
    width = max((len(row.cells) for row in table.rows), default=0)
    found = [[finder.rows(row.cell(column)) for row in table.rows] for column in range(width)]
    counts = [len({row for rows in column for row in rows}) for column in found]
    if not any(counts):
        raise InputError(about(path, message("search.no_names", example=recordings[0])))
    key = counts.index(max(counts))
    header = _header(table, key, next(n for n, rows in enumerate(found[key]) if rows))
    body = [
        (row, rows)
        for row, rows in zip(table.rows, found[key], strict=True)
        if row.line > header.line and row.cell(key) and (rows or not row.is_comment)
    ]
    columns: dict[str, list[str]] = {}
    for column in (column for column in range(width) if column != key):
        title = printable(header.cell(column)) or str(column + 1)
        if any(labels := _column(table, body, column, len(recordings))):
            columns[f"{title} ({column + 1})" if title in columns else title] = labels
    if not columns:
        raise InputError(about(path, message("search.no_labels")))
    return Labels(columns, tuple(row.cell(key) for row, rows in body if not rows))


def given_labels(labels: Mapping[str, str], recordings: Sequence[str]) -> Labels:
    """The same from labels by recording."""
    finder, column = _Finder(recordings), [""] * len(recordings)
    for name, label in labels.items():
        for row in finder.rows(name):
            column[row] = str(label)
    return Labels({"label": column}, tuple(name for name in labels if not finder.rows(name)))


def _header(table: Table, key: int, first_named: int) -> Row:
    """Above the first recording that we have, there may be titles and recordings that we lack."""
    above = [row for row in table.rows[:first_named] if len(row.cells) > 1]
    named = (row for row in above if heading(row.cell(key)) in _NAME_HEADINGS)
    fullest = max(above, key=lambda row: sum(map(bool, row.cells)), default=Row(0, ()))
    return next(named, fullest)


def _column(
    table: Table, body: Sequence[tuple[Row, Sequence[int]]], column: int, count: int
) -> list[str]:
    labels, spellings = [""] * count, dict[str, str]()
    for row, recordings in body:
        text = printable(" ".join(from_spreadsheet_text(row.cell(column)).split()))
        if text.casefold() in _BLANKS:
            continue
        label = spellings.setdefault(_unaccented(text), text)
        for recording in recordings:
            if labels[recording] not in ("", label):
                first, second = quoted(labels[recording]), quoted(label)
                raise table.error(row, message("search.two_labels", first=first, second=second))
            labels[recording] = label
    return labels


def _unaccented(text: str) -> str:
    return "".join(
        c for c in unicodedata.normalize("NFD", text.casefold()) if c not in "\u0300\u0301"
    )


class _Finder:
    """The recordings that a cell may name."""

    def __init__(self, recordings: Sequence[str]) -> None:
        self._whole: dict[str, list[int]] = defaultdict(list)
        self._endings: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(recordings):
            whole, *endings = _endings(_plain(name))
            self._whole[whole].append(row)
            for ending in endings:
                self._endings[ending].append(row)
            if (last := whole.rpartition("/")[2]).isdecimal():  # Excel drops leading zeros
                self._endings[last.lstrip("0")].append(row)

    def rows(self, cell: str) -> list[int]:
        text = _plain(from_spreadsheet_text(cell))
        for name in _spellings(text) if text else ():
            if rows := self._whole.get(name) or self._endings.get(name):
                return rows
            if rows := next(filter(None, map(self._whole.get, _endings(name))), None):
                return rows
        return []


def _spellings(text: str) -> Iterator[str]:
    yield text
    folder, slash, file = text.rpartition("/")
    if "." in file.strip("."):
        yield folder + slash + recording_name(Path(file))
        yield folder + slash + PurePosixPath(file).stem


def _endings(name: str) -> list[str]:
    parts = name.split("/")
    return ["/".join(parts[start:]) for start in range(len(parts))]


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold().replace("\\", "/").strip()
