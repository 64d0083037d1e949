"""The cells of a declared column, to text and back."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from flamenco_ast.formats.table import MISSING, heading, parse_number, quoted
from flamenco_ast.formats.text import from_spreadsheet_text, spreadsheet_text
from flamenco_ast.messages import entries, in_languages, message
from flamenco_ast.model import Array, Column
from flamenco_ast.model.layer import TIME_DECIMALS

TIME = Column("time", float, decimals=TIME_DECIMALS)

_TRUTHS = dict.fromkeys(["1", "true", "verdadero", "yes", "y", "si", "s", "x"], True)
_TRUTHS |= dict.fromkeys(["0", "false", "falso", "no", "n"], False)
_SIGNED_NUMBER = re.compile(r"[+-][0-9]+([.,][0-9]+)?")
_LARGEST_WHOLE = 10**15


def texts(column: Column, cells: Array) -> list[str]:
    """As people read them. Blank cells are empty."""
    if column.type is float:
        return ["" if cell != cell else f"{cell:z.{column.decimals}f}" for cell in cells.tolist()]
    if column.type in (int, bool):
        blank = "" if column.least > 0 else "0"
        return [str(round(cell)) if cell else blank for cell in cells.tolist()]
    return [str(cell) if cell == cell else "" for cell in cells.tolist()]


def table_texts(column: Column, cells: Array) -> list[str]:
    """As `texts`, but such that no spreadsheet takes one for a formula."""
    plain = texts(column, cells)
    if column.type is not str:
        return plain
    safe = {t: t if _SIGNED_NUMBER.fullmatch(t) else spreadsheet_text(t) for t in set(plain)}
    return [safe[text] for text in plain]


def json_values(column: Column, cells: Array) -> list[Any]:
    """Of the column's type and decimals, with None for NaN."""
    if column.type is float:
        return [round(cell, column.decimals) if cell == cell else None for cell in cells.tolist()]
    return texts(column, cells) if column.type is str else list(map(column.type, cells.tolist()))


def csv_bytes(columns: Mapping[str, Sequence[str]]) -> bytes:
    """A header and a row for each cell of the columns."""
    text = io.StringIO()
    header = [spreadsheet_text(name) for name in columns]
    csv.writer(text, lineterminator="\n").writerows([header, *zip(*columns.values(), strict=True)])
    # Excel needs a byte-order mark to show accents; scripts are better off without one.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def parse(column: Column, cell: str) -> Any:
    """The value of a cell as a person typed it. Raises ValueError if it has the wrong type."""
    if column.type is str:
        return _spelt(column, from_spreadsheet_text(cell))
    if cell.lower() in MISSING:
        return float("nan") if column.type is float else column.type()
    number, about = parse_number(cell), {"column": column.name, "cell": quoted(cell)}
    if column.type is bool:
        if (truth := _TRUTHS.get(heading(cell) if number is None else f"{number:g}")) is None:
            raise ValueError(message("layers.not_yes_or_no", **about))
        return truth
    if number is None:
        raise ValueError(message("annotations.not_a_number", cell=quoted(cell)))
    if column.type is int and (number % 1 or abs(number) > _LARGEST_WHOLE):
        raise ValueError(message("layers.not_whole", **about))
    return column.type(number)


def written_as(column: Column) -> frozenset[str]:
    """The headings that mean a column, as `heading` spells them: its name or title, translated."""
    return (_words(column.name) | _translations(column.title)) - {""}


@cache
def _translations(title: str) -> frozenset[str]:
    return frozenset(map(heading, in_languages(title).values()))


def _spelt(column: Column, text: str) -> str:
    if (column.choices or column.spelling) and text not in column.choices:
        meant = [choice for choice in column.choices if heading(text) in _words(choice)]
        if len(meant) == 1:
            return meant[0]
        if text.lower() in MISSING:
            return ""
    return column.spelling(text) if column.spelling and text else text


@cache
def _words(name: str) -> frozenset[str]:
    translations = entries("words").get(f"words.{name}", {}).values()
    return frozenset(map(heading, [name, *(w for each in translations for w in each.split("|"))]))
