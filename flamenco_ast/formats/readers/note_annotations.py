"""The columns of a notes table that say what a note is: its text, tercio, syllable and role.

People had such headings in their own tables before we wrote them. A column that holds something
else than ours would is theirs, and is passed over with a warning.
"""

import logging
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers.checks import label_column
from flamenco_ast.formats.readers.columns import SKIP, Columns
from flamenco_ast.formats.table import heading, parse_number, quoted
from flamenco_ast.formats.text import from_spreadsheet_text
from flamenco_ast.melody.scales import DEGREE_NAMES, parse_choice
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array

_log = logging.getLogger(__name__)

_TRUTHS = dict.fromkeys(["true", "verdadero", "yes", "y", "si", "s", "x"], True) | dict.fromkeys(
    ["false", "falso", "no", "n"], False
)
_DEGREES = {name for names in DEGREE_NAMES.values() for name in names}
_LARGEST_NUMBER = 10**9


def annotation_columns(columns: Columns) -> dict[str, Array | None]:
    """Further fields of `Notes`, None where the table has nothing for one."""
    cells = _cells_by_heading(columns)
    labels = columns.texts("label") if "label" in columns else None
    syllables = cells.get("syllable", [])
    if any(typed := ["" if _number(cell) is not None else cell for cell in syllables]):
        # Words under this heading are lyrics, and leave their syllables to be numbered anew.
        labels = [a or b for a, b in zip(labels or typed, typed, strict=True)]
        cells["syllable"] = ["" if word else c for word, c in zip(typed, syllables, strict=True)]

    def column(name: str, parse: Callable[[str], Any]) -> Array | None:
        if not any(cells.get(name, ())):
            return None
        values = [parse(cell) for cell in cells[name]]
        if None not in values:
            return np.array(values)
        row = values.index(None)
        problem = message("annotations.unused_column", cell=quoted(cells[name][row]), column=name)
        _log.warning(about(columns.locate(row), problem))
        return None

    # Degrees follow from the pitch and the mode, so a stranger among them is no loss.
    degrees = [cell if cell in _DEGREES else "" for cell in cells.get("degree", ())]
    return {
        "label": None if labels is None else _labels(labels, columns),
        "phrase": column("phrase", _number),
        "syllable": column("syllable", _number),
        "degree": np.array(degrees) if any(degrees) else None,
        "ornament": column("ornament", _truth),
        "chosen_mode": _choices(cells.get("chosen_mode", ()), columns),
    }


def _labels(cells: list[str], columns: Columns) -> Array:
    labels = label_column([from_spreadsheet_text(cell) for cell in cells], columns.locate)
    return np.full(len(cells), "") if labels is None else labels


def _cells_by_heading(columns: Columns) -> dict[str, list[str]]:
    """The columns that have no other role; of two with one heading, the first."""
    table, cells = columns.table, dict[str, list[str]]()
    titles = table.header.cells if table.header else ()
    for index, (title, role) in enumerate(zip(titles, columns.roles, strict=False)):
        if role == SKIP:
            cells.setdefault(heading(title), [row.cell(index) for row in table.rows])
    return cells


def _number(cell: str) -> int | None:
    value = parse_number(cell or "0")
    return (
        int(value)
        if value is not None and 0 <= value < _LARGEST_NUMBER and value % 1 == 0
        else None
    )


def _truth(cell: str) -> bool | None:
    number = _number(cell)
    return bool(number) if number in (0, 1) else _TRUTHS.get(heading(cell))


def _choices(cells: Sequence[str], columns: Columns) -> Array | None:
    for cell in dict.fromkeys(filter(None, cells)):
        try:
            parse_choice(cell)
        except ValueError as error:
            raise InputError(about(columns.locate(cells.index(cell)), error)) from error
    return np.array(cells) if any(cells) else None
