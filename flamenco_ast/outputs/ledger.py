"""What an output folder remembers in `.flamenco-ast/`: which files we wrote, and from what.

It lies beside the outputs and not in the cache, so that it lasts as long as they do. Each recording
has a record of its own, which workers on any machine write without waiting for each other.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from flamenco_ast.files import write_atomically
from flamenco_ast.outputs.naming import folded
from flamenco_ast.outputs.outcome import Outcome

_FORMAT_VERSION = 1
_EMPTY_SHA256 = hashlib.sha256().hexdigest()
_OF_ONE_RUN = ("transcribed", "ran", "cached", "cpu_s")


@dataclass(frozen=True)
class Written:
    """One output file as we made it."""

    sha256: str
    recipe: str  #: A hash of all that it was made from.
    #: What it held before, while it is being replaced: after a crash, either content is ours.
    previous_sha256: str | None = None


@dataclass(frozen=True)
class Record:
    """The last outcome of a recording, and its files by format."""

    outcome: Outcome
    recipe: str = ""
    audio_sha256: str = ""
    audio_stamp: str = ""  #: While this is unchanged, the audio need not be hashed again.
    files: Mapping[str, Written] = field(default_factory=dict)


@dataclass(frozen=True)
class Ledger:
    output: Path

    @property
    def folder(self) -> Path:
        return self.output / ".flamenco-ast"

    def read(self, name: str) -> Record | None:
        return _parse(self._path(name, ".record"))

    def records(self) -> Iterator[Record]:
        return filter(None, map(_parse, sorted(self.folder.glob("*.record"))))

    def write(self, record: Record) -> None:
        stored = {"format_version": _FORMAT_VERSION, **asdict(record)}
        for key in _OF_ONE_RUN:
            del stored["outcome"][key]
        text = json.dumps(stored, default=str)
        write_atomically(self._path(record.outcome.name, ".record"), text.encode())

    def forget(self, name: str) -> None:
        for path in (self._path(name, ".record"), self.notes_copy(name)):
            with suppress(OSError):
                path.unlink()

    def notes_copy(self, name: str) -> Path:
        """The notes for the table of all notes, whichever formats were asked for."""
        return self._path(name, ".notes")

    def _path(self, name: str, suffix: str) -> Path:
        return self.folder / (hashlib.sha256(os.fsencode(folded(name))).hexdigest()[:32] + suffix)


def hash_on_disk(path: Path) -> str | None:
    """None if there is no file. One that cannot be read equals nothing of ours."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return None
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def is_foreign(sha256_on_disk: str | None, written: Written | None) -> bool:
    """Whether overwriting the file would lose something that we did not write."""
    ours = (written.sha256, written.previous_sha256) if written else ()
    return sha256_on_disk not in (None, _EMPTY_SHA256, *ours)


def _parse(path: Path) -> Record | None:
    """A damaged record counts as none: its recording is redone, and no file is presumed ours."""
    try:
        stored = json.loads(path.read_bytes())
        if stored.pop("format_version") != _FORMAT_VERSION:
            return None
        row = {key: item for key, item in stored.pop("outcome").items() if key not in _OF_ONE_RUN}
        row.update(source=Path(row["source"]), warnings=tuple(row["warnings"]))
        files = {name: Written(**each) for name, each in stored.pop("files").items()}
        return Record(Outcome(**row), files=files, **stored)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
