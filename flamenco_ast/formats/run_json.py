"""NAME.json: what was transcribed, how, and with which warnings."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from flamenco_ast.errors import InputError, reason
from flamenco_ast.formats.cells import TIME, json_values
from flamenco_ast.formats.text import read_text
from flamenco_ast.melody.pieces import with_tunings
from flamenco_ast.melody.scales import SCALES
from flamenco_ast.messages import about, from_json, message, to_json
from flamenco_ast.model import (
    Array,
    Column,
    Events,
    Mode,
    Notes,
    Piece,
    Pieces,
    Transcription,
    Tuning,
)
from flamenco_ast.model.layer import TIME_DECIMALS
from flamenco_ast.model.layers import PIECES, SET_ASIDE
from flamenco_ast.paths import any_length

FORMAT = "flamenco-ast run"
FORMAT_VERSION = 1


def render(transcription: Transcription) -> bytes:
    tuning, source = transcription.tuning, transcription.source
    record = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "title": transcription.title,
        "metadata": dict(transcription.metadata),
        "recording": source and str(source.absolute()),
        "audio_sha256": transcription.audio_sha256,
        "start_s": round(transcription.start_s, 6),
        "duration_s": round(transcription.duration_s, 6),
        "channel": transcription.channel,
        "tuning": {
            **_tuning_record(tuning),
            "drift_times_s": _rounded(tuning.drift_times, 3),
            "drift_cents": _rounded(tuning.drift_cents, 2),
        },
        "mode": _mode_record(transcription.mode),
        "pieces": [_piece_record(piece, tuning.cents) for piece in transcription.pieces],
        "unsung_pieces": [_piece_record(piece, None) for piece in transcription.unsung_pieces],
        "note_count": len(transcription.notes),
        "set_aside": _aside_record(transcription.set_aside),
        "warnings": transcription.warnings,
        "messages": to_json(transcription.warnings),
        "config": {"stages": transcription.stages},
        "versions": transcription.versions,
    }
    text = json.dumps(record, indent=2, ensure_ascii=False) + "\n"
    # The bytes of a file name that is not valid Unicode become JSON escapes, and so read back.
    return text.encode("utf-8", "backslashreplace")


def read(path: Path) -> Transcription:
    """All that the run file holds. The notes and the pitch track are in files of their own."""
    try:
        record = json.loads(read_text(path, legacy=False))
        if record["format"] != FORMAT:
            raise KeyError("format")
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(about(path, message("run.file_newer")))
        drift = np.array([record["tuning"][key] for key in ("drift_times_s", "drift_cents")], float)
        tuning = Tuning(float(record["tuning"]["cents"]), *drift)
        mode, pieces = _modes(record)
        return Transcription(
            notes=Notes.empty(),
            tuning=tuning,
            title=str(record["title"]),
            metadata={key: str(text) for key, text in record.get("metadata", {}).items()},
            source=record["recording"] and any_length(record["recording"]),
            audio_sha256=str(record["audio_sha256"]),
            start_s=float(record["start_s"]),
            duration_s=float(record["duration_s"]),
            channel=str(record["channel"]),
            stages=dict(record["config"]["stages"]),
            versions=dict(record["versions"]),
            warnings=tuple(from_json(record.get("messages", record["warnings"]))),
            mode=mode,
            pieces=with_tunings(pieces, Events.of(onset=tuning.drift_times), tuning),
            unsung_pieces=Pieces(map(_piece, record.get("unsung_pieces", ()))),
            set_aside=_aside(record.get("set_aside")),
        )
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(
            about(path, message("run.file_unreadable", cause=reason(error)))
        ) from error


def _piece_record(piece: Piece, recording_cents: float | None) -> dict[str, Any]:
    cents = recording_cents if piece.tuning_cents is None else piece.tuning_cents
    record = {
        "start_s": round(piece.start_s, TIME_DECIMALS),
        "end_s": round(piece.end_s, TIME_DECIMALS),
        "kind": piece.kind,
        "mode": _mode_record(piece.mode),
        "tuning": None if cents is None else _tuning_record(Tuning(cents)),
    }
    return record | ({"cells": dict(piece.cells)} if piece.cells else {})


def _piece(record: dict[str, Any]) -> Piece:
    """In files of 0.2 every piece is sung, and only the drift shows its tuning."""
    tuning, kind = record.get("tuning"), record.get("kind", "cante")
    if kind not in PIECES.column("kind").choices:
        raise ValueError(kind)
    cents = float(tuning["cents"]) if tuning else None
    times = float(record["start_s"]), float(record["end_s"])
    return Piece(*times, _mode(record["mode"]), kind, cents, dict(record.get("cells", {})))


def _tuning_record(tuning: Tuning) -> dict[str, float]:
    return {"cents": round(tuning.cents, 2), "a4_hz": round(tuning.a4_hz, 3)}


def _mode_record(mode: Mode) -> dict[str, Any]:
    record = {"name": mode.name, "tonic_midi": mode.tonic_midi}
    return (
        record
        | {"confidence": round(mode.confidence, 3)}
        | ({"chosen": True} if mode.chosen else {})
    )


def _mode(record: dict[str, Any]) -> Mode:
    name, tonic_midi, chosen = record["name"], record.get("tonic_midi"), bool(record.get("chosen"))
    if name is None:
        return Mode(confidence=float(record.get("confidence") or 0), chosen=chosen)
    if name not in SCALES or tonic_midi is None or tonic_midi not in range(128):
        raise ValueError(message("melody.stored_mode", names=list(SCALES)))
    return Mode(name, int(tonic_midi), float(record.get("confidence", 1)), chosen)


def _modes(record: dict[str, Any]) -> tuple[Mode, Pieces]:
    """A `mode` that differs from that of its piece was changed by hand, and counts as chosen."""
    mode = _mode(record.get("mode") or {"name": None})
    pieces = Pieces(map(_piece, record.get("pieces", ())))
    main = pieces.main_mode
    if (mode.name, mode.tonic_midi) != (main.name, main.tonic_midi) and pieces:
        mode = replace(mode, confidence=1.0, chosen=True)
    if mode.chosen:
        pieces = Pieces(replace(p, mode=mode) if p.mode is main else p for p in pieces)
    return mode, pieces


def _aside_record(notes: Notes | None) -> list[dict[str, Any]] | None:
    if notes is None:
        return None
    present = notes.columns | {"label": notes.columns.get("label", np.full(len(notes), ""))}
    columns = {name: json_values(_aside_column(name), cells) for name, cells in present.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _aside(rows: list[dict[str, Any]] | None) -> Notes | None:
    if rows is None:
        return None
    names = rows[0] if rows else [*Notes.empty().columns, "label"]
    return Notes.of(**{n: np.array([row[n] for row in rows], _aside_column(n).type) for n in names})


def _aside_column(name: str) -> Column:
    return TIME if name in ("onset", "offset") else SET_ASIDE.column(name)


def _rounded(values: Array, decimals: int) -> list[float]:
    return [round(value, decimals) for value in values.tolist()]
