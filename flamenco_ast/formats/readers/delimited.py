"""Notes, pitch tracks and regions from CSV and other plain tables."""

import logging
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers import checks, track_table
from flamenco_ast.formats.readers.checks import AmbiguousError
from flamenco_ast.formats.readers.columns import PITCHES, Columns, data_rows, pitch_units
from flamenco_ast.formats.readers.labels import labelled_notes
from flamenco_ast.formats.readers.layouts import LABELS, Layout, are_triples, infer_layout, is_track
from flamenco_ast.formats.readers.note_table import table_notes
from flamenco_ast.formats.readers.pitch_names import parse_pitch
from flamenco_ast.formats.table import Row, Table, heading, parse_number, quoted, read_table
from flamenco_ast.formats.text import from_spreadsheet_text
from flamenco_ast.messages import about, message
from flamenco_ast.model import Notes, PitchTrack, Segments

_log = logging.getLogger(__name__)

MOLINA: Layout = ("onset", "offset", "midi")

_MOST_VALUES_IN_A_ROW = 12
_OTHER_LAYER = re.compile(r"\[[a-z_][a-z0-9_]*\] ")  # as our label tracks mark what is no note
#: Titles of a column that tells several transcriptions apart.
_GROUPS = frozenset(
    "recording file filename file_name audio track tier layer annotator instrument part "
    "grabacion archivo fichero pista".split()
)


def read(
    path: Path, *, layout: Layout | None = None, expected: Layout | None = None
) -> Notes | PitchTrack:
    """`layout` is what the user named, and `expected` what the file's name suggests.

    A header still says where the columns are; `layout` then says which of them to believe.
    """
    triples = MOLINA in (layout, expected)
    if not triples and (sample := track_table.sample_of_long(path)):
        columns = _columns_of_sample(sample, layout, expected)
        if columns is not None and is_track(columns.roles):
            return track_table.read_long(columns, unit_known=layout is not None)
    table = _read_table(path, triples=triples)
    table = replace(table, rows=tuple(r for r in table.rows if not _OTHER_LAYER.match(r.cell(2))))
    if not table.rows:  # As a headerless format writes no notes, and as a failed export leaves.
        _log.warning(about(path, message("annotations.empty")))
    columns = _columns(table, layout, expected)
    if is_track(columns.roles):
        return track_table.read(columns, unit_known=layout is not None)
    checks.check_note_count(path, len(columns))
    columns.check_seconds()
    _warn_of_groups(columns)
    if any(role in columns for role in PITCHES) or not len(columns):
        return table_notes(columns, trusted=layout or ())
    if "label" not in columns:
        raise InputError(about(path, message("annotations.no_pitch", names="midi, pitch_hz, name")))
    onset, offset = _spans(columns).intervals.T
    return labelled_notes(onset, offset, columns.texts("label"), columns.locate)


def read_regions(path: Path) -> tuple[Segments, list[str]]:
    table = _read_table(path)
    columns = Columns.from_header(table)
    if columns is None:
        columns = Columns(data_rows(table, layout_known=False), LABELS)
    if "label" not in columns:
        columns = columns.renamed("name", "label")
    regions = _spans(columns)
    checks.require(
        regions.duration >= 0, regions.duration, "annotations.region_ends_first", columns.locate
    )
    return regions, [from_spreadsheet_text(text) for text in columns.texts("label")]


def _columns(table: Table, layout: Layout | None, expected: Layout | None) -> Columns:
    headed = Columns.from_header(table)
    if headed is not None:
        headed = _with_pitch_unit(headed, layout)
        if not layout or _states(headed, layout):
            return headed
        for stated, named in zip(headed.roles, layout, strict=False):
            if {stated, named} == {"offset", "duration"}:
                problem = message("annotations.against_header", stated=stated, named=named)
                _log.warning(about(table.path, problem))
    body = data_rows(table, layout_known=layout is not None)
    columns = Columns(body, layout or infer_layout(body, expected=expected))
    _check_widths(columns)
    return columns


def _columns_of_sample(
    sample: Table, layout: Layout | None, expected: Layout | None
) -> Columns | None:
    """None if something is wrong with it: the whole file then gives the right line."""
    try:
        _refuse_one_column(sample)
        return _columns(sample, layout, expected)
    except AmbiguousError:
        raise
    except InputError:
        return None


