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
from flamenco_ast.outputs.earlier import Earlier
from flamenco_ast.outputs.layer_files import LayerFiles
from flamenco_ast.outputs.ledger import Record, hash_on_disk

MERGED, REPLACED = "outputs.merged", "outputs.replaced"

#: The columns that notes are given if their table lacks them, by the reader's names for them.
_GUESSED = {"hz": "pitch_hz", "velocity": "velocity"}


class Sheet(NamedTuple):
    rows: Events
    is_amended: bool  #: The rows say more than the file does by itself, so it is to be rewritten.
    notice: str = ""  #: The code of a message on what became of the corrections that it replaced.


def read_sheet(table: LayerFiles, record: Record) -> Sheet:
    """The table on the disk, with the corrections that it has overwritten without knowing them."""
    layer = table.layer
    earlier = Earlier(table, table.path)
    (rows, is_amended), versions = earlier.read(), earlier.versions
    base, notice, unstated = next(iter(versions), None), "", _unstated(table.path, rows)
    ours = base if table.saved.exists() else None
    if ours is not None and not _is_an_undoing(table, record, versions, rows):
        base = _base(table, record, versions, rows, unstated)
        notice = REPLACED if base is None and len(ours) > 1 else ""
    marked = rows if base is None else merging.with_marks(layer, rows, base)
    sheet = Sheet(marked, is_amended or not merging.say_the_same(layer, marked, rows), notice)
    if ours is None or base is None or base is ours:
        return sheet
    theirs = _tuned_like(marked, ours) if "pitch_hz" in unstated else marked
    merged = merging.merge(layer, base, ours, theirs, unstated=unstated)
    if merging.say_the_same(layer, merged, theirs):
        return sheet
    try:
        table.checked(merged)
    except InputError:
        return sheet._replace(notice=REPLACED)
    return Sheet(merged, True, MERGED)


def _is_an_undoing(table: LayerFiles, record: Record, versions: list[Events], rows: Events) -> bool:
    """Whether the sheet only takes back the last change, which a spreadsheet made too."""
    last = hash_on_disk(table.saved) or ""
    if last in record.saved_sha256 or record.notices.get(last) == MERGED:
        return False
    same = partial(merging.say_the_same, table.layer)
    before = next((each for each in versions[1:] if not same(each, versions[0])), None)
    return before is not None and same(rows, before)


def _base(
    table: LayerFiles, record: Record, versions: list[Events], rows: Events, unstated: list[str]
) -> Events | None:
    """The version that the sheet was opened at. None if it has nothing in common with any."""
    against = merging.evidence_against(table.layer, versions, rows, unstated=unstated)
    if against is None:
        return None
    best = min(range(len(versions)), key=lambda index: len(against[index]))
    # The history skips some of an editor's saves. For one of those, the version before will do.
    may_be_skipped = (best > 0 or record.skipped_saves) and best + 1 < len(versions)
    return versions[best + bool(may_be_skipped and against[best] - against[best + 1])]


def _unstated(path: Path, rows: Events) -> list[str]:
    if not isinstance(rows, Notes):
        return []
    columns = None
    with suppress(InputError):
        columns = Columns.from_header(read_table(path))
    return [name for role, name in _GUESSED.items() if columns is None or role not in columns]


def _tuned_like(rows: Events, others: Events) -> Notes:
    tuned = with_notes(Transcription(Notes.empty()), Notes.of(**others.columns))
    return with_notes(tuned, Notes.of(**rows.columns)).notes
