"""Reading a layer's table that another program has saved, in the light of its earlier versions.

They tell which cells were changed, and whether the sheet was opened before later corrections.
"""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers import delimited
from flamenco_ast.formats.readers.columns import Columns
from flamenco_ast.formats.retuning import with_notes
from flamenco_ast.formats.table import read_table
from flamenco_ast.messages import code_of
from flamenco_ast.model import Events, Notes, Transcription, merging
from flamenco_ast.model.layer import TIME_DECIMALS
from flamenco_ast.outputs.history import History
from flamenco_ast.outputs.layer_files import LayerFiles
from flamenco_ast.outputs.ledger import Record, hash_on_disk

MERGED, REPLACED = "outputs.merged", "outputs.replaced"

_MOST_BASES = 50  # of the history's versions
#: The columns that notes are given if their table lacks them, by the reader's names for them.
_GUESSED = {"hz": "pitch_hz", "velocity": "velocity"}


class Sheet(NamedTuple):
    rows: Events
    is_amended: bool  #: The rows say more than the file does by itself, so it is to be rewritten.
    notice: str = ""  #: The code of a message on what became of the corrections that it replaced.


def read_sheet(table: LayerFiles, record: Record) -> Sheet:
    """The table on the disk, with the corrections that it has overwritten without knowing them."""
    layer = table.layer
    rows, is_amended, _ = read_version(table, table.path)
    versions = _readable(table, _earlier_files(table))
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


def read_version(table: LayerFiles, path: Path) -> Sheet:
    """Of an `offset` and a `duration` that disagree, the one that was changed counts."""
    try:
        return Sheet(table.read(path), False)
    except InputError as error:
        if not (_ends_differ(error) and (versions := _readable(table, _earlier_files(table)))):
            raise
    notes, ends = _both_ends(path)
    known, seen = [set(_times(version)) for version in versions], _disagreements(table)

    def changed(onset: float, stated: float, summed: float) -> float:
        """The end that is not the old one. If both are new, it was the onset that changed."""
        held = [end for times in known for end in (summed, stated) if (onset, end) in times]
        if (onset, stated, summed) in seen:  # a sheet that is still open repeats its change
            return summed if summed in held and held[-1] == stated else stated
        return summed if held[:1] == [stated] else stated

    return Sheet(notes.with_columns(offset=[changed(*row) for row in ends]), True)


@contextmanager
def quietly() -> Iterator[None]:
    """What the readers have to say of a file is said when it is loaded, and not of old versions."""
    thread = threading.get_ident()

    def is_of_another_thread(entry: logging.LogRecord) -> bool:
        return entry.thread != thread

    names = (name for name in [*logging.root.manager.loggerDict] if ".formats." in name)
    loggers = [logging.getLogger(name) for name in names if name.startswith("flamenco_ast.")]
    for logger in loggers:
        logger.addFilter(is_of_another_thread)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_of_another_thread)


def _earlier_files(table: LayerFiles) -> list[Path]:
    """What the table has held, the latest first. Before any correction, that is the run's."""
    if not table.saved.exists():
        return [table.shown, table.automatic]
    versions = History(table.ledger, table.recording).versions(table.suffix)
    past = [version.path for version in versions if version.kind != "unsaved"]
    return [table.saved, *past[:_MOST_BASES], table.shown, table.automatic]


def _readable(table: LayerFiles, paths: Sequence[Path]) -> list[Events]:
    found: dict[str, Events] = {}
    with quietly():
        for path in paths:
            if (content := hash_on_disk(path)) and content not in found:
                with suppress(InputError):
                    found[content] = table.read(path)
    return list(found.values())


def _ends_differ(error: InputError) -> bool:
    return code_of(error.__cause__) == "annotations.ends_differ"


def _both_ends(path: Path) -> tuple[Notes, list[tuple[float, ...]]]:
    """The notes, and each one's onset, its offset, and the end that its duration gives."""
    stated, summed = (delimited.read(path, layout=(end,)) for end in ("offset", "duration"))
    assert isinstance(stated, Notes)
    assert isinstance(summed, Notes)
    return stated, [(*a, b[1]) for a, b in zip(_times(stated), _times(summed), strict=True)]


def _disagreements(table: LayerFiles) -> set[tuple[float, ...]]:
    """Those of `_both_ends` in the sheets that have been taken in."""
    found: set[tuple[float, ...]] = set()
    with quietly():
        for path in _earlier_files(table):
            with suppress(InputError):
                found.update(_both_ends(path)[1] if ".outside." in path.name else ())
    return found


def _is_an_undoing(table: LayerFiles, record: Record, versions: list[Events], rows: Events) -> bool:
    """Whether the sheet only takes back the last change, which a spreadsheet made too."""
    last = hash_on_disk(table.saved) or ""
    if last in record.saved_sha256 or record.notices.get(last) == MERGED or len(versions) < 2:
        return False
    return merging.say_the_same(table.layer, rows, versions[1])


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


def _times(rows: Events) -> list[tuple[float, ...]]:
    return [tuple(times) for times in rows.intervals.round(TIME_DECIMALS).tolist()]
