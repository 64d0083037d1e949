"""Reading a layer's table that another program has saved, in the light of its earlier versions.

They tell which cells were changed, and whether the sheet was opened before later corrections.
"""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers.columns import Columns
from flamenco_ast.formats.retuning import with_notes
from flamenco_ast.formats.table import read_table
from flamenco_ast.model import Events, Notes, Transcription, merging
from flamenco_ast.model.events import blanks
from flamenco_ast.model.layers import NOTES
from flamenco_ast.outputs.earlier import Earlier
from flamenco_ast.outputs.layer_files import LayerFiles
from flamenco_ast.outputs.ledger import Record, hash_on_disk

#: Codes of messages: what became of the corrections that a sheet was saved over.
MERGED, COMPLETED, REPLACED = "outputs.merged", "outputs.completed", "outputs.replaced"

#: The columns that notes are given if their table lacks them, by the reader's names for them.
_GUESSED = {"hz": "pitch_hz", "velocity": "velocity"}


class Sheet(NamedTuple):
    rows: Events
    is_amended: bool  #: The rows say more than the file does by itself, so it is to be rewritten.
    notice: str = ""  #: One of the codes above, if there is anything to tell.


class _Header(NamedTuple):
    """Columns of which the rows that were read give a wrong idea."""

    unstated: list[str]  #: The table lacks them, and the reader has guessed their cells.
    emptied: list[str]  #: The table has them, and the reader has left them out.


def read_sheet(table: LayerFiles, record: Record) -> Sheet:
    """The table on the disk, with the corrections that it has overwritten without knowing them."""
    earlier = Earlier(table, table.path)
    (rows, is_amended), versions = earlier.read(), earlier.versions

    def made_from(base: Events) -> Sheet:
        marked = merging.with_marks(table.layer, rows, base)
        return Sheet(marked, is_amended or not merging.say_the_same(table.layer, marked, rows))

    if not versions:
        return Sheet(rows, is_amended)
    ours = versions[0]
    if not table.saved.exists() or _is_an_undoing(table, record, versions, rows):
        return made_from(ours)
    header = _header(table.path, rows)
    if (base := _base(table, versions, rows, header.unstated)) is None:
        return Sheet(rows, is_amended, REPLACED if len(ours) > 1 else "")
    return _merged(table, base, ours, made_from(base), header)


def _merged(table: LayerFiles, base: Events, ours: Events, sheet: Sheet, header: _Header) -> Sheet:
    """Even a sheet of the last version may lack columns, which it then has no say in."""
    theirs = _tuned_like(sheet.rows, ours) if "pitch_hz" in header.unstated else sheet.rows
    emptied = {name: blanks(table.layer.column(name).type, len(theirs)) for name in header.emptied}
    merged = merging.merge(
        table.layer, base, ours, theirs.with_columns(**emptied), unstated=header.unstated
    )
    if merging.say_the_same(table.layer, merged, theirs):
        return sheet
    try:
        table.checked(merged)
    except InputError:
        return sheet._replace(notice=REPLACED)
    return Sheet(merged, True, COMPLETED if base is ours else MERGED)


def _is_an_undoing(table: LayerFiles, record: Record, versions: list[Events], rows: Events) -> bool:
    """Whether the sheet only takes back the last change, which a spreadsheet made too."""
    last = hash_on_disk(table.saved) or ""
    if last in record.saved_sha256 or record.notices.get(last) in (MERGED, COMPLETED):
        return False
    same = partial(merging.say_the_same, table.layer)
    before = next((each for each in versions[1:] if not same(each, versions[0])), None)
    return before is not None and same(rows, before)


def _base(
    table: LayerFiles, versions: list[Events], rows: Events, unstated: list[str]
) -> Events | None:
    """The version that the sheet was opened at. None if it has nothing in common with any."""
    # Nobody adds a column to leave it empty: a sheet that has one was opened when it was there.
    empty = [name for name in versions[0].extra if name in rows.extra and not any(rows.extra[name])]
    versions = [each for each in versions if each.extra.keys() >= {*empty}]
    against = merging.evidence_against(table.layer, versions, rows, unstated=unstated)
    if against is None:
        return None
    best = min(range(len(versions)), key=lambda i: len({onset for onset, _ in against[i]}))
    # A passing save is gone after a while. For one of those, the version before will do.
    may_be_gone = 0 < best < len(versions) - 1
    return versions[best + bool(may_be_gone and against[best] - against[best + 1])]


def _header(path: Path, rows: Events) -> _Header:
    if not isinstance(rows, Notes):
        return _Header([], [])
    columns = None
    with suppress(InputError):
        columns = Columns.from_header(read_table(path))
    titles = columns.table.header.cells if columns and columns.table.header else ()
    return _Header(
        [name for role, name in _GUESSED.items() if columns is None or role not in columns],
        [each.name for each in NOTES.columns if each.name in {*titles} - rows.columns.keys()],
    )


def _tuned_like(rows: Events, others: Events) -> Notes:
    tuned = with_notes(Transcription(Notes.empty()), Notes.of(**others.columns))
    return with_notes(tuned, Notes.of(**rows.columns)).notes