def _read_table(path: Path, *, triples: bool = False) -> Table:
    table = read_table(path)
    # In a file of one number a line, "0,627" is not two cells.
    if triples and sum(len(row.cells) > 2 for row in table.rows) <= len(table.rows) // 4:
        return _in_triples(read_table(path, delimiter=";"))
    if all(len(row.cells) == 1 for row in table.rows):
        numbers = (parse_number(row.cells[0]) for row in table.rows)
        if are_triples(np.array([number for number in numbers if number is not None])):
            return _in_triples(table)
    _refuse_one_column(table)
    # Audacity gives a label's frequency range on a line of its own.
    return replace(table, rows=tuple(row for row in table.rows if row.cells[0] != "\\"))


def _refuse_one_column(table: Table) -> None:
    """A list of pitches without their times, or of onsets without pitches, down or across."""
    rows = [row for row in table.rows if not row.is_comment]
    counts = [sum(parse_number(cell) is not None for cell in row.cells) for row in rows[:3]]
    is_across = len(rows) <= 2 and bool(counts) and counts[0] > _MOST_VALUES_IN_A_ROW
    is_down = all(len(row.cells) == 1 for row in rows) and any(
        parse_number(row.cells[0]) is not None for row in rows[1:]
    )
    if is_across or is_down:
        raise InputError(about(table.path, message("annotations.one_column")))


def _in_triples(table: Table) -> Table:
    """Molina's layout of one number a line, as rows of three."""
    rows = [row for row in table.rows if not row.is_comment]
    first = next((i for i, row in enumerate(rows) if parse_number(row.cells[0]) is not None), None)
    if first is None:
        return table
    rows = rows[first:]
    for row in rows:
        table.number(row, 0)
    if len(rows) % 3:
        raise InputError(about(table.path, message("annotations.not_triples", total=len(rows))))
    triples = (rows[start : start + 3] for start in range(0, len(rows), 3))
    return replace(table, rows=tuple(Row(t[0].line, tuple(r.cells[0] for r in t)) for t in triples))


def _states(columns: Columns, layout: Layout) -> bool:
    """Whether the header has the times and the pitch that the layout names."""
    return all(role in columns for role in layout if role in ("offset", "duration", *PITCHES))


def _with_pitch_unit(columns: Columns, layout: Layout | None) -> Columns:
    """Give a column that is only called "pitch" or "note" the role that its values have."""
    if "pitch" not in columns or any(role in columns for role in PITCHES):
        return columns
    if any(map(parse_pitch, columns.texts("pitch"))):
        return columns.renamed("pitch", "name")
    units = [role for role in layout or () if role in PITCHES]
    units = units or list(pitch_units(columns.numbers("pitch")))
    if len(units) > 1:
        times = [role for role in ("onset", "offset", "duration") if role in columns][:2]
        raise AmbiguousError(
            about(columns.table.path, message("annotations.doubt_header_unit")),
            *(",".join([*times, unit]) for unit in units),
        )
    return columns.renamed("pitch", units[0])


def _check_widths(columns: Columns) -> None:
    """Without a header, a row of more numbers than the others has unquoted decimal commas."""
    if "label" in columns or not len(columns):
        return
    rows = columns.table.rows
    usual = max(Counter(len(row.cells) for row in rows).most_common(1)[0][0], len(columns.roles))
    for row in rows:
        if len(row.cells) > usual and usual <= 3 and parse_number(row.cells[-1]) is not None:
            problem = message("annotations.wider_than_most", cells=len(row.cells), usual=usual)
            raise columns.table.error(row, problem)


def _warn_of_groups(columns: Columns) -> None:
    table = columns.table
    for column, title in enumerate(table.header.cells if table.header else ()):
        if heading(title) in _GROUPS:
            total = len({row.cell(column) for row in table.rows} - {""})
            if total > 1:
                problem = message("annotations.several_groups", title=quoted(title), total=total)
                _log.warning(about(table.path, problem))


def _spans(columns: Columns) -> Segments:
    onset = columns.numbers("onset")
    offset = (
        columns.numbers("offset") if "offset" in columns else onset + columns.numbers("duration")
    )
    checks.check_times(onset, "start", columns.locate)
    checks.check_times(offset, "end", columns.locate)
    return Segments(onset, offset)
