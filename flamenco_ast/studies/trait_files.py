"""The tables of cadences, intonation and traits, and their figures, as files.

A table has one observation to a row, then the user's columns. What cannot be measured is blank.
"""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.formats.text import spreadsheet_text
from flamenco_ast.melody.phrases import time_held
from flamenco_ast.melody.scales import DEGREE_NAMES
from flamenco_ast.model import Array
from flamenco_ast.studies.group_means import GroupMeans
from flamenco_ast.studies.groups import DECADE, decade_of, grouped, is_decade
from flamenco_ast.studies.traits import Measured, Traits, measure
from flamenco_ast.studies.values import Reading, Study, Version

FIGURES = ("traits", "cadences", "intonation", "third")
_FORMATS = ("pdf", "png")

Row: TypeAlias = Sequence[Any]

_OF_A_NOTE = ("piece", "onset", "mode", "degree", "semitones")
_CADENCES = ("line", "skeleton_line", *_OF_A_NOTE, "cents", "held_s", "is_last")
_INTONATION = (*_OF_A_NOTE, "cents", "cents_from_tempered", "cents_in_tuning", "duration_s")
_TRAITS = ("mode", "final", "lines", "notes", "has_verse", *Traits._fields)
_MEANS = ("group", "measure", "degree", "mean", "low", "high", "recordings", "resampled", "units")


def trait_files(study: Study, language: str) -> dict[str, bytes | None]:
    """By name, with None for a figure that would be empty."""
    measured = [measure(version) for version in study.versions]
    means = GroupMeans(measured, grouped(study.versions, study.by))
    readings = {r.version.name: r for r in study.synopsis.readings} if study.synopsis else {}
    table = partial(_joined, measured)
    return {
        "cadences.csv": table(_CADENCES, lambda m: _cadences(m, readings.get(m.version.name))),
        "intonation.csv": table(_INTONATION, _intonation),
        "traits.csv": table(_TRAITS, _traits),
        "means.csv": _render(_MEANS, _means(means)),
        **_figures(means, language),
    }


def _figures(means: GroupMeans, language: str) -> dict[str, bytes | None]:
    from flamenco_ast.report.figure_style import rendered
    from flamenco_ast.studies.trait_figures import Figures

    drawings = {name: cache(draw) for name, draw in Figures(means, language).drawings().items()}
    return {
        f"{name}.{format}": rendered(drawings[name], format) if name in drawings else None
        for name in FIGURES
        for format in _FORMATS
    }


def _cadences(measured: Measured, reading: Reading | None) -> Iterator[Row]:
    notes, rows = measured.version.notes, measured.cadences
    held_s, shared = time_held(notes), np.full(len(notes), None)
    for sung in reading.lines if reading else ():
        shared[sung.rows] = None if sung.line is None else sung.line + 1
    coplas = np.zeros(len(rows)) if notes.copla is None else notes.copla[rows]
    is_last = np.diff(coplas, append=-1) != 0
    for line, (row, cells) in enumerate(zip(rows, _of_notes(measured, rows), strict=True)):
        cents = measured.cents[row].round()
        yield line + 1, shared[row], *cells, cents, held_s[row], int(is_last[line])


def _intonation(measured: Measured) -> Iterator[Row]:
    version, rows = measured.version, measured.tones
    if version.notes.cents is None:
        return
    cents, in_tuning = measured.cents[rows], version.notes.cents[rows]
    heights = np.round([cents, cents - 100 * version.height[rows], in_tuning], 1)
    numbers = np.vstack([heights, version.notes.duration[rows]]).T.tolist()
    for cells, more in zip(_of_notes(measured, rows), numbers, strict=True):
        yield *cells, *more


def _traits(measured: Measured) -> Iterator[Row]:
    version, mode = measured.version, measured.version.transcription.mode
    final = None if mode.tonic_midi is None else midi_to_name(mode.tonic_midi)
    counts = len(version.lines), len(version.notes), int(version.has_verse)
    yield mode.name, final, *counts, *measured.traits


def _of_notes(measured: Measured, rows: Array) -> Iterator[Row]:
    notes = measured.version.notes
    pieces = np.ones(len(notes), int) if notes.piece is None else notes.piece
    columns = pieces, notes.onset, measured.modes, measured.version.height
    for piece, onset, mode, height in zip(*(c[rows].tolist() for c in columns), strict=True):
        yield piece, onset, mode, mode and DEGREE_NAMES[mode][int(height) % 12], height


def _means(means: GroupMeans) -> Iterator[Row]:
    every = [(name, "", series) for name, series in means.traits.items()]
    every += [("cadence_share", degree, series) for degree, series in means.cadences.items()]
    every += [("cents", degree, series) for degree, series in means.intonation.items()]
    every.append(("third_cents", "", means.third_median))
    for measured, degree, series in every:
        for group, estimate in series.means.items():
            yield group, measured, degree, *map(float, estimate[:3]), *estimate[3:]


def _joined(
    measured: Sequence[Measured], own: Sequence[str], rows_of: Callable[[Measured], Iterable[Row]]
) -> bytes:
    """With the recording's name before each row, and the user's columns after it."""
    labels = [_labels(each.version) for each in measured]
    titles = list(dict.fromkeys(title for each in labels for title in each))
    header = ["recording", *own]
    for title in titles:
        while title in header:
            title = f"user_{title}"
        header.append(title)
    rows = (
        [each.version.name, *row, *map(cells.get, titles)]
        for each, cells in zip(measured, labels, strict=True)
        for row in rows_of(each)
    )
    return _render(header, rows)


def _labels(version: Version) -> dict[str, str]:
    """With a singer or a year that only the recording's own tags give, and the year's decade."""
    labels, metadata = dict(version.columns), version.transcription.metadata
    if not labels:
        labels = {key: metadata[key] for key in ("singer", "year") if key in metadata}
    if (decade := decade_of(version)) and not any(map(is_decade, labels)):
        labels[DECADE] = decade
    return labels


def _render(header: Row, rows: Iterable[Row]) -> bytes:
    text, safe = io.StringIO(), cache(spreadsheet_text)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(safe, header))
    writer.writerows([safe(c) if isinstance(c, str) else _number(c) for c in row] for row in rows)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _number(value: float | None) -> str:
    return "" if value is None or value != value else f"{round(value, 3) + 0:.10g}"
