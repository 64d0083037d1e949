"""The columns of a table beside its times and pitches: declared ones, and a person's own.

People had headings such as `phrase` in their tables of notes before we wrote them. A column that
holds something else than ours would is theirs, and is kept under another name with a warning.
"""

import logging
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats import cells
from flamenco_ast.formats.notes_csv import ALL_COLUMNS, FURTHER_COLUMNS, VERSE_COLUMNS
from flamenco_ast.formats.readers.checks import Locate, label_column
from flamenco_ast.formats.readers.columns import SKIP, Columns
from flamenco_ast.formats.table import MAX_CELLS, MISSING, heading, parse_number, quoted
from flamenco_ast.formats.text import from_spreadsheet_text, is_spreadsheet_error, printable
from flamenco_ast.melody.scales import DEGREE_NAMES, parse_choice
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Column

_log = logging.getLogger(__name__)

_LOST_LETTER = re.compile(r"[^\W\d]\?[^\W\d]")
#: Without one of the columns that we write beside it, such a heading is a person's own.
_ONLY_BESIDE = {"cents": ("piece",)} | dict.fromkeys(VERSE_COLUMNS, ("line", *VERSE_COLUMNS))
_DEGREES = {name for names in DEGREE_NAMES.values() for name in names}


def further_note_columns(columns: Columns) -> dict[str, Array]:
    """The label, each of `FURTHER_COLUMNS` that says anything, and a person's own."""
    columns = columns.renamed("pitch", SKIP).renamed("voiced", SKIP)
    for column in FURTHER_COLUMNS:
        # Degrees are worked out anew, so a person's own "grado" would be lost among them.
        headings = {column.name} if column.name == "degree" else cells.written_as(column)
        columns = columns.claimed(column.name, headings)
    for name, company in _ONLY_BESIDE.items():
        if not any(other in columns for other in company if other != name):
            columns = columns.renamed(name, SKIP)
    columns = _with_lyrics(_without_remarks_on_the_mode(columns))
    texts = {name: columns.texts(name) for name in ALL_COLUMNS if name in columns}
    found = _labels_and_lyrics(texts, columns.locate)
    # Degrees follow from the pitch and the mode, so a stranger among them is no loss.
    texts["degree"] = [cell if cell in _DEGREES else "" for cell in texts.get("degree", ())]
    _check_choices(texts.get("chosen_mode", ()), columns.locate)
    for column in (each for each in FURTHER_COLUMNS if any(texts.get(each.name, ()))):
        if (values := _if_ours(column, texts[column.name], columns.locate)) is None:
            columns = columns.renamed(column.name, SKIP)
        else:
            found[column.name] = values
    return found | own_columns(columns, taken=ALL_COLUMNS)


def own_columns(columns: Columns, *, taken: Iterable[str]) -> dict[str, Array]:
    """The texts of the columns that have no role, by their headings, made unlike those `taken`."""
    rows, titles = columns.table.rows, _own_titles(columns)
    if len(rows) * len(titles) > MAX_CELLS:
        problem = message("annotations.too_many_values", limit=MAX_CELLS)
        raise InputError(about(columns.table.path, problem))
    names, found = set(taken), {}
    for place, title in titles.items():
        texts = [row.cell(place) for row in rows]
        if title or any(texts):
            name = _unlike(title or f"column {place + 1}", names)
            names.add(name)
            found[name] = _text_column(texts, columns.locate)
    return found


def parsed_column(column: Column, texts: Sequence[str], locate: Locate) -> Array:
    """Raises InputError for the first cell of the wrong type."""
    values = {}
    for text in dict.fromkeys(texts):
        try:
            values[text] = cells.parse(column, text)
        except ValueError as error:
            raise InputError(about(locate(texts.index(text)), error)) from error
    parsed = [values[text] for text in texts]
    if column.type is str and (checked := label_column(parsed, locate)) is not None:
        return checked
    return np.array(parsed, column.type)


