"""All that a person can change in the editor, as the JSON that its scripts read and save.

A document's `layers` holds the columns of each layer that has a table, by their declared names.
Beside them are two things that the page only reads: the rows of the notes that are `doubtful`, and
the `tuning` in cents wherever no piece has its own. assets/js/document.js is the other side.
"""

from collections.abc import Iterable
from dataclasses import MISSING, fields, replace
from math import isfinite
from typing import Any, TypeAlias

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.text import printable
from flamenco_ast.formats.writing import end_s
from flamenco_ast.melody.analysis import with_cents
from flamenco_ast.melody.scales import degrees, mode_text
from flamenco_ast.messages import in_languages, message
from flamenco_ast.model import (
    Array,
    Column,
    Events,
    Layer,
    Mode,
    Notes,
    Piece,
    Pieces,
    Transcription,
    declared_layers,
)
from flamenco_ast.model.layer import TIME_DECIMALS

Columns: TypeAlias = dict[str, list[Any]]

_TIMES = {name: Column(name, float, decimals=TIME_DECIMALS) for name in ("onset", "offset")}
#: Columns of the notes that only repeat what their pieces say.
FROM_PIECES = ("degree", "chosen_mode", "cents")
_JSON_TYPES: dict[type, set[type]] = {
    float: {float, int, type(None)},
    int: {int, float},
    bool: {bool, int},
    str: {str},
}

_MOST_ROWS, _MOST_COLUMNS = 200_000, 500
#: In memory, every text of a column is as long as its longest.
_MOST_CHARACTERS = 50_000_000


class RowError(InputError):
    """A row that its layer cannot keep. The editor takes that row back, and saves the rest."""

    layer: str
    row: int  #: Counted from 0.


def declarations() -> list[dict[str, Any]]:
    """Every declared layer, as assets/js/layers.js reads it."""
    return [
        {
            "name": layer.name,
            "title": in_languages(layer.title or layer.name),
            "points": layer.points,
            "overlaps": layer.overlaps,
            "groups": layer.groups,
            "shows": layer.shows or [column.name for column in layer.columns[:1]],
            "columns": [_declaration(column) for column in layer.columns],
        }
        for layer in declared_layers().values()
    ]


def to_document(transcription: Transcription, only: Iterable[str] | None = None) -> dict[str, Any]:
    """The document of a transcription: of all its layers, or `only` of some."""
    shown, tables = _as_shown(transcription).layers, _tables()
    return {
        "layers": {
            name: to_columns(tables[name], shown.get(name, tables[name].empty()))
            for name in (tables if only is None else only)
        },
        "doubtful": np.flatnonzero(transcription.notes.doubtful).tolist(),
        "tuning": float(transcription.tuning.cents),
    }


def from_document(known: Transcription, document: object) -> Transcription:
    """`known` with the layers of a document. Those that it leaves out stay as they are.

    Raises:
        InputError: If it is not a document, or too large. A `RowError` if a row is wrong.
    """
    sent, tables = _checked_layers(document), _tables()
    layers, before = {}, known.layers
    for name, columns in sent.items():
        rows = _with_empty_columns(tables[name], to_rows(tables[name], columns), before.get(name))
        layers[name] = rows if len(rows) or name in before else None
    # The pieces go first: their tuning moves the notes, which are sent in it already.
    edited = known.with_layers(**dict(sorted(layers.items(), key=lambda each: each[0] != "pieces")))
    return with_cents(replace(edited, notes=_in_pieces(edited)))


def to_columns(layer: Layer, rows: Events) -> Columns:
    """As precise as in the layer's table, with null for a blank number."""
    return {name: _to_cells(_column(layer, name), cells) for name, cells in rows.columns.items()}


def to_rows(layer: Layer, columns: Columns) -> Events:
    """The inverse of `to_columns`. An optional column that is all blank is left out."""
    needed = {f.name for f in fields(layer.row_type) if f.default is MISSING} - {"extra"}
    if lacking := sorted(needed - set(columns)):
        raise not_a_document(layer.name, lacking[0])
    arrays = {name: _to_array(layer, name, cells) for name, cells in columns.items()}
    rows = layer.row_type.of(**arrays)
    rows = replace(rows, offset=rows.onset) if layer.points else rows
    if fault := next(layer.faults(rows), None):
        raise _row_error(layer, fault.row, fault.cause, rows)
    optional = (c for c in layer.columns if c.name in arrays.keys() - needed and c.type is not bool)
    blank = [c.name for c in optional if not c.required and c.is_blank(arrays[c.name]).all()]
    return _spelt(layer, rows.with_columns(**dict.fromkeys(blank)))


def rounded(values: Array, decimals: int) -> list[float | None]:
    """For JSON, which has null in place of NaN."""
    numbers = values.astype(float).round(decimals).tolist()
    return [number if isfinite(number) else None for number in numbers]


def not_a_document(*place: str) -> InputError:
    return InputError(message("page.bad_document", cause=printable(".".join(place)[:80])))


def check_shape(name: str, columns: object) -> Columns:
    """Refuses all but lists of one length, and too many cells, without looking at any."""
    if not isinstance(columns, dict) or not isinstance(columns.get("onset"), list):
        raise not_a_document(name)
    count = len(columns["onset"])
    if count > _MOST_ROWS or len(columns) > _MOST_COLUMNS:
        raise _too_large()
    for column, cells in columns.items():
        if not isinstance(cells, list) or len(cells) != count:
            raise not_a_document(name, column)
    return columns


