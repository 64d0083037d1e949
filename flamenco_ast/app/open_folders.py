"""The folders that are open. Each tab stays with its own, whichever another tab goes on to."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from flamenco_ast.app.folders import RESULTS, Folder, recent_folders
from flamenco_ast.app.problems import Refused
from flamenco_ast.errors import ConfigError, FlamencoError
from flamenco_ast.messages import message

if TYPE_CHECKING:
    from flamenco_ast.app.library import Library


class OpenFolders:
    """Starts with `path`, or else with the results of a run given here, or the folder used last."""

    def __init__(self, path: Path | None) -> None:
        self._folders: dict[str, Folder] = {}
        self._libraries: dict[str, Library] = {}
        self._lock = threading.Lock()
        self.latest: Folder | None = None
        self.problem: FlamencoError | None = None  #: Why the folder used last did not open.
        nearby = [Path(RESULTS)] if Path(RESULTS, ".flamenco-ast").is_dir() else []
        try:
            if first := path or next(iter(nearby + recent_folders()), None):
                self.open(first)
        except FlamencoError as error:
            if path:
                raise ConfigError(str(error)) from error
            self.problem = error

    def open(self, path: str | Path) -> Folder:
        folder = Folder.at(path)
        self.latest, self.problem = self._folders.setdefault(folder.id, folder), None
        self.latest.remember()
        return self.latest

    def folder(self, id: str) -> Folder | None:
        return self._folders.get(id)

    def library(self, id: str) -> "Library":
        """Made on first use, so that the window opens without waiting for NumPy."""
        if id not in self._folders:
            raise Refused(message("app.no_such_folder"), 404)
        with self._lock:
            if id not in self._libraries:
                from flamenco_ast.app.library import Library

                self._libraries[id] = Library(self._folders[id])
            return self._libraries[id]

    def close(self) -> None:
        with self._lock:
            for library in self._libraries.values():
                library.close()
