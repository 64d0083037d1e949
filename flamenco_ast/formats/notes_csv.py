"""NAME.notes.csv: a header, then a row for each note."""

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.formats import cells
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.model.events import blanks
from flamenco_ast.model.layer import TIME_DECIMALS
from flamenco_ast.model.layers import NOTES

#: Always written.
COLUMNS = ("onset", "offset", "duration", "midi", "name", "pitch_hz", "sung_hz", "velocity")
#: Written together, if the notes have any of them.
ANALYSIS_COLUMNS = ("phrase", "syllable", "degree", "ornament")
#: Written even if all are false, since they tell that a verse was laid.
VERSE_COLUMNS = ("unsure", "placed", "split")
#: Every column that the table can have, in order. A person's own follow.
ALL_COLUMNS = tuple(dict.fromkeys([*COLUMNS, *(column.name for column in NOTES.columns)]))

_EVEN_IF_BLANK = (*COLUMNS, "confidence", "label")
#: The declared columns that other programs' tables do not have.
FURTHER_COLUMNS = tuple(column for column in NOTES.columns if column.name not in _EVEN_IF_BLANK)


def columns(notes: Notes) -> dict[str, list[str]]:
    """The cells by column: `COLUMNS`, those of `ALL_COLUMNS` that the notes have, and their own."""
    present = notes.columns
    onset, offset = (present.pop(name).round(TIME_DECIMALS) for name in ("onset", "offset"))
    times = {"onset": onset, "offset": offset, "duration": offset - onset}
    found = {name: cells.texts(cells.TIME, column) for name, column in times.items()}
    found["name"] = [midi_to_name(int(midi)) for midi in notes.midi]
    for column in FURTHER_COLUMNS:
        values = present.get(column.name, blanks(column.type, 0))
        if column.name not in ANALYSIS_COLUMNS + VERSE_COLUMNS and column.is_blank(values).all():
            present.pop(column.name, None)
    if present.keys() & ANALYSIS_COLUMNS:
        found |= {name: [""] * len(notes) for name in ANALYSIS_COLUMNS}
    found |= {name: cells.table_texts(NOTES.column(name), each) for name, each in present.items()}
    return {name: found[name] for name in (*ALL_COLUMNS, *found) if name in found}


def render(transcription: Transcription) -> bytes:
    return cells.csv_bytes(columns(transcription.notes))
