"""Bringing exports and tables in line with corrected notes, once the correcting pauses."""

import threading
from collections.abc import Callable

from flamenco_ast.app.web import unexpected
from flamenco_ast.errors import FlamencoError
from flamenco_ast.outputs.results import Results

_PAUSE_S = 4


class Upkeep:
    """`refresh_tables` returns what went wrong."""

    def __init__(self, refresh_tables: Callable[[], list[str]]) -> None:
        self._refresh_tables = refresh_tables
        self._due: dict[str, Results] = {}
        self._timer: threading.Timer | None = None
        self._lock, self._working = threading.Lock(), threading.Lock()
        self.problems: list[str] = []

    def later(self, results: Results) -> None:
        with self._lock:
            self._due[results.name] = results
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(_PAUSE_S, self.finish)
            self._timer.daemon = True
            self._timer.start()

    def finish(self) -> None:
        """Do now whatever is due."""
        with self._working:
            with self._lock:
                due, self._due = self._due, {}
            if not due:
                return
            try:
                problems = [text for each in due.values() for text in each.renew().warnings]
                self.problems = problems + self._refresh_tables()
            except FlamencoError as error:
                self.problems = [str(error)]
            except Exception as error:
                self.problems = [unexpected(error)]
