"""Every layer: ours, declared here, and those that other packages add.

A package adds one with an entry point in the group `flamenco_ast.layers`.
"""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from flamenco_ast.errors import reason
from flamenco_ast.messages import message
from flamenco_ast.model import chords, compas, notes, pieces
from flamenco_ast.model.events import Events
from flamenco_ast.model.layer import Column, Layer, View
from flamenco_ast.model.notes import Notes
from flamenco_ast.model.pieces import Pieces

if TYPE_CHECKING:
    from flamenco_ast.model.transcription import Transcription

_log = logging.getLogger(__name__)

ENTRY_POINTS = "flamenco_ast.layers"


def grouping(name: str, column: str, *, has_gaps: bool = False) -> Layer:
    """A layer whose rows are the runs of notes that have one number in a column.

    If it `has_gaps`, a note that lies in no row is left out, and does not join the row before.
    """

    def get(transcription: "Transcription") -> Events | None:
        sung = transcription.notes
        if (numbers := sung.columns.get(column)) is None:
            return None
        firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
        ends = np.maximum.reduceat(sung.offset, firsts)
        ends[:-1] = np.minimum(ends[:-1], sung.onset[firsts[1:]])
        rows = Events.of(onset=sung.onset[firsts], offset=ends, number=numbers[firsts])
        return rows[(numbers[firsts] > 0) & (rows.duration > 0)]

    def put(transcription: "Transcription", rows: Events | None) -> "Transcription":
        sung = transcription.notes
        middles = sung.intervals.mean(axis=1)
        numbers = None if rows is None else rows.onset.searchsorted(middles, "right").clip(1)
        if has_gaps and rows is not None:
            begun = rows.onset.searchsorted(middles, "right")
            numbers = begun * (middles < np.r_[0, rows.offset][begun])
        return replace(transcription, notes=sung.with_columns(**{column: numbers}))

    number, title = Column("number", int, least=1, editable=False), message(f"layers.{name}")
    return Layer(
        name, (number,), title=title, jams="segment_open", groups=column, view=View(get, put)
    )


def _as_notes(rows: Events) -> Notes:
    return rows if isinstance(rows, Notes) else Notes.of(**rows.columns)


def _put_notes(transcription: "Transcription", rows: Events | None) -> "Transcription":
    return replace(transcription, notes=Notes.empty() if rows is None else _as_notes(rows))


def _put_set_aside(transcription: "Transcription", rows: Events | None) -> "Transcription":
    return replace(transcription, set_aside=None if rows is None else _as_notes(rows))


def _get_pieces(transcription: "Transcription") -> Events | None:
    cents = transcription.tuning.cents
    return Pieces(
        replace(piece, tuning_cents=cents)
        if piece.kind == "cante" and piece.tuning_cents is None
        else piece
        for piece in transcription.every_piece
    ).rows()


def _put_pieces(transcription: "Transcription", rows: Events | None) -> "Transcription":
    every = Pieces() if rows is None else Pieces.from_rows(rows)
    sung = Pieces(piece for piece in every if piece.kind == "cante")
    tuning = pieces.retuned(transcription.tuning, transcription.pieces, sung)
    return replace(
        transcription,
        notes=transcription.notes.retuned(transcription.tuning, tuning),
        pieces=sung,
        unsung_pieces=Pieces(piece for piece in every if piece.kind != "cante"),
        mode=sung.main_mode,
        tuning=tuning,
    )


NOTES = Layer(
    "notes",
    notes.COLUMNS,
    title=message("layers.notes"),
    overlaps=True,
    jams="note_hz",
    row_type=Notes,
    view=View(lambda transcription: transcription.notes, _put_notes),
)
SET_ASIDE = replace(
    NOTES,
    name="set_aside",
    # Their `label` says why, so what they were in the melody is kept beside it.
    columns=(*notes.COLUMNS, Column("lyric"), Column("begins_syllable", bool)),
    title=message("layers.set_aside"),
    shows=("label",),
    jams="tag_open",  # Programs take every `note_hz` for singing.
    view=View(lambda transcription: transcription.set_aside, _put_set_aside),
)
PIECES = Layer(
    "pieces",
    pieces.COLUMNS,
    title=message("layers.pieces"),
    shows=("kind", "final", "mode", "title"),
    jams="segment_open",
    view=View(_get_pieces, _put_pieces),
)
BEATS = Layer("beats", compas.COLUMNS, title=message("compas.beats"), points=True, jams="beat")
CHORDS = Layer("chords", chords.COLUMNS, title=message("chords.chords"), fuses=True, jams="chord")
TERCIOS = grouping("tercios", "phrase")
LINES = grouping("lines", "line", has_gaps=True)
COPLAS = grouping("coplas", "copla", has_gaps=True)

_OURS = (NOTES, SET_ASIDE, PIECES, TERCIOS, LINES, COPLAS, BEATS, CHORDS)


@cache
def declared_layers() -> Mapping[str, Layer]:
    """By name, ours first. A plug-in that cannot be loaded is a warning: its files stay as is."""
    from importlib import metadata

    found = {layer.name: layer for layer in _OURS}
    for point in metadata.entry_points(group=ENTRY_POINTS):
        try:
            layer = point.load()
            if not isinstance(layer, Layer) or layer.name in found:
                raise TypeError(message("layers.not_a_new_layer"))
        except Exception as error:
            _log.warning(message("steps.plugin_fails", plugin=point.value, cause=reason(error)))
        else:
            found[layer.name] = layer
    return found
