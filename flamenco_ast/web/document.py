"""All that a person can change on the review page, as the JSON that its scripts read and save.

A document has the tuning in cents, the notes and those set aside by columns, and the pieces with
their modes. assets/js/document.js is the other side.
"""

from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from flamenco_ast.errors import InputError
from flamenco_ast.formats.text import printable
from flamenco_ast.formats.writing import labels
from flamenco_ast.melody.scales import degrees, mode_text
from flamenco_ast.messages import message
from flamenco_ast.model import Array, Mode, ModeName, Notes, Piece, Pieces, Transcription

_Seconds = Annotated[float, Field(ge=0)]
_Hz = Annotated[float, Field(gt=0)]
_Midi = Annotated[int, Field(ge=0, le=127)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Count = Annotated[int, Field(ge=0, lt=2**31)]


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Columns(_Model):
    onset: list[_Seconds]
    offset: list[_Seconds]
    midi: list[_Midi]
    hz: list[_Hz]
    sung_hz: list[Annotated[float, Field(ge=0)] | None] = Field(alias="sungHz")
    velocity: list[_Midi]
    confidence: list[_Share | None]
    label: list[str]
    phrase: list[_Count] | None = None
    syllable: list[_Count] | None = None
    ornament: list[bool] | None = None

    @model_validator(mode="after")
    def _are_notes(self) -> Self:
        if any(len(column) != len(self.onset) for _, column in self if column is not None):
            raise ValueError("the columns differ in length")
        if (np.diff(self.onset) < 0).any() or np.less(self.offset, self.onset).any():
            raise ValueError("the times are out of order")
        return self

    def notes(self) -> Notes:
        confidence = np.array(self.confidence, dtype=float)
        return Notes(
            onset=np.array(self.onset, dtype=float),
            offset=np.array(self.offset, dtype=float),
            midi=np.array(self.midi, dtype=int),
            pitch_hz=np.array(self.hz, dtype=float),
            sung_hz=np.array(self.sung_hz, dtype=float),
            velocity=np.array(self.velocity, dtype=int),
            confidence=None if np.isnan(confidence).all() else confidence,
            label=np.array([printable(text) for text in self.label]) if any(self.label) else None,
            phrase=None if self.phrase is None else np.array(self.phrase, dtype=int),
            syllable=None if self.syllable is None else np.array(self.syllable, dtype=int),
            ornament=None if self.ornament is None else np.array(self.ornament, dtype=bool),
        )


class _Piece(_Model):
    start: _Seconds
    end: _Seconds
    mode: ModeName | None
    final: _Midi | None
    confidence: _Share
    chosen: bool

    def piece(self) -> Piece:
        mode = Mode(self.mode, self.final, self.confidence, self.chosen)
        return Piece(self.start, self.end, mode)


class _Document(_Model):
    tuning: Annotated[float, Field(ge=-1200, le=1200)]
    notes: _Columns
    set_aside: _Columns = Field(alias="setAside")
    pieces: list[_Piece]


def to_document(transcription: Transcription) -> dict[str, Any]:
    """The document of a transcription. Notes that were taken back are no longer set aside."""
    notes, aside = transcription.notes, transcription.set_aside or Notes.empty()
    aside = replace(aside, phrase=None, syllable=None, ornament=None)
    whole = Piece(0.0, float(notes.offset.max(initial=0)), transcription.mode)
    return {
        "tuning": float(transcription.tuning.cents),
        "notes": to_columns(notes),
        "setAside": to_columns(aside[~_taken_back(aside, notes)]),
        "pieces": [_piece(piece) for piece in transcription.pieces or [whole]],
    }


def from_document(known: Transcription, document: object) -> Transcription:
    """`known` with the notes, tuning and modes of a document.

    Raises:
        InputError: If it is not a document.
    """
    try:
        parsed = _Document.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
        raise InputError(message("page.bad_document", cause=cause)) from error
    pieces, aside = Pieces(each.piece() for each in parsed.pieces), parsed.set_aside.notes()
    return replace(
        known,
        notes=_in_modes(parsed.notes.notes(), pieces),
        set_aside=aside if len(aside) or known.set_aside is not None else None,
        tuning=replace(known.tuning, cents=parsed.tuning),
        pieces=pieces,
        mode=pieces.main_mode,
    )


def to_columns(notes: Notes) -> dict[str, list[Any]]:
    """As precise as in the notes CSV. A column of the analysis is there if the notes have it."""
    confidence = np.full(len(notes), np.nan) if notes.confidence is None else notes.confidence
    analysis = {"phrase": notes.phrase, "syllable": notes.syllable, "ornament": notes.ornament}
    return {
        "onset": rounded(notes.onset, 4),
        "offset": rounded(notes.offset, 4),
        "midi": notes.midi.tolist(),
        "hz": rounded(notes.pitch_hz, 3),
        "sungHz": rounded(notes.sung_hz, 3),
        "velocity": notes.velocity.tolist(),
        "confidence": rounded(confidence, 3),
        "label": labels(notes),
        **{name: column.tolist() for name, column in analysis.items() if column is not None},
    }


def rounded(values: Array, decimals: int) -> list[float | None]:
    """For JSON, which has null in place of NaN."""
    numbers = values.astype(float).round(decimals).tolist()
    return [None if np.isnan(number) else number for number in numbers]


def _piece(piece: Piece) -> dict[str, Any]:
    return {
        "start": round(piece.start_s, 4),
        "end": round(piece.end_s, 4),
        "mode": piece.mode.name,
        "final": None if piece.mode.tonic_midi is None else int(piece.mode.tonic_midi),
        "confidence": round(piece.mode.confidence, 3),
        "chosen": piece.mode.chosen,
    }


def _taken_back(aside: Notes, notes: Notes) -> Array:
    """Whether a note of the same pitch lies over the middle of each one that was set aside."""
    if not len(notes):
        return np.zeros(len(aside), dtype=bool)
    middles = aside.intervals.mean(axis=1)
    over = notes[(np.searchsorted(notes.onset, middles) - 1).clip(0)]
    return (over.onset <= middles) & (middles < over.offset) & (over.midi == aside.midi)


def _in_modes(notes: Notes, pieces: Pieces) -> Notes:
    """The notes with the columns that follow from their pieces' modes."""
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
    )
