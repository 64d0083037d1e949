"""Bringing exports and tables in line with corrected notes, once the correcting pauses."""

import threading
from collections.abc import Callable

from flamenco_ast.app.inventory import Inventory
from flamenco_ast.app.problems import explained
from flamenco_ast.outputs.results import Results

_PAUSE_S = 4
#: The tables hold every recording, so in a big folder they wait for a longer pause.
_PAUSE_PER_RECORDING_S = 0.03


class Renewal:
    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self._due: dict[str, Results] = {}
        self._exports, self._tables = _Chore(self._renew), _Chore(inventory.refresh_tables)

    @property
    def problems(self) -> list[str]:
        return [*self._exports.problems, *self._tables.problems]

    def later(self, results: Results) -> None:
        self._due[results.name] = results
        self._exports.postpone(_PAUSE_S)
        self._tables.postpone(_PAUSE_S + _PAUSE_PER_RECORDING_S * len(self._inventory.rows.all()))

    def finish_exports(self) -> None:
        self._exports.finish()

    def finish(self) -> None:
        """Do now whatever is due."""
        self._exports.finish()
        self._tables.finish()

    def _renew(self) -> list[str]:
        warnings = []
        while self._due:
            warnings += explained(self._renew_one)  # one that fails must not hold up the rest
        return list(dict.fromkeys(warnings))

    def _renew_one(self) -> list[str]:
        return self._due.popitem()[1].renew().warnings


class _Chore:
    """Work that returns what went wrong, and is done once however often it is put off."""

    def __init__(self, work: Callable[[], list[str]]) -> None:
        self._work = work
        self._timer: threading.Timer | None = None
        self._lock, self._working = threading.Lock(), threading.Lock()
        self.problems: list[str] = []

    def postpone(self, by_s: float) -> None:
        with self._lock:
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(by_s, self.finish)
            self._timer.daemon = True
            self._timer.start()

    def finish(self) -> None:
        with self._working:
            with self._lock:
                timer, self._timer = self._timer, None
            if timer:
                timer.cancel()
                self.problems = explained(self._work)
