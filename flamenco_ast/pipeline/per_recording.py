"""A table of parameters for single recordings, as in Gómez et al. 2012's MTGAdaptedParam.

    recording,channel,pitch.min_hz,pitch.voicing_tolerance
    1958/soleá.wav,left,100,
    debla,,,0.6

An empty cell leaves the config's value, and a column of remarks is passed over.
"""

import unicodedata
from collections.abc import Collection
from pathlib import Path, PurePosixPath
from typing import Any

from flamenco_ast.errors import ConfigError, InputError, suggest
from flamenco_ast.formats.table import Row, Table, heading, parse_number, read_table
from flamenco_ast.formats.text import from_spreadsheet_text
from flamenco_ast.messages import about, message
from flamenco_ast.pipeline.registry import is_step, step_names
from flamenco_ast.pipeline.steps import Settings

_NAME_COLUMN = "recording"
_NAME_HEADINGS = (_NAME_COLUMN, "grabacion", "archivo", "fichero")
_REMARK_COLUMNS = (
    "remarks comment comments notes notas observaciones comentario comentarios".split()
)
_SPANISH_EXCEL = {"verdadero": "true", "falso": "false"}


def read_rows(path: Path) -> dict[str, Settings]:
    """Each recording's settings, by the table's name for it."""
    try:
        return _rows(path)
    except InputError as error:
        raise ConfigError(str(error)) from error


def row_name(recording: Path, names: Collection[str]) -> str | None:
    """The name that says the most about this recording: the end of its path, suffix or not."""
    parts = _normalised(recording.absolute().as_posix()).split("/")
    for start in range(len(parts)):
        ending = "/".join(parts[start:])
        for name in (ending, ending.removesuffix(PurePosixPath(ending).suffix)):
            if name in names:
                return name
    return None


def _rows(path: Path) -> dict[str, Settings]:
    table = read_table(path).below_header(lambda row: bool(_name_columns(row)))
    if table is None or table.header is None:
        raise InputError(about(path, message("config.no_name_column", column=_NAME_COLUMN)))
    name_column = _name_columns(table.header)[0]
    keys = _keys(table, table.header, name_column)
    rows = {}
    for row in table.rows:
        name = _normalised(from_spreadsheet_text(row.cell(name_column)))
        if not name or name in rows:
            twice = message("config.row_twice", name=name)
            raise table.error(row, twice if name else message("config.row_without_name"))
        stages: dict[str, dict[str, Any]] = {}
        for column, (step, parameter) in keys.items():
            if cell := row.cell(column):
                stages.setdefault(step, {})[parameter] = _value(cell, parameter)
        rows[name] = Settings(f"{path}: line {row.line}", stages)
    return rows


def _name_columns(header: Row) -> list[int]:
    titles = list(map(heading, header.cells))
    return [titles.index(title) for title in _NAME_HEADINGS if title in titles]


def _keys(table: Table, header: Row, name_column: int) -> dict[int, tuple[str, str]]:
    """The stage and parameter of each column. A stage's name alone stands for its method."""
    keys: dict[int, tuple[str, str]] = {}
    for column, title in enumerate(header.cells):
        is_empty = not (title or any(row.cell(column) for row in table.rows))
        if column == name_column or is_empty or heading(title) in _REMARK_COLUMNS:
            continue
        step, _, parameter = title.lower().partition(".")
        if not is_step(step):
            hint = suggest(step, step_names())
            raise table.error(header, message("config.column_no_stage", title=title, hint=hint))
        if (key := (step, parameter or "use")) in keys.values():
            raise table.error(header, message("config.column_twice", title=title))
        keys[column] = key
    return keys


def _value(cell: str, parameter: str) -> str:
    if parameter == "use":
        return cell.lower()
    if (number := parse_number(cell)) is not None:
        return f"{number:.15g}"
    return _SPANISH_EXCEL.get(cell.lower(), cell)


def _normalised(name: str) -> str:
    """macOS spells accents in two characters, and neither it nor Windows minds letter case."""
    return unicodedata.normalize("NFC", name).casefold().replace("\\", "/").removeprefix("./")
