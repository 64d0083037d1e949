"""What the library's window asks for. assets/js/shelf.js is the other side."""

import tempfile
from functools import cache, partial
from pathlib import Path
from typing import Any

from starlette.responses import Response, StreamingResponse

from flamenco_ast.app.calls import Call, disposition, wrong_argument
from flamenco_ast.app.exporter import OFFERED, zipped
from flamenco_ast.app.folders import RESULTS, token
from flamenco_ast.app.library import Library
from flamenco_ast.app.score_options import score_options
from flamenco_ast.collection.projects import Work
from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.errors import FlamencoError, InputError
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.formats.text import printable
from flamenco_ast.melody.spelling import Spelling
from flamenco_ast.messages import entries, message
from flamenco_ast.model import declared_layers
from flamenco_ast.model.chords import POSITIONS
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.rendering import Options

_FIRST_ROWS_S = 0.15
_MIDI_BY_NAME = {midi_to_name(midi): midi for midi in range(128)}


def rows(call: Call) -> dict[str, Any]:
    """The rows that changed after the clock `since`, and all else that the window shows."""
    library = call.library
    library.scan_again(wait_s=_FIRST_ROWS_S)
    is_reading, transcriber, exporter = library.is_reading, library.transcriber, library.exporter
    transcribing, exporting = transcriber.activity, exporter.activity
    changes = library.rows.since(int(call.optional_number("since") or 0))
    outcomes = library.rows.all()
    labels, problems = _labels(call, outcomes)
    return {
        "folder": library.folder.shown(),
        "clock": changes.clock,
        "rows": [_row(call, library, id, outcome) for id, outcome in changes.rows.items()],
        "gone": changes.gone,
        **labels,
        "reading": is_reading,
        "transcribing": transcribing and transcribing.shown(),
        "working": [token(source) for source in transcriber.in_hand],
        "pending": library.stalled(),
        "exporting": exporting and exporting.shown(),
        "exported": None if exporting else exporter.last.shown(),
        "copying": list(library.arrivals.names),
        "elsewhere": [str(path) for path in library.inventory.elsewhere[:3]],
        "otherWork": [_other_work(work) for work in library.inventory.other_work[:3]],
        "problems": [call.say(text) for text in (*library.problems, *problems)],
    }


def resume(call: Call) -> None:
    call.library.resume()


def retry(call: Call) -> None:
    call.library.retry(call.texts("ids"))


def cancel_transcription(call: Call) -> None:
    call.library.pause()


def allow(call: Call) -> None:
    call.library.allow(Path(call.get("path", str)))


def set_label(call: Call) -> None:
    outcome = call.library.outcome(call.get("id", str))
    title, value = call.get("column", str), call.get("value", str)
    call.library.own_columns.set(outcome, title, value, suggested_columns(call))


def add_column(call: Call) -> dict[str, list[str]]:
    remarks = call.library.own_columns.add_column(call.get("name", str), suggested_columns(call))
    return {"remarks": list(map(call.say, remarks))}


def remove_column(call: Call) -> dict[str, list[str]]:
    remarks = call.library.own_columns.remove_column(call.get("name", str), suggested_columns(call))
    return {"remarks": list(map(call.say, remarks))}


def import_table(call: Call, content: bytes) -> dict[str, list[str]]:
    if not call.library.rows.all():
        raise InputError(message("app.labels_too_soon"))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_bytes(content)
        name = call.request.path_params["name"]
        try:
            remarks = call.library.own_columns.merge(path)
        except InputError as error:
            raise InputError(call.say(error).replace(str(path), name)) from error
    return {"remarks": [call.say(remark).replace(str(path), name) for remark in remarks]}


def formats(call: Call) -> list[dict[str, str]]:
    return [{"name": name, "title": call.say(_format_title(name))} for name in OFFERED]


