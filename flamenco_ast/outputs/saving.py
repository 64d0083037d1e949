"""The one way in which a recording's corrected tables change.

Under the recording's lock, what is replaced goes to the history as one version, and then all the
tables change or none does.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from flamenco_ast.errors import InputError, OutputError
from flamenco_ast.files import change_together, content_of
from flamenco_ast.messages import about, message
from flamenco_ast.outputs import sheets
from flamenco_ast.outputs.earlier import quietly
from flamenco_ast.outputs.layer_files import LayerFiles
from flamenco_ast.outputs.ledger import UNCOUNTED, Made, Record, encode, hash_of, hash_on_disk
from flamenco_ast.outputs.recording_files import RecordingFiles

#: An editor saves every second. Of an unbroken series, the history keeps one save in this time.
_ONE_VERSION = timedelta(minutes=2)


class ConflictError(OutputError):
    """The layers on the disk are no longer those that the editor started from."""


class Change(NamedTuple):
    """What a layer's table is to hold."""

    content: bytes
    is_automatic: bool = False  #: It goes back to what the run gave.


def put(
    files: RecordingFiles, changes: Mapping[str, Change], *, base: str | None, thin: bool = False
) -> str:
    """Replace the tables of these layers, and return the new revision.

    Raises ConflictError unless the disk is at the revision `base`, or that is None. With `thin`,
    one of our own saves is only a passing one if the history has a recent one. Without, both
    sides of the change are kept, so that a sheet opened after a leap has a version to be read by.
    """
    with files.locked() as record:
        if base is not None and base != files.revision(record):
            raise ConflictError(about(files.path("csv"), message("outputs.conflict")))
        if not changes:
            return files.revision(record)
        is_passing = files.is_as_saved(record) and not record.is_checkpoint
        is_skipped = thin and is_passing and _has_recent_save(files)
        contents = {} if is_skipped else files.to_keep(record).files
        hashes = {name: table.edited_hash(record) for name, table in files.tables.items()}
        made = dict(record.files)
        for name, (content, is_automatic) in changes.items():
            table, hashes[name] = files.tables[name], "" if is_automatic else hash_of(content)
            contents |= files.history.passing(table.saved, table.suffix) if is_skipped else {}
            contents |= {table.path: content, table.saved: None if is_automatic else content}
            made.pop(table.format or "", None)
            if is_automatic and table.format:
                made[table.format] = Made(hash_of(content), record.recipe)
        record = replace(record, files=made, saved_sha256=files.mark_of(hashes))
        record = replace(record, is_checkpoint=not thin, notices={})
        change_together(contents | {files.hidden("record"): encode(record)})
        return files.revision(record)


def take_in(files: RecordingFiles) -> None:
    """Take note of the tables that other programs have saved, and merge those that need it.

    Where that cannot be written, as while Excel has the file, it is tried again next time.
    """
    if _changed_outside(files, files.record()):
        with suppress(OutputError), files.locked() as record, quietly():
            if tables := _changed_outside(files, record):
                _take_in(files, record, tables)


def notices(files: RecordingFiles, record: Record) -> list[str]:
    """A word on each table that was saved over later corrections, until it is changed again."""
    tables = files.tables.values() if record.notices else ()
    codes = ((table, record.notices.get(table.edited_hash(record))) for table in tables)
    return [notice(files, table, code) for table, code in codes if code]


def notice(files: RecordingFiles, table: LayerFiles, code: str) -> str:
    return message(code, file=table.path.name, folder=files.history.folder)


def _changed_outside(files: RecordingFiles, record: Record) -> list[LayerFiles]:
    """None among files that we have only ever read, beside which we leave nothing."""
    if not (record.outcome or record.saved_sha256):
        return []
    return [table for table in files.tables.values() if table.is_changed_outside(record)]


def _take_in(files: RecordingFiles, record: Record, tables: list[LayerFiles]) -> None:
    kept, told = files.to_keep(record, current=False).files, dict(record.notices)
    contents: dict[Path, bytes | None] = {}
    for table in tables:
        content = content_of(table.path) if table.edited_hash(record) else None
        try:
            sheet = sheets.read_sheet(table, record) if _is_a_sheet(table, record) else None
            if sheet and sheet.is_amended:
                content = contents[table.path] = table.checked(sheet.rows)
                kept |= files.to_keep(record, also=table).files
        except InputError:
            continue  # it stays as it is, until it is mended
        contents[table.saved] = content
        if content and sheet and sheet.notice:
            told[hash_of(content)] = sheet.notice
    if contents:
        taken_in = replace(record, notices=told, counted=UNCOUNTED)
        contents[files.hidden("record")] = encode(taken_in)
    change_together(kept | contents)


def _is_a_sheet(table: LayerFiles, record: Record) -> bool:
    """Whether the table is neither gone, nor one that a run or `convert` has written."""
    content, made = content_of(table.path), record.files.get(table.format or "")
    return bool(content) and not (made and made.sha256 == hash_on_disk(table.path))


def _has_recent_save(files: RecordingFiles) -> bool:
    saves = [version.time for version in files.versions() if version.kind == "saved"]
    return bool(saves) and timedelta() <= datetime.now(UTC) - saves[0] < _ONE_VERSION
