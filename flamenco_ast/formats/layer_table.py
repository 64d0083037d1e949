"""NAME.LAYER.csv: the table of any layer, as its declaration describes it.

A row has `onset` and `offset`, or `time` if it is a point; then the declared columns; then a
person's own. It is read as people and spreadsheets save it, in English or Spanish.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats import cells, notes_csv
from flamenco_ast.formats.annotations import checked_head, read_notes
from flamenco_ast.formats.readers.checks import check_times
from flamenco_ast.formats.readers.columns import SKIP, Columns, role_of
from flamenco_ast.formats.readers.further_columns import own_columns, parsed_column
from flamenco_ast.formats.table import Row, Table, heading, quoted, read_table
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Column, Events, Layer, Notes, Transcription
from flamenco_ast.model.events import blanks
from flamenco_ast.model.layer import TIME_DECIMALS
from flamenco_ast.model.layers import SET_ASIDE


def render(layer: Layer, rows: Events) -> bytes:
    """Every declared column is there, even if it is blank."""
    if layer.row_type is Notes:
        return notes_csv.render(Transcription(Notes.of(**rows.columns)))
    present = rows.columns
    times = {"onset": present.pop("onset"), "offset": present.pop("offset")}
    times = {"time": rows.onset} if layer.points else times
    declared = {column.name: blanks(column.type, len(rows)) for column in layer.columns}
    return cells.csv_bytes(
        {
            name: cells.texts(cells.TIME, column.round(TIME_DECIMALS))
            for name, column in times.items()
        }
        | {k: cells.table_texts(layer.column(k), v) for k, v in (declared | present).items()}
    )


def read(layer: Layer, path: Path) -> Events:
    """The rows in order of time, with every declared column, and a person's own as text.

    Raises InputError, which names the line, for rows that the layer cannot keep.
    """
    if layer is SET_ASIDE:
        return _as_written(path)
    if layer.row_type is Notes:
        return read_notes(path)
    columns = _columns(layer, path)
    onset, offset = _times(layer, columns)
    declared = {column.name: _declared(column, columns) for column in layer.columns}
    own = own_columns(columns, taken=["onset", "offset", *declared])
    order = np.argsort(onset, kind="stable")
    rows = layer.row_type.of(onset=onset, offset=offset, **declared, **own)[order]
    if fault := min(layer.faults(rows), key=lambda each: each.row, default=None):
        raise InputError(about(columns.locate(order[fault.row]), fault.cause))
    return rows


def _as_written(path: Path) -> Notes:
    """Notes too far apart to show a drifting tuning, in a table that only the program writes."""
    try:
        return read_notes(path)
    except InputError:
        named, sounded = (read_notes(path, format=f"onset,offset,{by}") for by in ("midi", "hz"))
        return replace(sounded, midi=named.midi)


def _columns(layer: Layer, path: Path) -> Columns:
    checked_head(path)
    for table in _readings(path):
        body = table.below_header(lambda row: _is_header(layer, row))
        if body and body.header:
            columns = Columns(body, _roles(layer, body.header))
            _check_header(layer, columns, body.header)
            return columns.counting_only_known()
    names = ["time"] if layer.points else ["onset", "offset"]
    names += [column.name for column in layer.columns]
    raise InputError(about(path, message("layers.no_header", names=names)))


def _readings(path: Path) -> Iterator[Table]:
    """With so few numbers in a row, decimal commas or a person's texts may mislead the first."""
    yield read_table(path)
    for delimiter in ";,\t":
        with suppress(InputError):
            yield read_table(path, delimiter=delimiter)


def _is_header(layer: Layer, row: Row) -> bool:
    roles = set(_roles(layer, row)) - {SKIP}
    return "onset" in roles and (len(roles) > 1 or (layer.points and not layer.columns))


def _roles(layer: Layer, header: Row) -> tuple[str, ...]:
    """What each column holds. The heading that we write counts before any that means the same."""
    titles, roles = header.cells, [SKIP] * len(header.cells)

    def assign(role: str, written: str, alike: list[bool]) -> None:
        free = [place for place in range(len(titles)) if roles[place] == SKIP]
        exact = [place for place in free if titles[place] == written]
        if places := exact or [place for place in free if alike[place]]:
            roles[places[0]] = role

    def means(column: Column, title: str) -> bool:
        return heading(title) in cells.written_as(column)

    assign("onset", "time" if layer.points else "onset", [role_of(t) == "onset" for t in titles])
    if not layer.points:
        # In Spanish, "final" is the end only where nothing else is.
        is_declared = [any(means(c, title) for c in layer.columns) for title in titles]
        for role, or_declared in (("offset", False), ("duration", False), ("offset", True)):
            if not {"offset", "duration"} & set(roles):
                pairs = zip(titles, is_declared, strict=True)
                assign(role, role, [role_of(t) == role and d <= or_declared for t, d in pairs])
    for column in layer.columns:
        assign(column.name, column.name, [means(column, title) for title in titles])
    return tuple(roles)


def _check_header(layer: Layer, columns: Columns, header: Row) -> None:
    needed = [column.name for column in layer.columns if column.required]
    needed += [] if layer.points or "duration" in columns else ["offset"]
    if lacking := [name for name in needed if name not in columns]:
        raise columns.table.error(header, message("layers.no_column", column=lacking[-1]))
    used = {t for t, r in zip(header.cells, columns.roles, strict=True) if r != SKIP}
    for title, role in zip(header.cells, columns.roles, strict=True):
        if role == SKIP and title in used:
            problem = message("annotations.same_columns", first=quoted(title), second=quoted(title))
            raise columns.table.error(header, problem)


def _times(layer: Layer, columns: Columns) -> tuple[Array, Array]:
    onset = columns.numbers("onset")
    check_times(onset, "time" if layer.points else "start", columns.locate)
    if layer.points:
        return onset, onset
    ends = "offset" in columns
    offset = columns.numbers("offset") if ends else onset + columns.numbers("duration")
    check_times(offset, "end", columns.locate)
    return onset, offset


def _declared(column: Column, columns: Columns) -> Array:
    if column.name not in columns:
        return blanks(column.type, len(columns))
    if column.type is float:
        return columns.numbers(column.name).astype(float)
    return parsed_column(column, columns.texts(column.name), columns.locate)
