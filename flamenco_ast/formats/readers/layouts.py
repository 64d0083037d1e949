"""Working out the columns of a table that has no header, from the numbers in them."""

import logging
import re
from collections import Counter
from itertools import product

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers.checks import AmbiguousError
from flamenco_ast.formats.readers.columns import SKIP, Columns, pitch_units
from flamenco_ast.formats.readers.pitch_names import parse_pitch
from flamenco_ast.formats.table import Table, parse_number, quoted
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array

_log = logging.getLogger(__name__)

Layout = tuple[str, ...]

LABELS: Layout = ("onset", "offset", "label")
_USUAL_HOP_S = 0.03  # Rows that come this steadily and quickly are frames, whatever else fits.
_LONGEST_HOP_S = 0.5
_LONGEST_NOTE_S = 30
_LOWEST_PITCH = 12  # As a MIDI number or in hertz; anything lower is a time.
_FILE_NAME = re.compile(r".*\.[A-Za-z]\w{1,4}")


def infer_layout(table: Table, *, expected: Layout | None) -> Layout:
    """The only layout that fits, or else the one `expected` from the file's name if it fits."""
    if not table.rows:
        return expected or ("onset", "offset", "midi")
    if _starts_with_file_name(table):
        return (SKIP, *infer_layout(table.without_first_column(), expected=expected))
    width = Counter(len(row.cells) for row in table.rows).most_common(1)[0][0]
    third = [row.cell(2) for row in table.rows if row.cell(2)]
    if width > 2 and 2 * sum(not _is_value(cell) for cell in third) > len(third):
        return LABELS if any(map(parse_pitch, third)) or not expected else expected
    if width <= 2:
        return expected or ("onset", "hz")
    if any(cell.lower() in ("true", "false") for cell in third):
        return ("onset", "hz", "voiced")
    read = Columns(table, ("onset", "offset", "midi"))
    values = [read.numbers(role) for role in read.roles]
    possible, melodic = _note_layouts(values)
    named_a_track = expected is not None and is_track(expected)
    if _are_frames(values, melodic) or (named_a_track and not (melodic and len(table.rows) > 1)):
        return _track_layout(values)
    fitting = melodic or possible
    if expected and not named_a_track and (expected in fitting or not fitting):
        return expected
    if len(fitting) == 1:
        if not melodic:
            layout = ",".join(fitting[0])
            _log.warning(about(table.path, message("annotations.overlapping", layout=layout)))
        return fitting[0]
    Columns(table, fitting[0] if fitting else ("onset", SKIP, "duration")).check_seconds()
    choices = fitting or [("onset", "offset", "midi"), ("onset", "duration", "midi")]
    raise AmbiguousError(about(table.path, _doubt(fitting)), *map(",".join, choices))


def is_track(layout: Layout) -> bool:
    return not {"offset", "duration"} & set(layout)


def are_triples(values: Array) -> bool:
    """Whether one number a line is onset, offset and pitch in turn, not a list of one of them."""
    if not len(values) or len(values) % 3:
        return False
    onset, offset, pitch = values.reshape(-1, 3).T
    fit = (offset > onset) & (offset < onset + _LONGEST_NOTE_S) & (pitch >= _LOWEST_PITCH)
    in_turn = np.append(onset[1:] > (onset + offset)[:-1] / 2, True)
    is_sorted = len(onset) > 1 and (np.diff(values) >= 0).all()
    return bool(
        np.mean(fit & in_turn) > 0.7 and np.median(abs(pitch - offset)) > 3 and not is_sorted
    )


def _starts_with_file_name(table: Table) -> bool:
    """Sonic Annotator names the recording in the first cell of its first row."""
    first = table.rows[0]
    if len(first.cells) < 3 or not _FILE_NAME.fullmatch(first.cells[0]):
        return False
    for row in table.rows:
        if row.cells[0] not in ("", first.cells[0]):
            raise InputError(about(table.place(row), message("annotations.several_files")))
    _log.warning(about(table.path, message("annotations.file_column", name=quoted(first.cells[0]))))
    return True


def _is_value(cell: str) -> bool:
    return parse_number(cell) is not None or cell.lower() in ("nan", "true", "false")


def _are_frames(values: list[Array], melodic: list[Layout]) -> bool:
    """Frames come at a steady hop, even if the unvoiced ones are left out. So may quick notes."""
    times, second, third = values
    steps = np.diff(times)
    if len(steps) < 2 or not 0 < (hop_s := float(np.median(steps))) <= _LONGEST_HOP_S:
        return False
    if np.mean(abs(steps - hop_s) <= 0.1 * hop_s + 0.0011) < 0.7:  # Times may be rounded.
        return False
    if ((second > times) & (second < times + _LONGEST_NOTE_S) & (third >= _LOWEST_PITCH)).all():
        return False  # They are offsets, and the notes are strummed.
    return not melodic or (hop_s <= _USUAL_HOP_S and len(times) > 3)


def _track_layout(values: list[Array]) -> Layout:
    _, second, third = (np.nanmax(column, initial=0) for column in values)
    if second < _LOWEST_PITCH and (second > 0 or third > 1):  # Energy comes first, as in TONAS.
        return ("onset", SKIP, "hz")
    is_share = 0 < third <= 1 and np.nanmin(values[2]) >= 0
    return ("onset", "hz", "confidence") if is_share else ("onset", "hz")


def _note_layouts(values: list[Array]) -> tuple[list[Layout], list[Layout]]:
    """The layouts under which most rows are notes, and those under which they are also a melody.

    Most rows, not all: a mistake in one row must be reported, not taken for another layout.
    """
    onset = values[0]
    order = np.argsort(onset)
    possible: list[Layout] = []
    melodic: list[Layout] = []
    for (end, pitch), role in product([(1, 2), (2, 1)], ["offset", "duration"]):
        offset = values[end] + (onset if role == "duration" else 0)
        is_pitch = values[pitch] >= _LOWEST_PITCH
        is_rest = (values[pitch] == 0) & (is_pitch.mean() > 0.3)
        if np.mean((offset > onset) & (is_pitch | is_rest)) <= 0.7:
            continue
        overlaps = (onset + 0.75 * (offset - onset))[order][:-1] > onset[order][1:]
        for unit in pitch_units(values[pitch]):
            layout = ("onset", role, unit) if end == 1 else ("onset", unit, role)
            possible.append(layout)
            if overlaps.sum() <= 0.3 * len(overlaps):
                melodic.append(layout)
    return possible, melodic


def _doubt(layouts: list[Layout]) -> str:
    roles = {role for layout in layouts for role in layout}
    match {"offset", "duration"} <= roles, {"midi", "hz"} <= roles:
        case True, True:
            return message("annotations.doubt_ends_and_unit")
        case True, False:
            return message("annotations.doubt_ends")
        case False, True:
            return message("annotations.doubt_unit")
    return message("annotations.doubt")
