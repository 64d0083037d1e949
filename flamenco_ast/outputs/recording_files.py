"""One recording's files in a results folder: whose each one is, and the one rule for replacing it.

A file is ours while its hash is the one that we recorded; dates never count. Any other file may be
a person's work. It is kept or, if it has to make way, copied to the history first.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self, get_args

from flamenco_ast.errors import OutputError
from flamenco_ast.files import write_atomically, write_together
from flamenco_ast.formats.exports import FORMATS, output_path
from flamenco_ast.messages import message
from flamenco_ast.outputs.history import History, Kind, Version
from flamenco_ast.outputs.ledger import (
    Ledger,
    Made,
    Part,
    Record,
    encode,
    hash_of,
    hash_on_disk,
    is_foreign,
)
from flamenco_ast.outputs.locking import locked

NOTES_SUFFIX = FORMATS["csv"].suffix
#: That of the notes that are not singing, beside a version of the notes in the history.
ASIDE_SUFFIX = ".set-aside.csv"


@dataclass
class Written:
    """What became of the files that were to be written."""

    paths: list[Path] = field(default_factory=list)
    kept: list[Path] = field(default_factory=list)  #: A person's, which were left as they are.
    warnings: list[str] = field(default_factory=list)  #: Such as where a file was set aside.

    def __add__(self, other: Self) -> "Written":
        return Written(
            self.paths + other.paths, self.kept + other.kept, self.warnings + other.warnings
        )


class Edits(NamedTuple):
    """The hash of each file by which a person has changed the notes; empty where there is none."""

    notes: str
    run: str
    aside: str

    @property
    def token(self) -> str:
        return hash_of(" ".join(self).encode()) if any(self) else ""


class Draft(NamedTuple):
    """A file that is yet to be written, and what to record of it."""

    content: bytes
    made: Made


@dataclass(frozen=True)
class RecordingFiles:
    ledger: Ledger
    name: str

    def path(self, format: str) -> Path:
        return output_path(self.ledger.output / self.name, format)

    def hidden(self, part: Part) -> Path:
        return self.ledger.path(self.name, part)

    def record(self) -> Record:
        return self.ledger.read(self.name)

    @property
    def history(self) -> History:
        return History(self.ledger, self.name)

    def edited_hash(self, format: str, record: Record) -> str:
        """The file's hash if it holds anything that did not come from the run, or else nothing."""
        on_disk, made = hash_on_disk(self.path(format)), record.files.get(format)
        if not on_disk or not is_foreign(on_disk, None if made and made.origin else made):
            return ""
        return "" if format == "csv" and on_disk == hash_on_disk(self.hidden("notes")) else on_disk

    def edits(self, record: Record) -> Edits:
        aside = hash_on_disk(self.hidden("aside")) or ""
        return Edits(self.edited_hash("csv", record), self.edited_hash("json", record), aside)

    @contextmanager
    def locked(self) -> Iterator[Record]:
        """The record, which nobody else changes meanwhile. Hold it briefly: render beforehand."""
        with locked(self.ledger.write_lock(self.name)):
            yield self.record()

    def update(self, change: Callable[[Record], Record]) -> None:
        with self.locked() as record:
            if (changed := change(record)) != record:
                self.write_record(changed)

    def write_record(self, record: Record) -> None:
        write_atomically(self.hidden("record"), encode(record))

    def replace(
        self,
        drafts: Mapping[str, Draft],
        *,
        force: bool,
        run: Record | None = None,
        hidden: Mapping[Part, bytes] | None = None,
    ) -> Written:
        """Write each format whose file is absent or ours, and with `force` the others too.

        `run` and `hidden` are the record and the hidden files of a new transcription. The record
        announces all files first and confirms them afterwards, so a crash leaves no stranger.
        """
        written = Written()
        contents: dict[Path, bytes] = {}
        with self.locked() as record:
            announced, confirmed = dict(record.files), dict(record.files)
            for format, (content, made) in drafts.items():
                path = self.path(format)
                on_disk, earlier = hash_on_disk(path), record.files.get(format)
                announced[format] = confirmed[format] = made
                if on_disk == made.sha256:
                    written.paths.append(path)
                    continue
                if self._is_a_persons(format, on_disk, record, made):
                    if not (force or FORMATS[format].is_editor):
                        written.kept.append(path)
                        continue
                    written.warnings.append(self._set_aside(format, record))
                elif earlier and earlier.origin and is_foreign(on_disk, None):
                    # We made it, but from notes that are not here, so we could not do so again.
                    if not (made.origin or FORMATS[format].is_editor):
                        written.warnings.append(self._set_aside(format, record))
                    elif format == "csv" and (record.outcome or made.origin != earlier.origin):
                        self.keep_notes(record)
                else:
                    announced[format] = replace(made, previous_sha256=on_disk)
                written.paths.append(path)
                contents[path] = content
            if run and run.outcome and force:
                self.retire_aside(record)
            contents |= {self.hidden(part): content for part, content in (hidden or {}).items()}
            if contents:
                self.write_record(replace(_meanwhile(record, run), files=announced))
                write_together(contents)
            if contents or confirmed != record.files:
                self.write_record(replace(run or record, files=confirmed))
        return written

    def keep_notes(self, record: Record) -> Version:
        """Copy the current notes to the history. The caller holds the lock."""
        self.rescue_last_save()
        kind: Kind = "saved" if hash_on_disk(self.path("csv")) == record.saved_sha256 else "outside"
        version = self._keep_version(self.notes_path(record), kind)
        self.hidden("saved").unlink(missing_ok=True)
        return version

    def rescue_last_save(self) -> None:
        """Move the editor's last save to the history if it has been overwritten, under the lock.

        A spreadsheet that was opened earlier does that without a word.
        """
        saved = self.hidden("saved")
        if hash_on_disk(saved) not in (None, hash_on_disk(self.path("csv"))):
            self._keep_version(saved, "saved")
            saved.unlink()

    def retire_aside(self, record: Record) -> None:
        """Move a person's choice of what is not singing to the history, under the lock."""
        if self.hidden("aside").exists():
            self.keep_notes(record)
            self.hidden("aside").unlink()

    def forget(self) -> None:
        """Remove the hidden files. The history stays."""
        with suppress(OSError, OutputError), self.locked() as record:
            self.rescue_last_save()
            self.retire_aside(record)
            for part in get_args(Part):
                self.hidden(part).unlink(missing_ok=True)

    def notes_path(self, record: Record) -> Path:
        """The file that holds the current notes."""
        automatic = self.hidden("notes")
        return (
            self.path("csv")
            if self.edited_hash("csv", record) or not automatic.exists()
            else automatic
        )

    def _is_a_persons(self, format: str, on_disk: str | None, record: Record, new: Made) -> bool:
        earlier = record.files.get(format)
        if format != "csv":
            return is_foreign(on_disk, earlier)
        if earlier and earlier.origin and new.origin and not is_foreign(on_disk, earlier):
            # Notes that we brought in yield to others if their own source is still there.
            source = Path(earlier.origin)
            return not (earlier.origin == new.origin or (source.is_absolute() and source.exists()))
        return bool(self.edited_hash("csv", record))

    def _keep_version(self, notes: Path, kind: Kind) -> Version:
        version = self.history.keep(notes, NOTES_SUFFIX, kind)
        if (aside := self.hidden("aside")).exists():
            write_atomically(version.path.with_name(version.id + ASIDE_SUFFIX), aside.read_bytes())
        return version

    def _set_aside(self, format: str, record: Record) -> str:
        path = self.path(format)
        if format == "csv":
            version = self.keep_notes(record)
        else:
            version = self.history.keep(path, FORMATS[format].suffix)
        return message("outputs.set_aside", file=path.name, copy=version.path)


def draft(content: bytes, **made: Any) -> Draft:
    return Draft(content, Made(hash_of(content), **made))


def _meanwhile(record: Record, run: Record | None) -> Record:
    """While a run's files take their places, the automatic notes may be the old or the new."""
    if run is None or run.outcome is None:
        return record
    recipe = run.recipe if run.recipe == record.recipe else ""
    return replace(run, outcome=run.outcome.emptied(), recipe=recipe)
