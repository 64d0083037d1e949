"""A synopsis as tables: every note beside the skeleton's, and the skeleton itself."""

from collections.abc import Iterator

import numpy as np

from flamenco_ast.formats import notes_csv
from flamenco_ast.formats.cells import csv_bytes
from flamenco_ast.formats.text import spreadsheet_text
from flamenco_ast.melody.scales import degrees
from flamenco_ast.model import Transcription
from flamenco_ast.studies.values import NOWHERE, Reading, Skeleton, Synopsis

CORRESPONDENCES, SKELETON = "correspondences.csv", "skeleton.notes.csv"

_COLUMNS = (
    *("recording", "status", "line", "sung_line", "repeat", "chosen", "note", "onset", "offset"),
    *("label", "ornament", "semitones", "degree", "skeleton_note", "skeleton_semitones"),
    *("skeleton_degree", "agreeing", "departs", "distance", "stray"),
)


def files(synopsis: Synopsis | None) -> dict[str, bytes | None]:
    if synopsis is None:
        return dict.fromkeys((CORRESPONDENCES, SKELETON))
    notes = synopsis.skeleton.notes.with_columns(agreeing=synopsis.skeleton.agreeing)
    return {CORRESPONDENCES: _table(synopsis), SKELETON: notes_csv.render(Transcription(notes))}


def _table(synopsis: Synopsis) -> bytes:
    rows = [(each, row) for each in synopsis.readings for row in _rows(each, synopsis.skeleton)]
    columns = {name: [str(row.get(name, "")) for _, row in rows] for name in _COLUMNS}
    for title in synopsis.readings[0].version.columns:
        heading = title
        while heading in columns:
            heading = f"user_{heading}"
        columns[heading] = [spreadsheet_text(each.version.columns[title]) for each, _ in rows]
    return csv_bytes(columns)


def _rows(reading: Reading, skeleton: Skeleton) -> Iterator[dict[str, object]]:
    """One for each of its notes, and then one for each note of the skeleton that it lacks."""
    notes, final, shared = reading.version.notes, skeleton.mode.tonic_midi, skeleton.notes
    assert final is not None
    own_degrees, shared_degrees = (degrees(m, skeleton.mode) for m in (reading.midi, shared.midi))
    whole = {
        "recording": spreadsheet_text(reading.version.name),
        "distance": reading.distance,
        "stray": int(reading.is_stray),
    }

    def at(place: int) -> dict[str, object]:
        return {
            "skeleton_note": place + 1,
            "skeleton_semitones": shared.midi[place] - final,
            "skeleton_degree": shared_degrees[place],
            "agreeing": skeleton.agreeing[place],
        }

    for number, sung in enumerate(reading.lines, start=1):
        for row in range(sung.rows.start, sung.rows.stop):
            place = reading.places[row]
            status = "same" if reading.midi[row] == shared.midi[place] else "changed"
            yield {
                **whole,
                "status": "added" if place == NOWHERE else status,
                "line": "" if sung.line is None else sung.line + 1,
                "sung_line": number,
                "repeat": int(sung.is_repeat),
                "chosen": int(sung.is_chosen),
                "note": row + 1,
                "onset": f"{notes.onset[row]:.3f}",
                "offset": f"{notes.offset[row]:.3f}",
                "label": "" if notes.label is None else spreadsheet_text(str(notes.label[row])),
                "ornament": "" if notes.ornament is None else int(notes.ornament[row]),
                "semitones": reading.midi[row] - final,
                "degree": own_degrees[row],
                "departs": int(reading.departs[row]),
                **({} if place == NOWHERE else at(place)),
            }
    for line, rows in enumerate(skeleton.lines):
        status = "line_missing" if line in reading.missing else "omitted"
        for place in np.setdiff1d(np.arange(rows.start, rows.stop), reading.places):
            yield {**whole, "status": status, "line": line + 1, **at(place)}
