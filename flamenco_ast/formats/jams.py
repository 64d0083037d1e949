"""JAMS (Humphrey et al. 2014): a `note_hz` annotation, and a `pitch_contour` where one is known."""

import json
from typing import Any

import numpy as np

from flamenco_ast.formats.writing import describe, end_s, labels
from flamenco_ast.model import Notes, PitchTrack, Transcription
from flamenco_ast.version import __version__

_JAMS_VERSION = "0.3.5"


def render(transcription: Transcription) -> bytes:
    notes = transcription.notes
    # The namespace has no place for these, so they go in its sandbox, in the order of the notes.
    extras: dict[str, Any] = {"tuning_cents": round(transcription.tuning.cents, 2)}
    if any(texts := labels(notes)):
        extras["labels"] = texts
    annotations = [_annotation(transcription, "note_hz", _notes(notes)) | {"sandbox": extras}]
    if transcription.pitch is not None:
        contour = _contour(transcription.pitch)
        annotations.append(_annotation(transcription, "pitch_contour", contour))
    metadata = {
        "title": describe(transcription),
        "duration": round(end_s(transcription), 6),
        "jams_version": _JAMS_VERSION,
    }
    document = {"file_metadata": metadata, "annotations": annotations, "sandbox": {}}
    # In ASCII, because the jams package reads files in the system's own encoding.
    return (json.dumps(document, allow_nan=False) + "\n").encode("ascii")


def _annotation(transcription: Transcription, namespace: str, data: object) -> dict[str, Any]:
    return {
        "namespace": namespace,
        "annotation_metadata": {"annotation_tools": f"flamenco-ast {__version__}"},
        "time": transcription.start_s,
        "duration": round(end_s(transcription) - transcription.start_s, 6),
        "data": data,
    }


def _notes(notes: Notes) -> list[dict[str, float | None]]:
    confidences = np.full(len(notes), np.nan) if notes.confidence is None else notes.confidence
    rows = np.column_stack([notes.onset, notes.duration, notes.pitch_hz, confidences]).round(6)
    return [
        {"time": time, "duration": length, "value": hz, "confidence": None if np.isnan(c) else c}
        for time, length, hz, c in rows.tolist()
    ]


def _contour(pitch: PitchTrack) -> dict[str, list[Any]]:
    """A dense namespace, stored by columns. `index` numbers the runs of voiced frames."""
    index = np.cumsum(np.diff(pitch.voiced.astype(int), prepend=0) > 0).clip(1) - 1
    frames = zip(index.tolist(), pitch.hz.astype(float).round(2).tolist(), strict=True)
    return {
        "time": pitch.times.round(6).tolist(),
        "duration": [0.0] * len(pitch),
        "value": [{"index": run, "frequency": hz, "voiced": hz > 0} for run, hz in frames],
        "confidence": pitch.confidence.astype(float).round(3).tolist(),
    }
