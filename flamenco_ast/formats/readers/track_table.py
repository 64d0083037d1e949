"""A pitch track from the columns of a table. One of many hours is read a stretch at a time."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers import checks
from flamenco_ast.formats.readers.checks import AmbiguousError
from flamenco_ast.formats.readers.columns import Columns, below_any_voice
from flamenco_ast.formats.table import Table, heading, parse_table, quoted
from flamenco_ast.formats.text import check_size, is_office_file, text_sample, text_stretches
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, PitchTrack

#: Room for eight hours at the shortest hop that our stages use.
MAX_BYTES = 256_000_000

_LONG_BYTES = 400_000
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n,;\t |]")
_NO = frozenset({"false", "falso", "no", "n", "f", "unvoiced", "0", "0_0"})


def sample_of_long(path: Path) -> Table | None:
    """Rows from all over a long file, by which to tell its columns. None for a short one."""
    size = path.stat().st_size if path.is_file() else 0
    if size < _LONG_BYTES or is_office_file(path):
        return None
    return parse_table(text_sample(path), path)


def read(columns: Columns, *, unit_known: bool) -> PitchTrack:
    _check_roles(columns)
    return _track(columns, _values(columns), unit_known=unit_known)


def read_long(sample: Columns, *, unit_known: bool) -> PitchTrack:
    """The whole file, given the columns of a sample of it."""
    _check_roles(sample)
    path = sample.table.path
    check_size(path, path.stat().st_size, MAX_BYTES)
    stretches, count = [], 0
    for values in _stretches(sample, text_stretches(path)):
        stretches.append(values)
        count += values.shape[1]
        if count > checks.MAX_FRAMES:
            raise InputError(
                about(path, message("annotations.too_many_rows", limit=checks.MAX_FRAMES))
            )
    values = np.hstack(stretches)
    del stretches
    return _track(sample, values, unit_known=unit_known)


def _check_roles(columns: Columns) -> None:
    table = columns.table
    if "hz" not in columns and "midi" not in columns and len(columns):
        raise InputError(about(table.path, message("annotations.no_pitch", names="hz, f0, midi")))
    if title := columns.unknown_end():
        raise InputError(about(table.path, message("annotations.unknown_end", title=quoted(title))))
    columns.check_seconds()


def _stretches(sample: Columns, texts: Iterable[str]) -> Iterator[Array]:
    model, line = sample.table, 1
    first_line = model.rows[0].line if model.rows else 1
    for text in texts:
        values = _plain_values(sample, text, line) if line >= first_line else None
        if values is None:
            table = model.continued(text, line)
            rows = (row for row in table.rows if row.line >= first_line and not row.is_comment)
            values = _values(replace(sample, table=replace(table, rows=tuple(rows))))
        yield values
        line += text.count("\n")


def _plain_values(sample: Columns, text: str, line: int) -> Array | None:
    """As `_values` but ten times as fast, or None unless every line is just plain numbers."""
    table = sample.table
    if table.margin or "voiced" in sample or _NOT_PLAIN.search(text) or not text.strip():
        return None
    delimiter = None if table.delimiter == " " else table.delimiter
    try:
        cells = np.loadtxt(io.StringIO(text), delimiter=delimiter, ndmin=2).T
    except ValueError:
        return None
    count = cells.shape[1]
    if len(cells) < len(sample.roles) or count != text.rstrip("\n").count("\n") + 1:
        return None
    named = {"confidence": np.full(count, np.nan)} | dict(zip(sample.roles, cells, strict=False))
    pitch = named["hz" if "hz" in sample else "midi"]
    times = named["onset"] * sample.unit_s("onset")
    return np.array([line + np.arange(count), times, pitch, named["confidence"]])


def _values(columns: Columns) -> Array:
    """Four rows: each frame's line in the file, time, pitch and confidence."""
    pitch = columns.numbers("hz" if "hz" in columns else "midi")
    if "voiced" in columns:
        pitch = np.where([heading(cell) in _NO for cell in columns.texts("voiced")], 0, pitch)
    lines = [row.line for row in columns.table.rows]
    return np.array([lines, columns.numbers("onset"), pitch, columns.numbers("confidence")])


def _track(columns: Columns, values: Array, *, unit_known: bool) -> PitchTrack:
    path = columns.table.path
    lines, times, hz, confidence = values
    locate = checks.Locate(
        path, lambda index: message("annotations.at_line", line=int(lines[index]))
    )
    if "hz" not in columns:
        hz = checks.checked_hz(np.where(hz > 0, hz, np.nan), locate)
    if not (unit_known or columns.table.header) and below_any_voice(hz):
        raise AmbiguousError(
            about(path, message("annotations.track_too_low")), "time,midi", "time,hz"
        )
    known = confidence if "confidence" in columns else None
    return checks.checked_track(times, hz, locate, confidence=known)
