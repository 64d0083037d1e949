"""The folders that are open. Each tab stays with its own, whichever another tab goes on to."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from flamenco_ast.app.folders import RESULTS, Folder, recent_folders, token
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
        known = (each for each in self._folders.values() if each.root == folder.root)
        self.latest, self.problem = next(known, None) or self._add(folder), None
        self.latest.remember()
        return self.latest

    def folder(self, id: str) -> Folder | None:
        return self._folders.get(id)

    def library(self, id: str) -> "Library":
        """Made on first use, so that the window opens without waiting for NumPy."""
        if (folder := self.folder(id)) is None:
            raise Refused(message("app.no_such_folder"), 404)
        if folder.is_gone:
            text, now = message("outputs.folder_gone", folder=folder.root), folder.renamed_to()
            raise Refused(text, 410, renamedTo=now and str(now))
        with self._lock:
            if id not in self._libraries:
                from flamenco_ast.app.library import Library

                self._libraries[id] = Library(self._folders[id])
            return self._libraries[id]

    def close(self) -> list[str]:
        """Finish what is due, and return what was left undone."""
        with self._lock:
            return [text for library in list(self._libraries.values()) for text in library.close()]

    def _add(self, folder: Folder) -> Folder:
        """One that was open under another name keeps its id, and so its editors and drafts."""
        with self._lock:
            same = (each for each in self._folders.values() if each.inode == folder.inode)
            if folder.inode and (earlier := next((each for each in same if each.is_gone), None)):
                folder.id, folder.allowed = earlier.id, [*{*folder.allowed, *earlier.allowed}]
                if library := self._libraries.pop(folder.id, None):
                    library.close()
            else:
                while folder.id in self._folders:  # it has the name that a renamed one had
                    folder.id = token(folder.id)
            self._folders = {**self._folders, folder.id: folder}
        return folder