def _format_title(name: str) -> str:
    """A layer's table and a plug-in's format need have none in the catalogue."""
    if (code := f"page.format_{name.replace('-', '_')}") in entries("page"):
        return message(code)
    if layer := FORMATS[name].layer:
        return message("page.layer_table", layer=declared_layers()[layer].title or layer)
    return FORMATS[name].summary


def export(call: Call) -> None:
    library, names = call.library, call.texts("formats")
    if not names or not set(names).issubset(OFFERED):
        raise wrong_argument("formats")
    ids = call.texts("ids")
    recordings = {library.outcome(id).name: partial(library.results, id) for id in ids}
    options = Options(**score_options(call))
    library.exporter.start(recordings, names, options)


def cancel_export(call: Call) -> None:
    call.library.exporter.cancel()


def download(call: Call) -> Response:
    folder, last = call.library.folder, call.library.exporter.last
    name, files = folder.root.name, list(last.files)
    if not last.is_complete:
        name = call.say(message("app.incomplete_zip", name=name, done=last.whole, total=last.total))
    headers = disposition(f"{name}.zip")
    return StreamingResponse(zipped(folder, files), media_type="application/zip", headers=headers)


def _row(call: Call, library: Library, id: str, outcome: Outcome) -> dict[str, Any]:
    melody = outcome.melody or {}
    mode, final = melody.get("mode"), _MIDI_BY_NAME.get(str(melody.get("final")))
    return {
        "id": id,
        "name": printable(outcome.name if outcome.has_notes else outcome.recording),
        "status": outcome.status,
        "audio": outcome.audio_state,
        "source": token(outcome.source),
        "canRetry": outcome.status == "failed" and outcome.source in library.inventory.places,
        "mode": mode,
        "final": _final(mode, final, call.language) if mode and final is not None else None,
        "finalClass": None if final is None else final % 12,
        "compas": melody.get("compas"),
        "tempo": melody.get("tempo"),
        "cejillas": {
            name: fret for name in POSITIONS if (fret := melody.get(f"cejilla_{name}")) is not None
        },
        "duration": outcome.duration_s,
        "tercios": melody.get("tercios"),
        "notes": outcome.note_count,
        "doubtful": round((outcome.doubtful_share or 0) * (outcome.note_count or 0)),
        "messages": [call.say(text) for text in (outcome.error, *outcome.warnings) if text],
    }


def _other_work(work: Work) -> dict[str, Any]:
    """With the folder to open: that of the recordings, if these results are its own."""
    above = work.folder.parent
    is_its_own = work.folder.name == RESULTS and all(p.is_relative_to(above) for p in work.names)
    counts = {"count": len(work.names), "corrected": len(work.corrected)}
    return {"path": str(above if is_its_own else work.folder), **counts}


@cache
def _final(mode: Any, midi: int, language: str) -> str:
    """Without its octave, as a key is named."""
    return Spelling.of_mode(mode, midi).name(midi, solfege=language == "es").rstrip("-0123456789")


def _labels(call: Call, outcomes: dict[str, Outcome]) -> tuple[dict[str, Any], list[object]]:
    """The user's columns unless the window has them, and what is wrong with them."""
    own_columns = call.library.own_columns
    version = token(f"{own_columns.version()} {hash(frozenset(outcomes))}")
    try:
        labels = own_columns.labels(suggested_columns(call))
    except FlamencoError as error:
        return {"labelsVersion": ""}, [error]
    problems: list[object] = [*own_columns.problems(labels)]
    if call.optional("labels", str) == version:
        return {"labelsVersion": version}, problems
    cells = {id: labels.cells(outcome.name) for id, outcome in outcomes.items()}
    shown = {"columns": labels.table.columns, "cells": {id: r for id, r in cells.items() if any(r)}}
    return {"labelsVersion": version, "labels": shown}, problems


def suggested_columns(call: Call) -> list[str]:
    return [call.say(message("app.palo")), call.say(message("app.singer"))]
