"""Giving recordings' results other names: their files, records, histories and labels.

What is to be done is first written to `.flamenco-ast/renaming`, and whoever next holds the run's
lock finishes it. Files are only ever moved, so a crash leaves each under one name or the other.
"""

import json
import os
import secrets
from collections.abc import Collection, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from flamenco_ast.errors import InputError, OutputError, reason
from flamenco_ast.files import change_together, content_of, sha256, write_atomically
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.formats.label_table import Labels, read_label_table
from flamenco_ast.messages import message
from flamenco_ast.outputs.labels import FILE
from flamenco_ast.outputs.layer_files import table_formats
from flamenco_ast.outputs.ledger import Ledger, Record, hash_of, hash_on_disk
from flamenco_ast.outputs.locking import locked
from flamenco_ast.outputs.named_rows import NamedRows
from flamenco_ast.outputs.naming import folded
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.recording_files import RecordingFiles
from flamenco_ast.paths import real

_LONGEST_NAME_BYTES = 200  # leaves room for a suffix in the 255 of most disks


def rename(ledger: Ledger, renamed: Mapping[str, Outcome], names: Collection[str]) -> None:
    """For the holder of the run's lock. `renamed` is by old name, and `names` has every old one."""
    wanted = {folded(each.name) for each in renamed.values()}
    aside = {old: f"{old}-{secrets.token_hex(4)}" for old in renamed if folded(old) in wanted}
    rounds = [aside, {aside.get(old, old): new.name for old, new in renamed.items()}]
    labels = _relabelled(ledger, {old: new.recording for old, new in renamed.items()}, names)
    write_atomically(_journal(ledger), json.dumps({"labels": labels, "rounds": rounds}).encode())
    finish_renaming(ledger)


def is_renaming(ledger: Ledger) -> bool:
    return _journal(ledger).exists()


def finish_renaming(ledger: Ledger) -> None:
    """For the holder of the run's lock. A round can be done twice, until the next has begun."""
    if (content := content_of(_journal(ledger))) is None:
        return
    with suppress(ValueError, LookupError, TypeError, AttributeError):  # not one that we wrote
        journal = json.loads(content)
        labels, rounds = journal.get("labels"), journal["rounds"]
        if labels and hash_on_disk(ledger.output / FILE) in labels["replaces"]:
            _labels(ledger).save(labels["text"].encode)
        for done, names in enumerate(rounds):
            write_atomically(_journal(ledger), json.dumps({"rounds": rounds[done:]}).encode())
            for old, new in names.items():
                if is_usable(ledger, old) and is_usable(ledger, new):
                    _move_results(RecordingFiles(ledger, old), RecordingFiles(ledger, new))
    change_together({_journal(ledger): None})


def is_usable(ledger: Ledger, name: str, *, spare_bytes: int = 0) -> bool:
    """Whether files of this name can lie in the results folder, wherever its links lead."""
    top, files = real(ledger.output), RecordingFiles(ledger, name)
    folders = [real(files.path("csv").parent), real(files.history.folder)]
    if len(os.fsencode(Path(name).name)) + spare_bytes > _LONGEST_NAME_BYTES:
        return False
    is_blocked = any(os.path.isfile(p) for each in folders for p in (each, *each.parents))  # noqa: PTH113
    return not is_blocked and all(folder.is_relative_to(top) for folder in folders)


def move(old: Path, new: Path) -> None:
    try:
        new.parent.mkdir(parents=True, exist_ok=True)
        old.replace(new)
    except OSError as error:
        raise OutputError(message("identity.cannot_move", path=old, cause=reason(error))) from error


def _journal(ledger: Ledger) -> Path:
    return ledger.folder / "renaming"


def _labels(ledger: Ledger) -> NamedRows:
    return NamedRows(ledger.output / FILE, read_label_table)


def _relabelled(
    ledger: Ledger, rows: Mapping[str, str], names: Collection[str]
) -> dict[str, object] | None:
    """The text of `labels.csv` with the new names, and the hashes of the files that it may replace.

    None for a table that names none of them, or that cannot be read: it stays as it is.
    """
    table = _labels(ledger)
    if table.path.is_file() and not table.path.is_symlink():
        table.take_in()
        with suppress(InputError):
            before, labels = sha256(table.path), Labels(read_label_table(table.path), [*names])
            if labels.rename(rows):
                content = labels.table.render()
                return {"text": content.decode(), "replaces": [before, hash_of(content)]}
    return None


def _move_results(old: RecordingFiles, new: RecordingFiles) -> None:
    """The old record goes last, so that while it is there the rest may still have to be done."""
    with ExitStack() as stack:
        for lock in sorted({old.ledger.write_lock(each.name) for each in (old, new)}):
            stack.enter_context(locked(lock))
        record = old.record()
        if record.outcome is None:
            return
        for format in (name for name in FORMATS if name in (*table_formats(), *record.files)):
            _move_file(old, new, format)
        for path in (path for path in old.history.paths() if path.is_file()):
            move(path, new.history.folder / path.name)
        for source, target in zip(old.hidden_paths(), new.hidden_paths(), strict=True):
            if source != old.hidden("record") and source.exists():
                move(source, target)
        new.write_record(_renamed(record, new))
        change_together({old.hidden("record"): None})
    with suppress(OSError):
        old.history.folder.rmdir()
    with suppress(OSError):
        for folder in Path(old.name).parents[:-1]:
            (old.ledger.output / folder).rmdir()


def _move_file(old: RecordingFiles, new: RecordingFiles, format: str) -> None:
    """A table that is in the way goes to the history. Any other file stays: it may be an input."""
    source, target = old.path(format), new.path(format)
    if not os.path.lexists(source):
        return
    if table := new.table_in(format):
        if target.is_file() and not target.is_symlink():
            new.history.keep(target, table.suffix)
    elif os.path.lexists(target):
        return
    move(source, target)


def _renamed(record: Record, files: RecordingFiles) -> Record:
    """Exports show the name as their title, so they count as made with other labels."""
    assert record.outcome
    made = {
        format: each if files.table_in(format) else replace(each, labels="renamed")
        for format, each in record.files.items()
    }
    return replace(record, outcome=replace(record.outcome, name=files.name), files=made)
