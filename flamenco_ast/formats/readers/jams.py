"""Notes (note_hz, note_midi) and pitch tracks (pitch_contour, pitch_hz) from JAMS.

Programs mix the namespaces up, so the rows' durations have the last word.
"""

import json
import logging
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from flamenco_ast.errors import InputError, reason
from flamenco_ast.formats.readers import checks
from flamenco_ast.formats.text import read_text
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Notes, PitchTrack

_log = logging.getLogger(__name__)
_Columns = dict[str, list[Any]]

MAX_BYTES = 128_000_000
MAX_VALUES = 12_000_000

_NOTES = ("note_hz", "note_midi")
_TRACKS = ("pitch_contour", "pitch_hz", "pitch_midi")
_USUAL_FRAME_S, _LONGEST_FRAME_S = 0.03, 0.1


def read(path: Path, *, prefer_track: bool = False) -> Notes | PitchTrack:
    """The first annotation that is not empty, in the first of the namespaces that has one."""
    annotations = load(path)
    for namespaces in (_TRACKS, _NOTES) if prefer_track else (_NOTES, _TRACKS):
        found = [each for name in namespaces for each in annotations if each["namespace"] == name]
        if not found:
            continue
        filled = [each for each in found if each.get("data")] or found[:1]
        name = filled[0]["namespace"]
        if len(filled) > 1:
            problem = message("annotations.several_annotations", total=len(filled), namespace=name)
            _log.warning(about(path, problem))
        try:
            if namespaces is _NOTES:
                is_of_notes = not _are_instants(filled[0])
            else:
                is_of_notes = not prefer_track and _last_like_notes(filled[0])
            return (_notes if is_of_notes else _track)(filled[0], path)
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            problem = message("annotations.jams_malformed", namespace=name, cause=reason(error))
            raise InputError(about(path, problem)) from error
    raise InputError(about(path, message("annotations.jams_none", namespaces=_NOTES + _TRACKS)))


def load(path: Path) -> list[dict[str, Any]]:
    text = read_text(path, limit=MAX_BYTES)
    # An object or a list takes several times the memory of a number.
    if text.count(",") > MAX_VALUES or text.count("{") + text.count("[") > MAX_VALUES // 4:
        raise InputError(about(path, message("annotations.too_many_values", limit=MAX_VALUES)))
    if not any(f'"{namespace}"' in text for namespace in _TRACKS):  # Then rows are notes.
        checks.check_note_count(path, text.count('"value"'))
    try:
        document = json.loads(text)
    except RecursionError as error:
        raise InputError(about(path, message("annotations.too_deep"))) from error
    except ValueError as error:
        problem = message("annotations.invalid", format="JSON", cause=reason(error))
        raise InputError(about(path, problem)) from error
    annotations = document.get("annotations") if isinstance(document, dict) else None
    if not isinstance(annotations, list):
        raise InputError(about(path, message("annotations.not_jams")))
    return [each for each in annotations if isinstance(each, dict) and "namespace" in each]


def columns_of(data: Any, *needed: str) -> _Columns:
    """JAMS stores dense annotations as columns, and the others as rows."""
    if not isinstance(data, dict):
        columns = {key: [row[key] for row in data] for key in needed}
        return columns | {"confidence": [row.get("confidence") for row in data]}
    columns = {key: data[key] for key in needed}
    columns["confidence"] = data.get("confidence") or [None] * len(data["time"])
    if len(set(map(len, columns.values()))) > 1:
        raise ValueError(", ".join(f"{len(column)} {key}" for key, column in columns.items()))
    return columns


def _numbers(values: list[Any]) -> Array:
    return np.fromiter(map(float, values), float, len(values))


def _durations_s(annotation: dict[str, Any]) -> Array:
    data = annotation["data"]
    stated = data.get("duration") if isinstance(data, dict) else [r.get("duration") for r in data]
    return _numbers([value or 0 for value in stated or ()])


def _are_instants(annotation: dict[str, Any]) -> bool:
    durations = _durations_s(annotation)
    return len(durations) > 3 and not durations.any()


def _last_like_notes(annotation: dict[str, Any]) -> bool:
    """Frames have no length, or all the same short one."""
    if not len(durations := _durations_s(annotation)):
        return False
    is_even = np.ptp(durations) < _USUAL_FRAME_S
    return bool(np.median(durations) > (_LONGEST_FRAME_S if is_even else _USUAL_FRAME_S))


def _hz(annotation: dict[str, Any], values: list[Any], locate: checks.Locate) -> Array:
    """Zero or less where a namespace of tracks says that nobody sings."""
    name = annotation["namespace"]
    if name == "pitch_contour":
        values = [value["frequency"] if value.get("voiced", True) else 0 for value in values]
    pitch = _numbers(values if name in _NOTES else [value or 0 for value in values])
    if name == "pitch_midi":
        return checks.checked_hz(pitch.clip(0), locate) * (pitch > 0)
    return checks.checked_hz(pitch, locate) if name == "note_midi" else pitch


def _confidence(values: list[Any]) -> Array | None:
    known = (v if isinstance(v, int | float) and 0 <= v <= 1 else np.nan for v in values)
    column = np.fromiter(known, float, len(values))
    return None if np.isnan(column).all() else column


def _labels(annotation: dict[str, Any], count: int) -> list[str]:
    """The namespaces have no place for a label, so ours keep them in the sandbox."""
    labels = (annotation.get("sandbox") or {}).get("labels")
    fits = isinstance(labels, list) and len(labels) == count
    return ["" if label is None else str(label) for label in labels or ()] if fits else []


def _notes(annotation: dict[str, Any], path: Path) -> Notes:
    keys = "time", "duration", "value"
    columns, locate = (
        columns_of(annotation["data"], *keys),
        checks.numbered(path, "annotations.at_note"),
    )
    checks.check_note_count(path, len(columns["time"]))
    hz = _hz(annotation, columns["value"], locate)
    if annotation["namespace"] in _TRACKS:
        columns, hz = (
            {key: list(compress(each, hz > 0)) for key, each in columns.items()},
            hz[hz > 0],
        )
    onset, duration = _numbers(columns["time"]), _numbers(columns["duration"])
    return checks.checked_notes(
        onset,
        onset + duration,
        hz,
        locate,
        confidence=_confidence(columns["confidence"]),
        label=checks.label_column(_labels(annotation, len(onset)), locate),
    )


def _track(annotation: dict[str, Any], path: Path) -> PitchTrack:
    columns = columns_of(annotation["data"], "time", "value")
    locate = checks.numbered(path, "annotations.at_frame")
    return checks.checked_track(
        _numbers(columns["time"]),
        _hz(annotation, columns["value"], locate),
        locate,
        confidence=_confidence(columns["confidence"]),
    )
