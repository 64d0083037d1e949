"""NAME.notes.csv: a header, then a row for each note."""

import csv
import io

import numpy as np

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.formats.text import spreadsheet_text
from flamenco_ast.model import Array, Notes, Transcription

COLUMNS = ("onset", "offset", "duration", "midi", "name", "pitch_hz", "sung_hz", "velocity")
#: Written together, if the notes have any of them.
ANALYSIS_COLUMNS = ("phrase", "syllable", "degree", "ornament")
#: Every column that the table can have, in order.
ALL_COLUMNS = (*COLUMNS, "confidence", "label", *ANALYSIS_COLUMNS, "chosen_mode")


def columns(notes: Notes) -> dict[str, list[str]]:
    """The cells by column: `COLUMNS`, then those of `ALL_COLUMNS` that the notes have."""
    onset, offset = np.round(notes.onset, 4), np.round(notes.offset, 4)
    cells = {
        "onset": _fixed(onset, 4),
        "offset": _fixed(offset, 4),
        "duration": _fixed(offset - onset, 4),
        "midi": _fixed(notes.midi, 0),
        "name": [midi_to_name(int(midi)) for midi in notes.midi],
        "pitch_hz": _fixed(notes.pitch_hz, 3),
        "sung_hz": _fixed(notes.sung_hz, 3),
        "velocity": _fixed(notes.velocity, 0),
    }
    if notes.confidence is not None:
        cells["confidence"] = _fixed(notes.confidence, 3)
    if notes.label is not None:
        cells["label"] = [spreadsheet_text(str(label)) for label in notes.label]
    if any(getattr(notes, name) is not None for name in ANALYSIS_COLUMNS):
        blank = [""] * len(notes)
        for name, numbers in (("phrase", notes.phrase), ("syllable", notes.syllable)):
            cells[name] = blank if numbers is None else [str(n or "") for n in numbers.tolist()]
        cells["degree"] = blank if notes.degree is None else notes.degree.tolist()
        cells["ornament"] = blank if notes.ornament is None else _fixed(notes.ornament * 1, 0)
    if notes.chosen_mode is not None and any(notes.chosen_mode):
        cells["chosen_mode"] = notes.chosen_mode.tolist()
    return cells


def render(transcription: Transcription) -> bytes:
    cells = columns(transcription.notes)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([cells, *zip(*cells.values(), strict=True)])
    # Excel needs a byte-order mark to show accents; scripts are better off without one.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _fixed(values: Array, decimals: int) -> list[str]:
    return ["" if np.isnan(value) else f"{value:.{decimals}f}" for value in values.tolist()]
