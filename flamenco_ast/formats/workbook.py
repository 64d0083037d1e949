"""The cells of an Excel workbook (.xlsx), as the text that a CSV would have."""

import datetime
import io
import logging
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from flamenco_ast.errors import InputError
from flamenco_ast.formats.text import MAX_BYTES, check_size
from flamenco_ast.messages import about, message

_log = logging.getLogger(__name__)

_MOST_COLUMNS = 1000


def read_sheet(raw: bytes, path: Path) -> dict[int, list[str]]:
    """By their number, the filled rows of the first visible sheet that has a table.

    A formula gives the value that it had when the workbook was saved.
    """
    try:
        sheets = _sheets(raw, path)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets those of zipfile and of its XML parser through
        raise InputError(about(path, message("office.save_as"))) from error
    tables = [title for title, rows in sheets.items() if any(map(_is_wide, rows.values()))]
    if len(tables) > 1:
        _log.warning(about(path, message("office.other_sheets", sheet=tables[0])))
    return sheets[tables[0]] if tables else next(filter(None, sheets.values()), {})


def _sheets(raw: bytes, path: Path) -> dict[str, dict[int, list[str]]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = (each for each in archive.infolist() if each.filename.endswith(".xml"))
        check_size(path, sum(each.file_size for each in parts), 2 * MAX_BYTES)
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it lacks
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state them wrongly
        return {sheet.title: _filled(sheet.iter_rows()) for sheet in sheets}


def _filled(rows: Iterable[Sequence[Any]]) -> dict[int, list[str]]:
    texts = ([_text(cell) for cell in row[:_MOST_COLUMNS]] for row in rows)
    return {number: cells for number, cells in enumerate(texts, start=1) if any(cells)}


def _is_wide(cells: Sequence[str]) -> bool:
    return sum(map(bool, cells)) > 1


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.time) and "s" not in cell.number_format.lower():
        return f"{value.hour}:{value.minute:02}"  # as it shows: Excel takes a typed 1:30 for hours
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else str(value).strip()
