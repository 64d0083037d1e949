"""What a results folder remembers in `.flamenco-ast/`: which files we wrote, and from what.

It lies beside the results and not in the cache, so that it lasts as long as they do. Each recording
has files of its own there, named by a hash of its name:

    HASH.record     a `Record`
    HASH.run        the run file of the automatic notes
    HASH.contours   their pitch tracks

and those of each layer, which `layer_files` describes.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from flamenco_ast.errors import OutputError, reason
from flamenco_ast.messages import from_json, message, to_json
from flamenco_ast.outputs.naming import folded
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.paths import any_length

HIDDEN = ".flamenco-ast"
#: For `Record.counted`, when the record is newer than corrections that its figures may lack.
UNCOUNTED = "uncounted"
#: Among a record's `keys`, the hash of the verse beside the recording, as it was last laid.
VERSE = "verse file"

_FORMAT_VERSION = 3  # 1 and 2 lack some fields, whose defaults are true of them
_EMPTY_SHA256 = hashlib.sha256().hexdigest()
_OF_ONE_RUN = ("transcribed", "ran", "cached", "cpu_s", "audio_state")


@dataclass(frozen=True)
class Made:
    """One file as we made it."""

    sha256: str
    recipe: str = ""  #: That of the run that it comes from.
    #: What it held before, while it is being replaced: after a crash, either content is ours.
    previous_sha256: str | None = None
    edits: str = ""  #: A hash of the changes that people had made by then.
    labels: str = ""  #: A hash of the metadata that the user's columns gave it, if any.
    #: Where its notes came from, if they were not the recording's own in this folder.
    origin: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    lacks_recording: bool = False  #: It would be better if made while the recording is at hand.


@dataclass(frozen=True)
class Record:
    """A recording's last outcome, if it was ever run in this folder, and its files by format."""

    outcome: Outcome | None = None
    recipe: str = ""  #: A hash of the audio and of all else that the automatic notes depend on.
    audio_sha256: str = ""
    audio_stamp: str = ""  #: While this is unchanged, the audio need not be hashed again.
    files: Mapping[str, Made] = field(default_factory=dict)
    counted: str = ""  #: The `edits` that the outcome's figures take into account.
    saved_sha256: str = ""  #: The hashes of the corrected tables after our last save.
    is_checkpoint: bool = False  #: That save, such as a restoring, is no passing one.
    #: By the hash of a table, the code of a message on what it was saved over.
    notices: Mapping[str, str] = field(default_factory=dict)
    #: By layer, a hash of all that its automatic table depends on.
    keys: Mapping[str, str] = field(default_factory=dict)
    later_layers: str = ""  #: A hash of those that were made after the run of the notes.
    #: The audio's fingerprint, which tags do not change. `audio_sha256` stays that of the file as
    #: it was transcribed. Records of 0.1 and 0.2 gain it when their file is next seen.
    sound: str = ""
    #: The file's metadata, if it has been re-tagged since it was transcribed.
    tags: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Ledger:
    output: Path

    def __post_init__(self) -> None:
        object.__setattr__(self, "output", any_length(self.output))

    @property
    def folder(self) -> Path:
        return self.output / HIDDEN

    @property
    def run_lock(self) -> Path:
        """Held for a whole run, and while the tables are written. Only runs leave this file."""
        return self.folder / "lock"

    def create(self) -> None:
        """Only a command's first step does: a folder that goes while it is open stays gone."""
        try:
            self.output.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            text = message("common.cannot_write", path=self.output, cause=reason(error))
            raise OutputError(text) from error

    def write_lock(self, name: str) -> Path:
        """Held for a moment, to replace files. Names share 16, so that few wait and few exist."""
        return self.folder / f"lock-{_key(name)[0]}"

    def write_locks(self) -> list[Path]:
        return sorted(self.folder.glob("lock-?"))

    def path(self, name: str, part: str) -> Path:
        return self.folder / f"{_key(name)}.{part}"

    def read(self, name: str) -> Record:
        return read_record(self.path(name, "record"))

    def records(self) -> Iterator[Record]:
        with suppress(OSError):
            for name in sorted(os.listdir(self.folder)):  # noqa: PTH208 (Path is slow at 40,000)
                if name.endswith(".record"):
                    yield read_record(self.folder / name)


def encode(record: Record) -> bytes:
    stored = {"format_version": _FORMAT_VERSION, **asdict(record)}
    if row := stored["outcome"]:
        row.update(error=to_json(row["error"]), warnings=to_json(row["warnings"]))
        stored["outcome"] = {key: item for key, item in row.items() if key not in _OF_ONE_RUN}
    return json.dumps(stored, default=str).encode()


def hash_on_disk(path: Path) -> str | None:
    """None if there is no file. One that cannot be read equals nothing of ours."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return None
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def hash_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_foreign(sha256_on_disk: str | None, made: Made | None) -> bool:
    """Whether overwriting the file would lose something that we did not write."""
    ours = (made.sha256, made.previous_sha256) if made else ()
    return sha256_on_disk not in (None, _EMPTY_SHA256, *ours)


def _key(name: str) -> str:
    return hash_of(os.fsencode(folded(name)))[:32]


def read_record(path: Path) -> Record:
    """A damaged record counts as none: its recording is redone, and no file is presumed ours."""
    try:
        stored = json.loads(path.read_bytes())
        if stored.pop("format_version") not in range(1, _FORMAT_VERSION + 1):
            return Record()
        if row := stored.pop("outcome"):
            row = {key: item for key, item in row.items() if key not in _OF_ONE_RUN}
            row.update(source=any_length(row["source"]), warnings=from_json(row["warnings"]))
            row.update(error=from_json(row["error"]))
        stored.pop("skipped_saves", None)  # some records of format 3 have it
        files = {name: Made(**each) for name, each in stored.pop("files").items()}
        return Record(Outcome(**row) if row else None, files=files, **stored)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return Record()
