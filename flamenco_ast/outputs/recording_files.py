"""One recording's files in a results folder: whose each one is, and the one rule for replacing it.

A file is ours while its hash is the one that we recorded; dates never count. Any other file may be
a person's work. It is kept or, if it has to make way, copied to the history first.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from flamenco_ast.errors import OutputError
from flamenco_ast.files import change_together, content_of, write_atomically, write_together
from flamenco_ast.formats.exports import FORMATS, output_path
from flamenco_ast.messages import message
from flamenco_ast.outputs.history import History, Kind, Version, written_at
from flamenco_ast.outputs.layer_files import LayerFiles, tabled_layers
from flamenco_ast.outputs.ledger import (
    UNCOUNTED,
    Ledger,
    Made,
    Record,
    encode,
    hash_of,
    hash_on_disk,
    is_foreign,
)
from flamenco_ast.outputs.locking import locked

NOTES_SUFFIX = FORMATS["csv"].suffix


@dataclass
class Written:
    """What became of the files that were to be written."""

    paths: list[Path] = field(default_factory=list)
    kept: list[Path] = field(default_factory=list)  #: A person's, which were left as they are.
    warnings: list[str] = field(default_factory=list)  #: Such as where a copy was kept.

    def __add__(self, other: Self) -> "Written":
        return Written(
            self.paths + other.paths, self.kept + other.kept, self.warnings + other.warnings
        )


class Draft(NamedTuple):
    """A file that is yet to be written, and what to record of it."""

    content: bytes
    made: Made


class ToKeep(NamedTuple):
    """Versions that are yet to be added to the history."""

    newest: Version | None
    files: dict[Path, bytes | None]  #: What to write to add them all.


@dataclass(frozen=True)
class RecordingFiles:
    ledger: Ledger
    name: str

    def path(self, format: str) -> Path:
        return output_path(self.ledger.output / self.name, format)

    def hidden(self, part: Literal["record", "run", "contours"]) -> Path:
        return self.ledger.path(self.name, part)

    def hidden_paths(self) -> list[Path]:
        found = [self.hidden("record"), self.hidden("run"), self.hidden("contours")]
        return found + [p for t in self.tables.values() for p in (t.automatic, t.saved, t.shown)]

    @cached_property
    def tables(self) -> dict[str, LayerFiles]:
        """By layer, the notes first."""
        return {each.name: LayerFiles(self.ledger, self.name, each) for each in tabled_layers()}

    def table_in(self, format: str) -> LayerFiles | None:
        return next((table for table in self.tables.values() if table.format == format), None)

    def record(self) -> Record:
        return self.ledger.read(self.name)

    @property
    def history(self) -> History:
        return History(self.ledger, self.name)

    def versions(self) -> list[Version]:
        """Those of the layers, newest first. Each is named by its table of notes."""
        return [each for each in self.history.versions(NOTES_SUFFIX) if each.kind != "passing"]

    def edited_hash(self, format: str, record: Record) -> str:
        """The file's hash if it holds anything that did not come from the run, or else nothing."""
        if table := self.table_in(format):
            return table.edited_hash(record)
        on_disk, made = hash_on_disk(self.path(format)), record.files.get(format)
        return (on_disk or "") * is_foreign(on_disk, None if made and made.origin else made)

    def corrected(self, record: Record) -> dict[str, str]:
        """The layers that a person has changed, each with the hash of its table."""
        hashes = {name: table.edited_hash(record) for name, table in self.tables.items()}
        return {name: sha256 for name, sha256 in hashes.items() if sha256}

    def edits(self, record: Record) -> str:
        """A hash of all by which the current layers differ from the run's; empty if nothing."""
        parts = [*self.corrected(record).values(), self.edited_hash("json", record)]
        text = "".join([*parts, record.later_layers])
        return text and hash_of(text.encode())

    def revision(self, record: Record) -> str:
        return hash_of(f"{record.recipe} {self.edits(record)}".encode())[:32]

    def mark_of(self, hashes: Mapping[str, str]) -> str:
        """What `Record.saved_sha256` holds when the tables of these layers have these hashes."""
        return "".join(sha256 for name, sha256 in hashes.items() if self.tables[name].format)

    def is_as_saved(self, record: Record) -> bool:
        """Whether no other program has corrected a table since our last save."""
        return self.mark_of(self.corrected(record)) in ("", record.saved_sha256)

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
        hidden: Mapping[Path, bytes | None] | None = None,
    ) -> Written:
        """Write each format whose file is absent or ours, and with `force` the others too.

        `run` and `hidden` are the record and the hidden files of a new transcription. The record
        announces all files first and confirms them afterwards, so a crash leaves no stranger.
        """
        written = Written()
        contents: dict[Path, bytes | None] = {}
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
                    written.warnings.append(self._keep(format, record))
                elif earlier and earlier.origin and is_foreign(on_disk, None):
                    # We made it, but from notes that are not here, so we could not do so again.
                    if not (made.origin or FORMATS[format].is_editor):
                        written.warnings.append(self._keep(format, record))
                    elif self.table_in(format) and (
                        record.outcome or made.origin != earlier.origin
                    ):
                        self._keep(format, record)
                else:
                    announced[format] = replace(made, previous_sha256=on_disk)
                written.paths.append(path)
                contents[path] = content
                if (table := self.table_in(format)) and record.outcome and not made.origin:
                    contents[table.shown] = content if made.edits else None
            if run and run.outcome and force:
                contents |= self._without_hidden_corrections(record)
            if contents := contents | {**(hidden or {})}:
                self.write_record(replace(_meanwhile(record, run), files=announced))
                write_together({path: each for path, each in contents.items() if each is not None})
                change_together({path: None for path, each in contents.items() if each is None})
            if contents or confirmed != record.files:
                self.write_record(replace(_after(record, run), files=confirmed))
        return written

    def to_keep(
        self, record: Record, *, current: bool = True, also: LayerFiles | None = None
    ) -> ToKeep:
        """The versions that the history needs before the tables are replaced.

        One is of the corrections as we last saw them. With `current`, another is of those on the
        disk if they differ, and it holds the table `also` even if that is as the run wrote it.
        """
        states = [{name: t.saved for name, t in self.tables.items() if t.saved.exists()}]
        if current:
            names = {*self.corrected(record), also and also.layer.name}
            states.append({name: t.path for name, t in self.tables.items() if name in names})
        version, files, last = None, dict[Path, bytes | None](), dict[str, bytes]()
        for paths in states:
            contents = {name: content_of(path) or b"" for name, path in paths.items()}
            if contents and contents != last:
                mark = self.mark_of({name: hash_of(each) for name, each in contents.items()})
                kind: Kind = "saved" if mark in ("", record.saved_sha256) else "outside"
                time = max(map(written_at, paths.values()))
                version, more = self.version_of(contents, kind, time)
                files, last = files | more, contents
        return ToKeep(version, files)

    def version_of(
        self, contents: Mapping[str, bytes], kind: Kind, time: datetime
    ) -> tuple[Version, dict[Path, bytes]]:
        """As `History.entry`, from tables by layer. Every version has the notes."""
        tables = {"notes": content_of(self.tables["notes"].automatic) or b""} | {**contents}
        return self.history.entry({self.tables[k].suffix: v for k, v in tables.items()}, kind, time)

    def forget(self) -> None:
        """Remove the hidden files. The history stays, and gains what they held of corrections."""
        with suppress(OutputError), self.locked() as record:
            change_together({**self.to_keep(record).files, **dict.fromkeys(self.hidden_paths())})

    def _is_a_persons(self, format: str, on_disk: str | None, record: Record, new: Made) -> bool:
        earlier = record.files.get(format)
        if not self.table_in(format):
            return is_foreign(on_disk, earlier)
        if earlier and earlier.origin and new.origin and not is_foreign(on_disk, earlier):
            # Notes that we brought in yield to others if their own source is still there.
            source = Path(earlier.origin)
            return not (earlier.origin == new.origin or (source.is_absolute() and source.exists()))
        return bool(self.edited_hash(format, record))

    def _keep(self, format: str, record: Record) -> str:
        """Copy a file to the history, a table with the other layers. Returns the word on it."""
        path = self.path(format)
        if table := self.table_in(format):
            version, files = self.to_keep(record, also=table)
            assert version
            change_together(files)
            copy = version.path.with_name(version.id + table.suffix)
        else:
            copy = self.history.keep(path, FORMATS[format].suffix).path
        return message("outputs.set_aside", file=path.name, copy=copy)

    def _without_hidden_corrections(self, record: Record) -> dict[Path, None]:
        """Those of the layers that have no format. They are copied to the history here."""
        paths = [t.path for t in self.tables.values() if not t.format and t.path.exists()]
        if paths:
            change_together(self.to_keep(record).files)
        return dict.fromkeys(paths)


def draft(content: bytes, **made: Any) -> Draft:
    return Draft(content, Made(hash_of(content), **made))


def _meanwhile(record: Record, run: Record | None) -> Record:
    """While a run's files take their places, the automatic notes may be the old or the new."""
    if run is None or run.outcome is None:
        return record
    recipe = run.recipe if run.recipe == record.recipe else ""
    return replace(_after(record, run), outcome=run.outcome.emptied(), recipe=recipe)


def _after(record: Record, run: Record | None) -> Record:
    """What is known of the corrections outlasts a run."""
    if run is None:
        return record
    run = replace(run, saved_sha256=record.saved_sha256, notices=record.notices)
    return replace(run, counted=record.counted and UNCOUNTED, is_checkpoint=record.is_checkpoint)