def _tables() -> dict[str, Layer]:
    return {name: layer for name, layer in declared_layers().items() if not layer.groups}


def _column(layer: Layer, name: str) -> Column:
    return _TIMES.get(name) or layer.column(name)


def _declaration(column: Column) -> dict[str, Any]:
    return {
        "name": column.name,
        "title": in_languages(column.title) if column.title else None,
        "type": column.type.__name__,
        "decimals": column.decimals,
        "least": column.least if isfinite(column.least) else None,
        "most": column.most if isfinite(column.most) else None,
        "choices": column.choices,
        "isSpelt": column.spelling is not None,
        "required": column.required,
        "editable": column.editable,
    }


def _as_shown(known: Transcription) -> Transcription:
    """A mode always has a piece, and notes that were taken back are no longer set aside."""
    notes, aside, pieces = known.notes, known.set_aside, known.pieces
    if not known.every_piece and known.mode != Mode() and end_s(known) > 0:
        pieces = Pieces([Piece(0.0, end_s(known), known.mode)])
    return replace(
        known,
        notes=notes.with_columns(**dict.fromkeys(FROM_PIECES)),
        set_aside=aside and aside[~_taken_back(aside, notes)],
        pieces=pieces,
    )


def _taken_back(aside: Notes, notes: Notes) -> Array:
    """Whether a note of the same pitch lies over the middle of each one that was set aside."""
    if not len(notes):
        return np.zeros(len(aside), dtype=bool)
    middles = aside.intervals.mean(axis=1)
    over = notes[(np.searchsorted(notes.onset, middles) - 1).clip(0)]
    return (over.onset <= middles) & (middles < over.offset) & (over.midi == aside.midi)


def _to_cells(column: Column, cells: Array) -> list[Any]:
    if column.type is float:
        return rounded(cells, column.decimals)
    if column.type is str:
        return [printable(str(cell)) if cell == cell else "" for cell in cells.tolist()]
    return list(cells.astype(column.type).tolist())


def _checked_layers(document: object) -> dict[str, Columns]:
    """Costs no more memory than the document has taken already."""
    layers = document.get("layers") if isinstance(document, dict) else None
    if not isinstance(layers, dict):
        raise not_a_document("layers")
    tables, characters = _tables(), 0
    for name, columns in layers.items():
        if name not in tables:
            raise not_a_document(name)
        for title, cells in check_shape(name, columns).items():
            kind = _column(tables[name], title).type
            if not set(map(type, cells)) <= _JSON_TYPES[kind] or title != printable(title):
                raise not_a_document(name, title)
            characters += len(cells) * max(map(len, cells), default=0) if kind is str else 0
    if characters > _MOST_CHARACTERS:
        raise _too_large()
    return layers


def _to_array(layer: Layer, name: str, cells: list[Any]) -> Array:
    kind = _column(layer, name).type
    if kind is str:
        return np.array([text and printable(text) for text in cells], dtype=str)
    try:
        array: Array = np.array(cells, dtype=kind)
    except (OverflowError, ValueError):
        raise not_a_document(layer.name, name) from None
    if kind is not float and array.tolist() != cells:  # a fraction, or a 2 for a truth
        raise not_a_document(layer.name, name)
    return array


def _spelt(layer: Layer, rows: Events) -> Events:
    spelt = {
        column.name: [text and spell(text) for text in rows.columns[column.name].tolist()]
        for column in layer.columns
        if (spell := column.spelling) and column.name in rows.columns and len(rows)
    }
    return rows.with_columns(**spelt)


def _with_empty_columns(layer: Layer, rows: Events, before: Events | None) -> Events:
    """A person's column in which nothing is written yet makes no change that a page would send."""
    declared, sent = {column.name for column in layer.columns}, rows.columns
    own = {} if before is None else before.extra
    empty = [name for name in own if name not in declared | sent.keys() and not any(own[name])]
    return rows.with_columns(**{name: np.full(len(rows), "") for name in empty})


def _in_pieces(edited: Transcription) -> Notes:
    """The notes with the columns that follow from their pieces."""
    notes, pieces = edited.notes, edited.every_piece
    degree, chosen = np.full(len(notes), "", "U2"), np.full(len(notes), "", object)
    places = pieces.index_at(notes.onset)
    for place, piece in enumerate(pieces):
        rows = places == place
        degree[rows] = degrees(notes.midi[rows], piece.mode)
        chosen[rows] = mode_text(piece.mode) if piece.mode.chosen else ""
    return replace(
        notes,
        degree=degree if any(degree) else None,
        chosen_mode=chosen.astype(str) if any(chosen) else None,
        piece=places + 1 if pieces and notes.piece is not None else None,
    )


def _row_error(layer: Layer, row: int, cause: str, rows: Events) -> RowError:
    place = {"layer": layer.title or layer.name, "row": row + 1, "time_s": rows.onset[row]}
    error = RowError(message("page.bad_row", cause=cause, **place))
    error.layer, error.row = layer.name, row
    return error


def _too_large() -> InputError:
    return InputError(message("page.document_too_large", rows=_MOST_ROWS))