def _own_titles(columns: Columns) -> dict[int, str]:
    """By place. A first column without one numbers the rows, and Basic Pitch ends on its bends."""
    if (header := columns.table.header) is None:
        return {}
    width = len(header.cells)
    if columns.roles[-1] != "label":  # which may run on into further cells
        width = max([width, *(len(row.cells) for row in columns.table.rows)])
    roles = (*columns.roles, *[SKIP] * width)
    titles = {place: header.cell(place) for place in range(width) if roles[place] == SKIP}
    return {
        place: printable(from_spreadsheet_text(title))
        for place, title in titles.items()
        if (place or title) and heading(title) != "pitch_bend"
    }


def _unlike(name: str, taken: set[str]) -> str:
    numbered = (f"{name} ({number})" for number in count(2))
    return name if name not in taken else next(each for each in numbered if each not in taken)


def _text_column(texts: Sequence[str], locate: Locate) -> Array:
    found = label_column([from_spreadsheet_text(text) for text in texts], locate)
    return np.full(len(texts), "") if found is None else found


def _without_remarks_on_the_mode(columns: Columns) -> Columns:
    """Under a plain "mode" or "modo", what names no mode is a person's own."""
    if heading(columns.title("chosen_mode")) in ("", "chosen_mode"):
        return columns
    try:
        _check_choices(columns.texts("chosen_mode"), columns.locate)
    except InputError:
        return columns.renamed("chosen_mode", SKIP)
    return columns


def _with_lyrics(columns: Columns) -> Columns:
    """A column "letra" gives the labels, unless it numbers the letras or another has the words."""
    claimed = columns.claimed("label", ("lyrics", "letra", "letras"))
    is_meant = _has_words(claimed.texts("label")) and not _has_words(columns.texts("syllable"))
    return claimed if is_meant else columns


def _has_words(texts: Iterable[str]) -> bool:
    return any(text.lower() not in MISSING and parse_number(text) is None for text in texts)


def _mended_lyrics(labels: Sequence[str], locate: Locate) -> list[str]:
    """Excel takes "-re" for a formula, and saves a tie as "?" unless it is told to use UTF-8."""
    for code, is_damaged in (
        ("office.error_in_lyrics", is_spreadsheet_error),
        ("office.lost_tie", _LOST_LETTER.search),
    ):
        if (
            row := next((n for n, text in enumerate(labels) if is_damaged(text)), None)
        ) is not None:
            _log.warning(about(locate(row), message(code, cell=quoted(labels[row]))))
    return [label[1:] if label.startswith("=-") else label for label in labels]


def _labels_and_lyrics(texts: dict[str, list[str]], locate: Locate) -> dict[str, Array]:
    """Words under `syllable` are lyrics, and leave their syllables to be numbered anew."""
    labels, syllables = texts.get("label"), texts.get("syllable", [])
    if any(words := [cell if parse_number(cell) is None else "" for cell in syllables]):
        labels = [a or b for a, b in zip(labels or words, words, strict=True)]
        texts["syllable"] = ["" if word else c for word, c in zip(words, syllables, strict=True)]
    return {} if labels is None else {"label": _text_column(_mended_lyrics(labels, locate), locate)}


def _if_ours(column: Column, texts: list[str], locate: Locate) -> Array | None:
    values, row = {}, 0
    with suppress(ValueError):
        for row, text in enumerate(texts):  # noqa: B007 (it is the row that fails)
            if text not in values:
                values[text] = cells.parse(column, text)
        parsed = parsed_column(column, texts, locate)
        if (fault := next(column.faults(parsed), None)) is None:
            return parsed
        row = fault.row
    problem = message("annotations.unused_column", cell=quoted(texts[row]), column=column.name)
    _log.warning(about(locate(row), problem))
    return None


def _check_choices(texts: Sequence[str], locate: Locate) -> None:
    for text in dict.fromkeys(filter(None, texts)):
        try:
            parse_choice(text)
        except ValueError as error:
            raise InputError(about(locate(texts.index(text)), error)) from error
