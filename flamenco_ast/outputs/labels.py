"""`labels.csv` of a results folder: the user's own columns, such as palo and singer."""

import logging
import os
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

from flamenco_ast.errors import InputError
from flamenco_ast.files import stamp
from flamenco_ast.formats.label_table import Labels, LabelTable, read_label_table
from flamenco_ast.formats.label_table.labels import filled_down
from flamenco_ast.formats.label_table.names import Fit, file_keys
from flamenco_ast.formats.label_table.table import LabelRow
from flamenco_ast.outputs.ledger import Ledger, read_record
from flamenco_ast.outputs.named_rows import NamedRows
from flamenco_ast.paths import any_length

_log = logging.getLogger(__name__)

FILE = "labels.csv"


def label_file(ledger: Ledger) -> NamedRows:
    return NamedRows(ledger.output / FILE, read_label_table)


def label_with(ledger: Ledger, name: str, recording: str, metadata: Mapping[str, str]) -> list[str]:
    """Put a title, singer, palo or year in the user's columns. Returns what to tell.

    `recording` is the file of the recording called `name`, which a new row is named after.
    """
    file = label_file(ledger)

    def changed() -> bytes:
        table = read_label_table(file.path) if file.path.exists() else LabelTable()
        labels = Labels(table, sorted({name, *(other for other, _ in _recordings(ledger))}))
        for key, text in metadata.items():
            labels.set(name, recording, labels.metadata_column(name, key) or key.title(), text)
        return table.render()

    return file.save(changed)


def labelled_metadata(ledger: Ledger, name: str) -> dict[str, str]:
    """Whichever of `title`, `singer`, `palo` and `year` the user's columns give a recording.

    A batch asks for each of its recordings, so only the rows that may name this one are matched,
    and the other recordings are looked up only if a row leaves out its folder.
    """
    path = ledger.output / FILE
    try:
        table, rows_by_key = _indexed(path, stamp(path))
    except InputError:  # the app says why, and the file stays as it is
        return {}
    keys = file_keys(name)
    rows = {row for key in keys for row in rows_by_key.get(key, ())}
    table = replace(table, rows=sorted(rows, key=lambda row: row.line))
    others = {row.name for row in rows if ledger.path(row.name, "record").exists()}
    labels = Labels(table, [name, *others - {name}])
    if Fit.NONE < labels.fit(name) < Fit.WHOLE:
        others = {other for other, its_keys in _recordings(ledger) if keys & its_keys}
        labels = Labels(table, [name, *others - {name}])
    return labels.metadata(name)


@lru_cache(maxsize=4)
def _indexed(path: Path, stamp: str) -> tuple[LabelTable, dict[str, list[LabelRow]]]:
    file = label_file(Ledger(path.parent))
    for text in file.take_in() if file.is_watched() else ():
        _log.warning(text)
    table, rows_by_key = filled_down(read_label_table(path)), defaultdict(list)
    for row in table.rows:
        for key in file_keys(row.name):
            rows_by_key[key].append(row)
    return table, rows_by_key


def _recordings(ledger: Ledger) -> list[tuple[str, set[str]]]:
    found, folder = [], str(ledger.folder)
    for file in os.listdir(folder) if ledger.folder.is_dir() else ():  # noqa: PTH208
        with suppress(LookupError):
            found += [_recorded_name(folder, file)] if file.endswith(".record") else []
    return found


@cache
def _recorded_name(folder: str, file: str) -> tuple[str, set[str]]:
    """It never changes, as the file is named by its hash. Raises LookupError until there is one."""
    if (outcome := read_record(any_length(folder) / file).outcome) is None:
        raise LookupError(file)
    return outcome.name, file_keys(outcome.name)
