"""JAMS (Humphrey et al. 2014): `note_hz`, then `pitch_contour` if known, then the other layers.

Each of those is in the namespace that it declares, with its name and its columns in its sandbox.
"""

import json
from typing import Any

import numpy as np

from flamenco_ast.formats import cells
from flamenco_ast.formats.writing import captions, describe, end_s, further_layers, labels, stated
from flamenco_ast.model import Events, Layer, PitchTrack, Transcription
from flamenco_ast.version import __version__

_JAMS_VERSION = "0.3.5"


def render(transcription: Transcription) -> bytes:
    notes = transcription.notes
    # The namespace has no place for these, so they go in its sandbox, in the order of the notes.
    extras: dict[str, Any] = {"tuning_cents": round(transcription.tuning.cents, 2)}
    if any(texts := labels(notes)):
        extras["labels"] = texts
    observed = _observations(notes, notes.pitch_hz.round(6).tolist())
    annotations = [_annotation(transcription, "note_hz", observed) | {"sandbox": extras}]
    if transcription.pitch is not None:
        contour = _contour(transcription.pitch)
        annotations.append(_annotation(transcription, "pitch_contour", contour))
    annotations += [_layer(transcription, *each) for each in further_layers(transcription)]
    metadata = {
        "title": stated(transcription, "title") or describe(transcription),
        "artist": stated(transcription, "singer"),
        "duration": round(end_s(transcription), 6),
        "jams_version": _JAMS_VERSION,
    }
    sandbox = {field: text for field in ("palo", "year") if (text := stated(transcription, field))}
    document = {"file_metadata": metadata, "annotations": annotations, "sandbox": sandbox}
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


def _layer(transcription: Transcription, layer: Layer, rows: Events) -> dict[str, Any]:
    """An open namespace takes text. Any other takes the first cell that the layer shows."""
    present = {k: v for k, v in rows.columns.items() if k not in ("onset", "offset")}
    columns = {name: cells.json_values(layer.column(name), each) for name, each in present.items()}
    typed = not layer.jams.endswith("_open") and layer.shown and columns.get(layer.shown[0])
    observed = _observations(rows, typed or captions(layer, rows))
    sandbox = {"layer": layer.name, "columns": columns}
    return _annotation(transcription, layer.jams, observed) | {"sandbox": sandbox}


def _observations(rows: Events, values: list[Any]) -> list[dict[str, Any]]:
    confidence = rows.columns.get("confidence")
    if confidence is None or confidence.dtype.kind != "f":
        confidence = np.full(len(rows), np.nan)
    numbers = np.column_stack([rows.onset, rows.duration, confidence]).round(6).tolist()
    return [
        {"time": time, "duration": length, "value": value, "confidence": c if c == c else None}
        for (time, length, c), value in zip(numbers, values, strict=True)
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
