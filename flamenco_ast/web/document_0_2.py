"""The document of release 0.2, which the routes still give and take unless asked for layers.

It has one tuning, the notes and those set aside by a few columns, and the sung pieces' modes.
Whatever it has no place for stays as it was when one is saved.
"""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from flamenco_ast.formats.writing import labels
from flamenco_ast.model import Mode, ModeName, Notes, Piece, Pieces, Transcription
from flamenco_ast.model.events import blanks
from flamenco_ast.model.layers import NOTES, PIECES
from flamenco_ast.web import document as layered
from flamenco_ast.web.document import Columns, check_shape, not_a_document

#: What 0.2 calls each column, in its order. The last three are there only if the notes have them.
_NAMES = {
    **{name: name for name in ("onset", "offset", "midi")},
    "hz": "pitch_hz",
    "sungHz": "sung_hz",
    **{name: name for name in ("velocity", "confidence", "label")},
    **{name: name for name in ("phrase", "syllable", "ornament")},
}
_ANALYSIS = ("phrase", "syllable", "ornament")
_MOST_PIECES = 10_000


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Piece(_Model):
    start: Annotated[float, Field(ge=0)]
    end: Annotated[float, Field(ge=0)]
    mode: ModeName | None
    final: Annotated[int, Field(ge=0, le=127)] | None
    confidence: Annotated[float, Field(ge=0, le=1)]
    chosen: bool

    def as_mode(self) -> Mode:
        return Mode(self.mode, self.final, self.confidence, self.chosen)


class _Document(_Model):
    tuning: Annotated[float, Field(ge=-1200, le=1200)]
    notes: Any
    set_aside: Any = Field(alias="setAside")
    pieces: list[_Piece] = Field(max_length=_MOST_PIECES, fail_fast=True)


def to_document(transcription: Transcription) -> dict[str, Any]:
    aside = layered.to_document(transcription, ["set_aside"])["layers"]["set_aside"]
    return {
        "tuning": float(transcription.tuning.cents),
        "notes": to_columns(transcription.notes),
        "setAside": _renamed({k: cells for k, cells in aside.items() if k not in _ANALYSIS}),
        "pieces": to_pieces(transcription),
    }


def to_columns(notes: Notes) -> Columns:
    return _renamed(layered.to_columns(NOTES, notes) | {"label": labels(notes)})


def to_pieces(transcription: Transcription) -> list[dict[str, Any]]:
    whole = Piece(0.0, float(transcription.notes.offset.max(initial=0)), transcription.mode)
    return [
        {
            "start": round(piece.start_s, 4),
            "end": round(piece.end_s, 4),
            "mode": piece.mode.name,
            "final": None if piece.mode.tonic_midi is None else int(piece.mode.tonic_midi),
            "confidence": round(piece.mode.confidence, 3),
            "chosen": piece.mode.chosen,
        }
        for piece in transcription.pieces or [whole]
    ]


def to_notes(columns: Columns) -> Notes:
    """The inverse of `to_columns`, unchecked."""
    numbers = {_NAMES[name]: cells for name, cells in columns.items() if name != "label"}
    return Notes.of(**{name: np.array(cells, dtype=float) for name, cells in numbers.items()})


def from_document(known: Transcription, document: object) -> Transcription:
    """As `document.from_document`."""
    try:
        sent = _Document.model_validate(document)
    except ValidationError as error:
        raise not_a_document(*map(str, error.errors()[0]["loc"])) from error
    layers = {"notes": _declared("notes", sent.notes)}
    layers["set_aside"] = _declared("setAside", sent.set_aside)
    as_given = to_pieces(known) == [piece.model_dump() for piece in sent.pieces]
    if not as_given or sent.tuning != known.tuning.cents:
        layers["pieces"] = layered.to_columns(PIECES, _pieces(known, sent).rows())
    edited = layered.from_document(known, {"layers": layers})
    return replace(
        edited,
        notes=_with_further_columns(edited.notes, known.notes),
        set_aside=edited.set_aside and _with_further_columns(edited.set_aside, known.set_aside),
    )


def _renamed(columns: Columns) -> Columns:
    count = len(columns["onset"])
    complete: Columns = {"confidence": [None] * count, "label": [""] * count, **columns}
    return {old: complete[name] for old, name in _NAMES.items() if name in complete}


def _declared(place: str, columns: object) -> Columns:
    """Under their declared names."""
    if isinstance(columns, dict):
        columns = {name: cells for name, cells in columns.items() if cells is not None}
    checked = check_shape(place, columns)
    if unknown := sorted(checked.keys() - _NAMES.keys()):
        raise not_a_document(place, unknown[0])
    return {_NAMES[name]: cells for name, cells in checked.items()}


def _pieces(known: Transcription, sent: _Document) -> Pieces:
    """The known pieces with the modes that were sent, or as many others as were sent."""
    sung = known.pieces
    if len(sung) != len(sent.pieces):
        like = [sung[at] for at in sung.index_at([p.start for p in sent.pieces]) if sung]
        pairs = zip(like or [Piece(0, 0)] * len(sent.pieces), sent.pieces, strict=True)
        sung = Pieces(replace(piece, start_s=p.start, end_s=p.end) for piece, p in pairs)
    moved = sent.tuning - known.tuning.cents
    cents = sung.cents_at([p.start_s for p in sung], otherwise=known.tuning.cents) + moved
    changed = [
        replace(piece, mode=said.as_mode(), tuning_cents=float(tuning))
        for piece, said, tuning in zip(sung, sent.pieces, cents, strict=True)
        if piece.end_s > piece.start_s
    ]
    unsung = Pieces(
        other
        for other in known.unsung_pieces
        if not any(p.start_s < other.end_s and other.start_s < p.end_s for p in changed)
    )
    return replace(known, pieces=Pieces(changed), unsung_pieces=unsung).every_piece


def _with_further_columns(notes: Notes, before: Notes | None) -> Notes:
    """Each note takes the cells that 0.2 cannot name from the note that lay at its middle."""
    if not before:
        return notes
    middles = notes.intervals.mean(axis=1)
    was = before[(before.onset.searchsorted(middles, "right") - 1).clip(0)]
    is_new = (middles < was.onset) | (middles > was.offset)
    return notes.with_columns(
        **{
            name: np.where(is_new, blanks(cells.dtype, 1), cells)
            for name, cells in was.columns.items()
            if name not in (*_NAMES.values(), *notes.columns, *layered.FROM_PIECES)
        }
    )
