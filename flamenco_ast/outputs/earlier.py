"""What a layer's table has held, by which to read the sheets that people save over it."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers import delimited
from flamenco_ast.messages import code_of
from flamenco_ast.model import Events
from flamenco_ast.model.layer import TIME_DECIMALS
from flamenco_ast.outputs.history import History
from flamenco_ast.outputs.layer_files import LayerFiles
from flamenco_ast.outputs.ledger import hash_on_disk

_MOST_VERSIONS = 80  # of the history's, with its passing saves


class Reading(NamedTuple):
    rows: Events
    is_amended: bool  #: The rows say more than the file does by itself, so it is to be rewritten.


class Earlier:
    """The versions before that in the file `path`. They are read only if they are needed."""

    def __init__(self, table: LayerFiles, path: Path) -> None:
        self._table, self._path = table, path
        self._ends: dict[tuple[float, float, float], float] = {}  # see `_changed_end`
        self._last_held: dict[tuple[float, float], int] = {}  # by a row's times, in which version

    @cached_property
    def versions(self) -> list[Events]:
        """Those that can be read, the latest first. Each is read in the light of those before."""
        found: dict[str | None, Events] = {}
        with quietly():
            for age, path in enumerate(reversed(self._files())):
                with suppress(InputError):
                    rows = found.pop(content := hash_on_disk(path), None)
                    found[content] = rows = self._read(path).rows if rows is None else rows
                    self._last_held |= dict.fromkeys(_times(rows), age)
        return list(reversed(found.values()))

    def read(self) -> Reading:
        """The file itself. Of an `offset` and a `duration` that disagree, the new one counts."""
        try:
            return Reading(self._table.read(self._path), False)
        except InputError as error:
            if not (_ends_differ(error) and self.versions):
                raise
        return self._with_changed_ends(self._path)

    def _files(self) -> list[Path]:
        """The latest first. Before any correction, the table held what the run gave."""
        table = self._table
        versions = History(table.ledger, table.recording).versions(table.suffix)
        past = [version.path for version in versions if version.kind != "unsaved"]
        if self._path in past:
            past = past[past.index(self._path) + 1 :]
        else:
            past = [table.saved, *past] if table.saved.exists() else []
        return [*past[:_MOST_VERSIONS], table.shown, table.automatic]

    def _read(self, path: Path) -> Reading:
        try:
            return Reading(self._table.read(path), False)
        except InputError as error:
            if not _ends_differ(error):
                raise
        return self._with_changed_ends(path)

    def _with_changed_ends(self, path: Path) -> Reading:
        stated, summed = (delimited.read(path, layout=(end,)) for end in ("offset", "duration"))
        assert isinstance(stated, Events)
        assert isinstance(summed, Events)
        pairs = zip(_times(stated), _times(summed), strict=True)
        ends = [self._changed_end(*times, other) for times, (_, other) in pairs]
        return Reading(stated.with_columns(offset=ends), True)

    def _changed_end(self, onset: float, stated: float, summed: float) -> float:
        """Not the end that the row had last. If both are new, it was the onset that changed.

        A sheet that is still open repeats its disagreement, and means the same by it.
        """
        ages = [self._last_held.get((onset, end), -1) for end in (stated, summed)]
        changed = summed if ages[0] > ages[1] else stated
        return self._ends.setdefault((onset, stated, summed), changed)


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


def _ends_differ(error: InputError) -> bool:
    return code_of(error.__cause__) == "annotations.ends_differ"


def _times(rows: Events) -> list[tuple[float, float]]:
    return [(onset, offset) for onset, offset in rows.intervals.round(TIME_DECIMALS).tolist()]
