"""The folders that the user chose: which they are, what lies inside them, and choosing another."""

import hashlib
import json
import os
import string
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from flamenco_ast.errors import InputError, OutputError, reason
from flamenco_ast.files import write_atomically
from flamenco_ast.formats.text import printable
from flamenco_ast.messages import about, message
from flamenco_ast.paths import real

#: Where the results of a folder of recordings go, as they do when a command is given there.
RESULTS = "transcriptions"

_RECENT_FOLDERS = 50


def token(name: str | Path) -> str:
    """What stands for a name in an address, so that no request ever holds a path to read."""
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:16]


def existing_folder(path: str | Path) -> Path:
    """The real path of a folder that can be listed, as a person typed or pasted it."""
    try:
        # Windows puts a copied path between quotation marks.
        typed = path.strip().strip('"') if isinstance(path, str) else path
        folder = real(Path(os.path.expanduser(typed)))  # noqa: PTH111 (Path's raises on ~nobody)
        with os.scandir(folder):
            return folder
    except (OSError, ValueError) as error:
        raise InputError(about(path, reason(error))) from error


@dataclass
class Folder:
    """A folder that the user opened. All paths are real ones."""

    root: Path
    results: Path
    #: Other folders that the user has let recordings be read from. Nothing is written there.
    allowed: list[Path] = field(default_factory=list)
    #: Its disk and its number there, which a rename keeps.
    inode: tuple[int, int] | None = None
    id: str = ""  #: The token of the root that it had when it was first opened.

    @classmethod
    def at(cls, path: str | Path) -> "Folder":
        """One that holds results is its own results folder; any other has `RESULTS` inside."""
        root = existing_folder(path)
        results = root if _holds_results(root) else real(root / RESULTS)
        folder = cls(root, results, _recent().get(root, []), _inode(root), token(root))
        folder.confine(root / RESULTS if results != root else root)
        return folder

    @property
    def is_gone(self) -> bool:
        return not os.path.isdir(self.root)  # noqa: PTH112 (Path's can raise)

    def renamed_to(self) -> Path | None:
        """Where it seems to be now, if only its own name or that of a folder above has changed."""
        with suppress(OSError, StopIteration):
            above = next(each for each in self.root.parents if each.is_dir())
            below = self.root.relative_to(above).parts[1:]
            guesses = (each.joinpath(*below) for each in above.iterdir())
            return next(each for each in guesses if self.inode and _inode(each) == self.inode)
        return None

    def shown(self) -> dict[str, str]:
        return {
            "id": self.id,
            "name": printable(self.root.name or str(self.root)),
            "path": str(self.root),
            "results": printable(str(self.results)),
        }

    def holds(self, path: Path) -> bool:
        return real(path).is_relative_to(self.root)

    def may_read(self, path: Path) -> bool:
        target = real(path)
        return any(target.is_relative_to(each) for each in (self.root, *self.allowed))

    def confine(self, *paths: Path) -> None:
        """Raise unless all of them lie inside, wherever their links lead.

        Nothing lies inside a folder that is gone: writing there would make it again.
        """
        if self.is_gone:
            raise OutputError(message("outputs.folder_gone", folder=self.root))
        for path in paths:
            if not self.holds(path):
                raise OutputError(message("app.leads_outside", path=path))

    def remember(self) -> None:
        """Make this the folder used last. That is a convenience, so failing to is no error."""
        others = [each for each in _recent().items() if each[0] != self.root]
        recent = [(self.root, self.allowed), *others][:_RECENT_FOLDERS]
        stored = {str(root): list(map(str, allowed)) for root, allowed in recent}
        with suppress(OutputError):
            write_atomically(_memory(), json.dumps({"folders": stored}, indent=2).encode())


def recent_folders() -> list[Path]:
    """Those that still exist, the latest first."""
    return [root for root in _recent() if os.path.isdir(root)]  # noqa: PTH112 (Path's can raise)


def drop_folder() -> Path:
    """Where recordings go that are dropped before any folder is chosen."""
    return platformdirs.user_documents_path() / "flamenco-ast"


def starting_places() -> list[tuple[str, Path]]:
    """Where a person may begin to look for a folder, each with its name."""
    places: list[tuple[str, Path]] = [
        (message("app.home"), Path.home()),
        (message("app.desktop"), platformdirs.user_desktop_path()),
        (message("app.documents"), platformdirs.user_documents_path()),
        (message("app.music"), platformdirs.user_music_path()),
        (message("app.downloads"), platformdirs.user_downloads_path()),
    ]
    places += [(root.name or str(root), root) for root in (*_disks(), *recent_folders()[:5])]
    return [(name, path) for name, path in places if os.path.isdir(path)]  # noqa: PTH112


def look_into(folder: Path) -> tuple[list[Path], int]:
    """The folders in a folder, and how many recordings it holds. No file is named."""
    from flamenco_ast.formats.audio import AUDIO_SUFFIXES

    folders, recordings = [], 0
    with os.scandir(folder) as entries:
        for entry in (each for each in entries if not each.name.startswith(".")):
            with suppress(OSError):
                if entry.is_dir():
                    folders.append(Path(entry.path))
                elif Path(entry.name).suffix.lower() in AUDIO_SUFFIXES:
                    recordings += 1
    return sorted(folders, key=lambda path: path.name.casefold()), recordings


def _inode(path: Path) -> tuple[int, int] | None:
    """None on a disk that does not number its files."""
    try:
        stat = path.lstat()
    except OSError:
        return None
    return (stat.st_dev, stat.st_ino) if stat.st_ino else None


def _disks() -> list[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:\\") for letter in string.ascii_uppercase[2:]]
    mounts = (Path("/Volumes"), *(Path(top, Path.home().name) for top in ("/media", "/run/media")))
    return [disk for mount in mounts for disk in sorted(mount.glob("*"))]


def _holds_results(folder: Path) -> bool:
    """Notes beside recordings may be someone's references: only a run's own traces count."""
    if os.path.lexists(folder / ".flamenco-ast"):
        return True
    if os.path.lexists(folder / RESULTS):
        return False
    stems = [path.name.removesuffix(".notes.csv") for path in folder.glob("*.notes.csv")]
    has_run_file = any(os.path.lexists(folder / f"{stem}.json") for stem in stems)
    return has_run_file or bool(stems and not look_into(folder)[1])


def _memory() -> Path:
    # Not in the folder itself: one that came from someone else could then allow what it pleased.
    return platformdirs.user_state_path("flamenco-ast", appauthor=False) / "app.json"


def _recent() -> dict[Path, list[Path]]:
    try:
        stored = json.loads(_memory().read_bytes())["folders"]
        return {Path(root): list(map(Path, allowed)) for root, allowed in stored.items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}
