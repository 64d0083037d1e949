"""The scores of one system, and their CSV and JSON."""

import csv
import io
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, Literal, NamedTuple, TypeAlias

from flamenco_ast.dsp.units import hz_to_midi, midi_to_name
from flamenco_ast.evaluation.matching import Scores
from flamenco_ast.evaluation.measures import CATEGORIES, MEASURES, check_names, notes_in
from flamenco_ast.formats.text import spreadsheet_text
from flamenco_ast.model import Notes
from flamenco_ast.outputs.publishing import publish

FORMAT_VERSION = 1

#: An estimate that is `missing`, or that `failed` to be made or read, is scored as empty.
Status: TypeAlias = Literal["ok", "missing", "failed"]


@dataclass(frozen=True)
class Scored:
    """One recording's result."""

    name: str
    status: Status
    scores: Scores  #: NaN where a measure is undefined.
    reference: Path | None
    estimate: Path | None
    notes: tuple[Notes, Notes] | None  #: The reference and the estimate, if notes were compared.

    def row(self) -> dict[str, Any]:
        references, estimates = map(len, self.notes) if self.notes else (None, None)
        return {
            "recording": self.name,
            "status": self.status,
            "reference_notes": references,
            "estimated_notes": estimates,
            "transposition": self.scores.get("transposition"),
            **{key: self.scores[key] for key in MEASURES if key in self.scores},
            "reference": self.reference and str(self.reference),
            "estimate": self.estimate and str(self.estimate),
        }


class ListedNote(NamedTuple):
    recording: str
    category: str
    side: str  #: "reference" or "estimate".
    onset: float
    offset: float
    midi: float
    name: str


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` returns. `errors` has a line for each file that could not be read."""

    recordings: tuple[Scored, ...]
    warnings: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()

    @property
    def mean(self) -> Scores:
        """Each measure over the recordings where it is defined, all weighing the same."""
        means = {}
        for key in MEASURES:
            if values := [each.scores[key] for each in self.recordings if key in each.scores]:
                means[key] = fmean([v for v in values if not math.isnan(v)] or [math.nan])
        return means

    def listing(self, categories: str | Iterable[str]) -> list[ListedNote]:
        """The notes in these categories, such as "S,M" or ["sipth-BD"], in order of time."""
        return [
            note
            for category in check_names(categories, CATEGORIES, noun="category")
            for recording in self.recordings
            for note in sorted(_listed(recording, category), key=lambda note: note.onset)
        ]

    def to_json(self, *, categories: str | Iterable[str] = ()) -> str:
        record = {
            "format": "flamenco-ast evaluation",
            "format_version": FORMAT_VERSION,
            "mean": self.mean,
            "recordings": [each.row() for each in self.recordings],
            "missing": [each.name for each in self.recordings if each.status == "missing"],
            "warnings": self.warnings,
            "errors": self.errors,
        }
        if categories:
            record["listing"] = [note._asdict() for note in self.listing(categories)]
        return json_text(record)

    def save(
        self, folder: str | os.PathLike[str], *, categories: str | Iterable[str] = ()
    ) -> list[Path]:
        """Write scores.csv and scores.json, and with `categories` also listing.csv."""
        categories = check_names(categories, CATEGORIES, noun="category")
        rows = [*(each.row() for each in self.recordings), {"recording": "mean", **self.mean}]
        contents = {
            "scores.csv": csv_bytes(rows),
            "scores.json": self.to_json(categories=categories).encode(),
        }
        if categories:
            notes = [note._asdict() for note in self.listing(categories)]
            contents["listing.csv"] = csv_bytes(notes, columns=ListedNote._fields)
        return publish(Path(folder), contents, inputs=self.files())

    def files(self) -> list[Path]:
        """Those that were scored."""
        return [
            path for each in self.recordings for path in (each.reference, each.estimate) if path
        ]


def csv_bytes(rows: Sequence[Mapping[str, Any]], *, columns: Sequence[str] = ()) -> bytes:
    text = io.StringIO()
    widest_first = sorted(rows, key=len, reverse=True)
    columns = columns or list(dict.fromkeys(key for row in widest_first for key in row))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([columns, *([_cell(row.get(key)) for key in columns] for row in rows)])
    # Excel needs a byte-order mark to show accents; scripts are better off without one.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def json_text(record: Mapping[str, Any]) -> str:
    return json.dumps(_plain(record), indent=2, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    """Rounded, with null for NaN, which JSON lacks."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return None if math.isnan(value) else round(value, 6) + 0.0
    return value


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:z.4f}"
    return spreadsheet_text(value) if isinstance(value, str) else value


def _listed(recording: Scored, category: str) -> Iterable[ListedNote]:
    if recording.notes is None:
        return
    members = notes_in(category, *recording.notes)
    for side, notes, rows in zip(members._fields, recording.notes, members, strict=True):
        for row in rows:
            times = float(notes.onset[row]), float(notes.offset[row])
            midi, name = float(hz_to_midi(notes.pitch_hz[row])), midi_to_name(notes.midi[row])
            yield ListedNote(recording.name, category, side, *times, midi, name)
