"""One scan of a folder: its recordings, its results, and the links that lead out of it."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from flamenco_ast.app.folders import Folder
from flamenco_ast.batch.inputs import Found
from flamenco_ast.collection.finding import find_recordings
from flamenco_ast.collection.walking import walk
from flamenco_ast.formats.annotation_names import exported_pieces
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.messages import message
from flamenco_ast.outputs.layer_files import table_formats
from flamenco_ast.outputs.ledger import HIDDEN
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.recording_files import NOTES_SUFFIX
from flamenco_ast.paths import for_system, real

_WATCHED = (".record", *(FORMATS[name].suffix for name in (*table_formats(), "json")))


@dataclass
class ResultsScan:
    """What the results folder's listing shows, without opening a file."""

    #: By path within the folder, for the files that the list's figures come from.
    stamps: dict[str, tuple[int, int, int]] = field(default_factory=dict)
    escaping: set[str] = field(default_factory=set)  #: Links that lead outside.
    watched: tuple[str, ...] = ()  #: The suffixes of the files to stamp.

    @classmethod
    def at(cls, folder: Folder, *, stamping: bool) -> "ResultsScan":
        scan = cls(watched=_WATCHED if stamping else ())
        scan._add(folder, folder.results, "")
        scan._add(folder, folder.results / HIDDEN, f"{HIDDEN}/")
        return scan

    def notes_files(self) -> Iterator[str]:
        """The names that have one."""
        visible = (path for path in self.stamps if not path.startswith(HIDDEN))
        names = [path.removesuffix(NOTES_SUFFIX) for path in visible if path.endswith(NOTES_SUFFIX)]
        pieces = exported_pieces(names)
        return (name for name in names if name not in pieces)

    def is_same(self, other: "ResultsScan", name: str) -> bool:
        """Whether both show the same files for a name."""
        paths = (name + suffix for suffix in _WATCHED)
        return all(self.stamps.get(path) == other.stamps.get(path) for path in paths)

    def escape_of(self, name: str) -> str | None:
        """The path by which a name's files lie outside, if they do."""
        parts = name.replace("\\", "/").split("/")
        if ".." in parts or os.path.isabs(name):  # noqa: PTH117 (Path is slow at 10,000)
            return name
        if not self.escaping:
            return None
        folders = ("/".join(parts[:depth]) for depth in range(1, len(parts)))
        files = (name + format.suffix for format in FORMATS.values())
        return next((path for path in (*folders, *files) if path in self.escaping), None)

    def _add(self, folder: Folder, top: Path, prefix: str) -> None:
        def admits(path: Path) -> bool:
            if not (is_inside := folder.holds(path)):
                self.escaping.add(path.relative_to(folder.results).as_posix())
            return is_inside

        for listed in walk(top, [], admits):
            for file in (file for file in listed.files if file.endswith(self.watched)):
                with suppress(OSError):
                    stat = os.stat(for_system(listed.folder + file))  # noqa: PTH116 (Path is slow)
                    times = stat.st_mtime_ns, stat.st_ctime_ns
                    self.stamps[prefix + listed.under + file] = stat.st_size, *times


def recordings_in(folder: Folder) -> Found:
    """Those that a batch would find, but for links that lead outside, which get a warning."""
    left_out: list[Path] = []

    def admits(path: Path) -> bool:
        if path == folder.results != folder.root:
            return False
        if not folder.may_read(path):
            left_out.append(path)
            return False
        return True

    found = find_recordings([folder.root], admits=admits, allow_empty=True)
    names = [path.name for path in left_out[:3]]
    found.warnings = [message("app.links_left_out", count=len(left_out), names=names)] * bool(names)
    return found


def namesakes(found: Found, outcomes: Iterable[Outcome]) -> dict[str, Path]:
    """By name, the recordings of notes that have no record here, as in a copy without it.

    Their sound is checked when one is opened.
    """
    strays = [each for each in outcomes if each.has_notes and each.source not in found.recordings]
    places = {str(place): source for source, place in found.recordings.items()} if strays else {}
    places |= {str(PurePosixPath(place).with_suffix("")): each for place, each in places.items()}
    matched = {each.name: places.get(each.recording) or places.get(each.name) for each in strays}
    return {name: source for name, source in matched.items() if source}


def folders_elsewhere(folder: Folder, outcomes: Iterable[Outcome]) -> list[Path]:
    """Those that hold the recordings of these results, and that the user has not yet allowed."""
    found = set()
    for outcome in outcomes:
        if not folder.may_read(outcome.source) and os.path.isfile(outcome.source):  # noqa: PTH113
            # The results mirror the archive's folders, so its top lies as far up as theirs.
            top = real(outcome.source).parent
            for part in reversed(PurePosixPath(outcome.name).parent.parts):
                top = top.parent if top.name == part else top
            found.add(top)
    return sorted(found)
