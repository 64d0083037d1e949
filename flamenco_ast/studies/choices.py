"""`lines.csv` of a study: a person's word on which line a stretch of a recording is.

A study only reads it. The numbers of the lines would change as versions come and go, so the folder
remembers what they meant, and a study with such a word numbers its lines as before.
"""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from flamenco_ast.errors import InputError
from flamenco_ast.files import write_atomically
from flamenco_ast.formats.cells import csv_bytes
from flamenco_ast.formats.label_table.names import RecordingNames
from flamenco_ast.formats.table import Row, Table, heading, quoted, read_table
from flamenco_ast.formats.text import from_spreadsheet_text, spreadsheet_text
from flamenco_ast.messages import about, message
from flamenco_ast.outputs.history import History
from flamenco_ast.outputs.ledger import Ledger
from flamenco_ast.outputs.locking import locked
from flamenco_ast.studies.values import LineChoice, Numbering, Synopsis, Version

FILE = "lines.csv"

_NUMBERINGS = "numberings"
_HEADINGS = {
    "recording": ("recording", "grabacion"),
    "onset": ("onset", "start", "inicio"),
    "offset": ("offset", "end", "fin"),
    "line": ("line", "linea", "verso"),
    "model": ("model", "modelo"),
}

_Entry = tuple[LineChoice, dict[str, str]]  # with the cells of the person's own columns


def read_choices(folder: Path) -> list[LineChoice]:
    """In the order given; where two overlap, the later counts.

    Raises:
        InputError: If the table is there and cannot be read.
    """
    return [choice for choice, _ in _entries(folder / FILE)]


def stored_rows(folder: Path) -> list[dict[str, str]]:
    """The table's cells by heading, with the person's own columns."""
    return [_cells(choice) | own for choice, own in _entries(folder / FILE)]


def choose_line(folder: Path, choice: LineChoice) -> None:
    """Add a person's word, in place of those that lie within it. The next study follows it."""
    _change(
        folder, lambda entries: [*(e for e in entries if not _covers(choice, e[0])), (choice, {})]
    )


def forget_lines(folder: Path, recording: str, start_s: float = 0, end_s: float = math.inf) -> None:
    """Take back what a person said of this stretch. The table as it was goes to the history."""
    stretch = LineChoice(recording, start_s, end_s, None)
    _change(folder, lambda entries: [each for each in entries if not _covers(stretch, each[0])])


def standing_choices(
    folder: Path, versions: Sequence[Version]
) -> tuple[list[LineChoice], Numbering | None]:
    """The folder's, with recordings under their full names, and the numbering that they are in."""
    present, numberings = [each.name for each in versions], _numberings(folder)
    names, latest = RecordingNames(present), next(reversed(numberings), "")
    choices = []
    for each in read_choices(folder):
        named = names.named_by(each.recording).recordings
        recording = named[0] if len(named) == 1 else each.recording
        choices.append(replace(each, recording=recording, model=each.model or latest))
    models = (each.model for each in reversed(choices) if each.recording in present)
    model = next((each for each in models if each in numberings and each in present), None)
    return choices, None if model is None else Numbering(model, numberings[model])


def unheeded(folder: Path, choices: Sequence[LineChoice], synopsis: Synopsis) -> Iterator[str]:
    """A warning for each choice that the synopsis could not follow."""
    versions = {each.version.name: each.version for each in synopsis.readings}
    for each in choices:
        if each.recording not in versions:
            why = message("study.choice_of_nobody")
        elif each.model not in ("", synopsis.model):
            why = message("study.choice_renumbered", model=each.model)
        elif (each.line or 0) >= len(synopsis.skeleton.lines):
            why = message("study.choice_beyond", count=len(synopsis.skeleton.lines))
        elif not len(versions[each.recording].rows_between(each.start_s, each.end_s)):
            why = message("study.choice_in_silence")
        else:
            continue
        text = message("study.choice_unheeded", name=each.recording, start_s=each.start_s, why=why)
        yield about(folder / FILE, text)


def keep_numbering(folder: Path, synopsis: Synopsis) -> None:
    """Of the synopsis that has just been written there."""
    ledger = Ledger(folder)
    with locked(ledger.write_lock(FILE)):
        earlier = {k: spans for k, spans in _numberings(folder).items() if k != synopsis.model}
        content = json.dumps(earlier | {synopsis.model: synopsis.model_spans_s})
        write_atomically(ledger.folder / _NUMBERINGS, content.encode())


def _numberings(folder: Path) -> dict[str, tuple[tuple[float, float], ...]]:
    """By model, the latest last."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        stored = json.loads((Ledger(folder).folder / _NUMBERINGS).read_bytes())
        return {k: tuple((float(a), float(b)) for a, b in spans) for k, spans in stored.items()}
    return {}


def _covers(wide: LineChoice, other: LineChoice) -> bool:
    is_within = wide.start_s - 1e-3 <= other.start_s and other.end_s <= wide.end_s + 1e-3
    return is_within and wide.recording == other.recording


def _change(folder: Path, change: Callable[[list[_Entry]], list[_Entry]]) -> None:
    ledger, path = Ledger(folder), folder / FILE
    with locked(ledger.write_lock(FILE)):
        rows = [_cells(choice) | own for choice, own in change(_entries(path))]
        titles = dict.fromkeys([*_HEADINGS, *(title for row in rows for title in row)])
        if path.exists():
            History(ledger, FILE).keep(path, path.suffix)
        columns = {t: [spreadsheet_text(row.get(t, "")) for row in rows] for t in titles}
        write_atomically(path, csv_bytes(columns))


def _cells(choice: LineChoice) -> dict[str, str]:
    times = f"{choice.start_s:.3f}", f"{choice.end_s:.3f}"
    line = "" if choice.line is None else str(choice.line + 1)
    return dict(zip(_HEADINGS, (choice.recording, *times, line, choice.model), strict=True))


def _columns(header: Row) -> dict[str, int]:
    roles = {each: role for role, headings in _HEADINGS.items() for each in headings}
    titles = (heading(cell).removesuffix("_s") for cell in header.cells)
    return {roles[t]: column for column, t in reversed(list(enumerate(titles))) if t in roles}


def _entries(path: Path) -> list[_Entry]:
    if not path.exists() or not (whole := read_table(path)).rows:
        return []
    table = whole.below_header(lambda row: _columns(row).keys() >= _HEADINGS.keys() - {"model"})
    if table is None or table.header is None:
        raise InputError(about(path, message("study.choices_header")))
    columns = _columns(table.header)
    own = {title: n for n, title in enumerate(table.header.cells) if n not in columns.values()}
    table = replace(table, known=(columns["onset"], columns["offset"]))
    return [
        (
            _choice(table, row, columns),
            {t: from_spreadsheet_text(row.cell(n)) for t, n in own.items()},
        )
        for row in table.rows
    ]


def _choice(table: Table, row: Row, columns: dict[str, int]) -> LineChoice:
    texts = {role: from_spreadsheet_text(row.cell(column)) for role, column in columns.items()}
    start_s, end_s = (table.seconds(row, columns[role]) for role in ("onset", "offset"))
    if not (texts["recording"] and start_s < end_s):
        raise table.error(row, message("study.choice_stretch"))
    number = table.number(row, columns["line"])
    if number < 0 or number % 1 > 0:
        raise table.error(row, message("study.choice_line", cell=quoted(texts["line"])))
    line = int(number) - 1 if number > 0 else None
    return LineChoice(texts["recording"], start_s, end_s, line, texts.get("model", ""))
