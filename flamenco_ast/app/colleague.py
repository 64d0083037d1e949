"""What a recording's layers would be with those of a file merged in. Nothing is saved here."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from flamenco_ast.app.calls import Call
from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.errors import InputError
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.marks import MarkError, Marks, read_marks
from flamenco_ast.formats.retuning import with_notes
from flamenco_ast.formats.text import printable
from flamenco_ast.melody import analyse
from flamenco_ast.melody.marks import with_marked
from flamenco_ast.melody.placing import misfit
from flamenco_ast.messages import about, message, without_subject
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.model.layers import NOTES
from flamenco_ast.model.merging import cells_at, matches, merge
from flamenco_ast.outputs.results import AUTOMATIC
from flamenco_ast.web import document

_SAME_S = 0.005  # formats round their times, MIDI to its ticks
_LONGEST_NAME = 60
_WITHOUT_NOTES = [
    f"annotations.{name}"
    for name in ("holds_track", "jams_none", "svl_no_layer", "textgrid_no_notes")
]


def preview(call: Call, content: bytes) -> dict[str, Any]:
    """The merged document, and what is wrong if the notes do not lie on the recording."""
    results = call.library.results(call.request.path_params["recording"])
    current = call.library.opened.current(results)[1]
    automatic = results.load(AUTOMATIC, contour=False) if results.has_run() else current
    name, keeps = call.get("name", str), bool(call.optional("keep", str))
    notes, marks = _read(name, content, call.optional("format", str))
    wrong = misfit(with_notes(current, notes).notes, current, automatic) if len(notes) else None
    if wrong and call.optional("move", str):
        notes = wrong.moved(notes)
    if len(notes):
        current = merged(current, notes, base=(automatic if keeps else current).notes)
    try:
        # Beside notes that do not fit, they would be on another clock or in another key too.
        layers = {} if wrong else marks.layers
        current, remarks = with_marked(current, layers, automatic=automatic if keeps else None)
    except InputError as error:
        raise InputError(about(printable(name), error)) from error
    return {
        "document": document.to_document(current),
        "remarks": [call.say(text) for text in (*marks.remarks, *remarks)],
        "misfit": wrong and call.say(wrong.describe()),
        "movable": bool(wrong and wrong.can_be_moved),
    }


def merged(current: Transcription, notes: Notes, *, base: Notes) -> Transcription:
    """With the changes that `notes` make to `base`, except where the current notes have their own.

    They may be of a stretch only, and in a format that holds little but times and pitches.
    """
    theirs = _in_tuning(with_notes(current, notes.in_order()).notes, current)
    theirs = _snapped(_snapped(theirs, current.notes), base)
    base = _in_tuning(base, current)
    is_around = (base.offset <= theirs.onset.min(initial=np.inf)) | (
        base.onset >= theirs.offset.max(initial=0)
    )
    theirs = Notes.concatenate([base[is_around], _completed(theirs, base)]).in_order()
    result = merge(NOTES, base, current.notes, theirs)
    assert isinstance(result, Notes)
    return replace(current, notes=analyse(replace(current, notes=result)).notes)


def _read(name: str, content: bytes, format: str | None) -> tuple[Notes, Marks]:
    """Under the end of its own name, which may tell its format."""
    plain = "".join(c if c.isalnum() or c in " .()-" else "_" for c in name[-_LONGEST_NAME:])
    with tempfile.TemporaryDirectory(prefix="flamenco-ast-") as folder:
        path = Path(folder) / f"_{plain}"
        path.write_bytes(content)
        try:
            notes, marks = _notes_and_marks(path, format)
        except InputError as error:
            raise InputError(about(printable(name), without_subject(str(error), path))) from error
    if not (len(notes) or marks.layers):
        raise InputError(about(printable(name), message("colleague.no_notes")))
    return notes, marks


def _notes_and_marks(path: Path, format: str | None) -> tuple[Notes, Marks]:
    """If only one of the two can be read, what is wrong with the other is a remark."""
    marks = Marks({}, [])
    wrong: InputError | None = None
    try:
        marks = marks if format else read_marks(path)
    except InputError as error:
        wrong = error if isinstance(error, MarkError) else None
    if not marks.may_have_notes:
        return Notes.empty(), marks
    try:
        notes = read_notes(path, format=format, format_option=message("colleague.columns"))
    except InputError as error:
        if not marks.layers:
            raise wrong or error from None
        notes, wrong = Notes.empty(), None if error.code in _WITHOUT_NOTES else error
    marks.remarks.extend([without_subject(str(wrong), path)] if wrong else [])
    return notes, marks


def _in_tuning(notes: Notes, known: Transcription) -> Notes:
    """On the recording's own rows, since only its pieces can change the tuning."""
    cents = known.tuning.cents_at(notes.intervals.mean(axis=1))
    midi = notes.midi + np.round((notes.tuning_cents - cents) / 100).astype(int)
    return replace(notes, midi=midi, pitch_hz=midi_to_hz(midi + cents / 100))


def _snapped(notes: Notes, known: Notes) -> Notes:
    """A time that differs from a known one only by rounding is that one."""
    origins = matches(known, notes)
    times = {}
    for name in ("onset", "offset"):
        own, was = notes.columns[name], cells_at(known.columns[name], origins)
        times[name] = np.where(np.abs(own - was) <= _SAME_S, was, own)
    return notes.with_columns(**times)


def _completed(notes: Notes, base: Notes) -> Notes:
    """What their format could not hold is as it was: leaving it out is no change."""
    origins = matches(base, notes)
    is_same = cells_at(base.midi, origins) == notes.midi
    unstated = [name for name in base.columns if name not in notes.columns]
    columns = {name: cells_at(base.columns[name], origins) for name in unstated}
    if "confidence" in columns:  # a note that they changed has been checked
        columns["confidence"] = np.where(is_same, columns["confidence"], 1.0)
    for name in ("sung_hz", "velocity"):  # measured in the recording, and guessed by a reader
        measured = cells_at(base.columns[name], origins)
        columns[name] = np.where(origins >= 0, measured, notes.columns[name])
    return notes.with_columns(**columns)
