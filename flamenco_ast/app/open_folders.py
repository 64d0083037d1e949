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
        self._renamed: dict[str, Folder] = {}  # by the id that each had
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
        """If it was open under another name, the tabs that have that one go on in this."""
        folder = Folder.at(path)
        folder = self._folders.setdefault(folder.id, folder)
        self._renamed.pop(folder.id, None)
        for id, earlier in list(self._folders.items()):
            if folder.inode and earlier.inode == folder.inode and earlier.is_gone:
                self._renamed[id] = folder
                folder.allowed += [each for each in earlier.allowed if each not in folder.allowed]
                if library := self._libraries.pop(id, None):
                    library.close()
        self.latest, self.problem = folder, None
        folder.remember()
        return folder

    def folder(self, id: str) -> Folder | None:
        return self._renamed.get(id) or self._folders.get(id)

    def library(self, id: str) -> "Library":
        """Made on first use, so that the window opens without waiting for NumPy."""
        if (folder := self.folder(id)) is None:
            raise Refused(message("app.no_such_folder"), 404)
        if folder.is_gone:
            text, now = message("outputs.folder_gone", folder=folder.root), folder.renamed_to()
            raise Refused(text, 410, renamedTo=now and str(now))
        with self._lock:
            if folder.id not in self._libraries:
                from flamenco_ast.app.library import Library

                self._libraries[folder.id] = Library(folder)
            return self._libraries[folder.id]

    def close(self) -> list[str]:
        """Finish what is due, and return what was left undone."""
        with self._lock:
            return [text for library in list(self._libraries.values()) for text in library.close()]
