"""A recording's current notes in a results folder: reading them, correcting them, going back.

The current notes are NAME.notes.csv once a person has changed or supplied it, and until then the
automatic ones, of which a copy is always kept. Nothing here waits for a batch.
"""

import os
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Self

from flamenco_ast.errors import InputError, OutputError
from flamenco_ast.files import sha256, write_atomically
from flamenco_ast.formats import notes_csv
from flamenco_ast.formats.annotation_names import recording_name
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.text import read_bytes
from flamenco_ast.messages import about, message
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.outputs import loading
from flamenco_ast.outputs.history import Version
from flamenco_ast.outputs.ledger import (
    Ledger,
    Made,
    Record,
    hash_of,
    hash_on_disk,
)
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.recording_files import (
    ASIDE_SUFFIX,
    NOTES_SUFFIX,
    RecordingFiles,
)

AUTOMATIC = "automatic"

#: An editor saves every second. Of an unbroken series, the history keeps one save in this time.
_ONE_VERSION = timedelta(minutes=2)


class ConflictError(OutputError):
    """The notes on the disk are no longer those that the editor started from."""


class CurrentNotes:
    def __init__(self, ledger: Ledger, name: str) -> None:
        self.name = name
        self.files = RecordingFiles(ledger, name)

    @classmethod
    def at(cls, stem: Path) -> Self:
        """Those whose files begin with `stem`, in the folder of the run that made them if any."""
        stem = Path(os.path.abspath(stem))  # noqa: PTH100 (resolving would follow links away)
        for folder in stem.parents:
            name = stem.relative_to(folder).as_posix()
            if outcome := Ledger(folder).read(name).outcome:
                is_alias = outcome.name != name and not _same_notes_file(folder, name, outcome.name)
                return cls(Ledger(folder), name if is_alias else outcome.name)
        return cls(Ledger(stem.parent), stem.name)

    @classmethod
    def of(cls, notes: Path) -> Self:
        """Those beside a file of notes."""
        return cls.at(notes.with_name(recording_name(notes)))

    @property
    def record_path(self) -> Path:
        return self.files.hidden("record")

    @property
    def folder(self) -> Path:
        return self.files.ledger.output

    def has_run(self) -> bool:
        """Whether the recording has been transcribed into this folder."""
        return self.files.hidden("notes").exists()

    def is_corrected(self) -> bool:
        return bool(self.files.edited_hash("csv", self.files.record()))

    def is_counted(self) -> bool:
        """Whether the recorded outcome has the figures of the current notes."""
        record = self.files.record()
        return record.counted == self.files.edits(record).token

    def notes_path(self) -> Path:
        """The file that holds the current notes, even if no NAME.notes.csv was asked for."""
        return self.files.notes_path(self.files.record())

    def is_current(self, path: Path) -> bool:
        """Whether `path` is this recording's NAME.notes.csv, and holds its current notes."""
        with suppress(OSError):
            is_ours = path.samefile(self.files.path("csv"))
            made = (record := self.files.record()).files.get("csv")
            is_left_over = made is not None and (made.recipe, made.options) != (record.recipe, {})
            return is_ours and (not is_left_over or bool(self.files.edited_hash("csv", record)))
        return False

    # Reading

    def load(
        self, version: str | None = None, *, contour: bool = True, audio: Path | None = None
    ) -> Transcription:
        """The current notes, the `AUTOMATIC` ones or a version of `history`, and all else known.

        Its `source` is `audio`, or the recording if that can be found. Without `contour`, the
        recording is not looked for and the contours may be missing.
        """
        record = self.files.record()
        path, aside = self._version(version, record)
        notes = read_notes(path)
        is_automatic = path == self.files.hidden("notes")
        known = loading.known_run(self.files, record, edited=version != AUTOMATIC)
        if aside and aside.exists():
            known = replace(known, set_aside=read_notes(aside))
        if contour or not is_automatic:  # bare MIDI numbers are tuned by it
            known = loading.with_contours(known, self.files, record)
        known = (
            replace(known, source=None)
            if not contour
            else self._with_recording(known, record, audio)
        )
        if is_automatic and notes.phrase is not None and not self.files.edited_hash("json", record):
            return replace(known, notes=notes)  # as analysed by the run, which had more to go on
        return loading.with_other_notes(loading.covering(known, notes), notes)

    def load_with(self, notes: Notes, *, audio: Path | None = None) -> Transcription:
        """As `load`, with notes from elsewhere."""
        record = self.files.record()
        known = loading.with_contours(loading.known_run(self.files, record), self.files, record)
        known = self._with_recording(known, record, audio)
        return loading.with_other_notes(loading.covering(known, notes), notes)

    def find_recording(self, known: Transcription, record: Record) -> Path | None:
        """Whoever may read only some folders overrides this."""
        return loading.find_recording(known, self.files, record)

    def has_contour(self) -> bool:
        return self.files.hidden("contours").exists() or self.files.path("f0").exists()

    def may_be_of(self, audio: Path) -> bool:
        """False if the run is known to have been of another recording."""
        known = loading.known_run(self.files, self.files.record()).audio_sha256
        return not known or known == sha256(audio)

    def outcome(self) -> Outcome | None:
        """The recorded outcome with the figures of the current notes. None if nothing was run.

        Corrected notes that cannot be read leave the figures as they were, and add a warning.
        """
        record = self.files.record()
        if record.outcome is None or not record.outcome.has_notes:
            return record.outcome
        edits = self.files.edits(record)
        outcome = replace(record.outcome, status="edited" if edits.notes else "ok")
        if record.counted == edits.token and outcome.melody is not None:
            return outcome
        try:
            outcome = outcome.counting(self.load(contour=False))
        except InputError as error:
            return outcome.warned(message("outputs.unreadable_notes", cause=error))
        counted = replace(record, outcome=outcome, counted=edits.token)
        with suppress(OutputError):  # a folder that can only be read is counted each time
            self.files.update(lambda now: counted if now == record else now)
        return outcome

    def has_been_edited(self) -> bool:
        """Whether a person has changed the notes, even if the change has since been undone."""
        record = self.files.record()
        return any(self.files.edits(record)) or any(
            m.edits or m.origin for m in record.files.values()
        )

    # Correcting

    def was_changed_outside(self) -> bool:
        """Whether the corrected notes on the disk are other than the editor's last save."""
        record = self.files.record()
        return self.files.edited_hash("csv", record) not in ("", record.saved_sha256)

    def revision(self) -> str:
        """Changes whenever `load` would give other notes. Take it before loading."""
        return self._revision(self.files.record())

    def save(
        self, transcription: Transcription, *, base: str | None, always_keep: bool = False
    ) -> str:
        """Make these the current notes, and return the new revision. The exports wait for `renew`.

        Raises ConflictError unless the disk is at the revision `base`, or that is None. What is
        replaced goes to the history, though of an editor's own saves only one in two minutes
        unless `always_keep`.
        """
        notes, aside = notes_csv.render(transcription), self._aside(transcription)
        return self._put(notes, aside, base, thin=base is not None and not always_keep)

    def keep(self, transcription: Transcription) -> Version:
        """Add notes to the history without making them current, as after a conflict."""
        notes, aside = notes_csv.render(transcription), self._aside(transcription)
        with self.files.locked():
            version = self.files.history.add(notes, NOTES_SUFFIX, "unsaved", datetime.now(UTC))
            if aside is not None:
                write_atomically(version.path.with_name(version.id + ASIDE_SUFFIX), aside)
        return version

    def history(self) -> list[Version]:
        """The earlier versions of the notes, newest first."""
        if self.files.hidden("saved").exists():
            with suppress(OSError, OutputError), self.files.locked():
                self.files.rescue_last_save()
        return self.files.history.versions(NOTES_SUFFIX)

    def restore(self, version: str, *, base: str | None = None) -> str:
        """As `save`, with the very bytes of a version of `history` or of the `AUTOMATIC` notes."""
        notes, aside = self._version(version, self.files.record())
        aside_content = read_bytes(aside) if aside and aside.exists() else None
        return self._put(read_bytes(notes), aside_content, base, thin=False)

    def _with_recording(
        self, known: Transcription, record: Record, audio: Path | None
    ) -> Transcription:
        if audio is None:
            return replace(known, source=self.find_recording(known, record))
        return replace(known, source=loading.checked_recording(audio, known))

    def _version(self, version: str | None, record: Record) -> tuple[Path, Path | None]:
        """The file of its notes, and where those that a person set aside would be."""
        if version is None:
            return self.files.notes_path(record), self.files.hidden("aside")
        if version == AUTOMATIC and self.has_run():
            return self.files.hidden("notes"), None
        for each in self.history():
            if each.id == version:
                return each.path, each.path.with_name(each.id + ASIDE_SUFFIX)
        raise InputError(about(self.name, message("outputs.no_such_version", version=version)))

    def _revision(self, record: Record) -> str:
        return hash_of(f"{record.recipe} {self.files.edits(record).token}".encode())[:32]

    def _aside(self, transcription: Transcription) -> bytes | None:
        """None if they are those that the run set aside."""
        automatic = loading.known_run(self.files, self.files.record(), edited=False).set_aside
        theirs, ours = (
            notes_csv.render(Transcription(notes or Notes.empty()))
            for notes in (transcription.set_aside, automatic)
        )
        return None if theirs == ours else theirs

    def _put(self, notes: bytes, aside: bytes | None, base: str | None, *, thin: bool) -> str:
        path, aside_path = self.files.path("csv"), self.files.hidden("aside")
        with self.files.locked() as record:
            if base is not None and base != self._revision(record):
                raise ConflictError(about(path, message("outputs.conflict")))
            self.files.rescue_last_save()
            edits, new = self.files.edits(record), hash_of(notes)
            is_new = (edits.notes, edits.aside) != (new, hash_of(aside) if aside else "")
            is_ours = edits.notes == record.saved_sha256
            if (
                is_new
                and (edits.notes or edits.aside)
                and not (thin and is_ours and self._is_recent())
            ):
                self.files.keep_notes(record)
            if aside is None:
                aside_path.unlink(missing_ok=True)
            else:
                write_atomically(aside_path, aside)
            is_automatic = new == hash_on_disk(self.files.hidden("notes"))
            if is_automatic:
                self.files.hidden("saved").unlink(missing_ok=True)
            else:
                write_atomically(self.files.hidden("saved"), notes)
            write_atomically(path, notes)
            files = {name: made for name, made in record.files.items() if name != "csv"}
            if is_automatic:
                files["csv"] = Made(new, record.recipe)
            record = replace(record, files=files, saved_sha256=new)
            self.files.write_record(record)
            return self._revision(record)

    def _is_recent(self) -> bool:
        """Whether the history already has a save of the last moments."""
        saves = [
            version.time
            for version in self.files.history.versions(NOTES_SUFFIX)
            if version.kind == "saved"
        ]
        return bool(saves) and timedelta() <= datetime.now(UTC) - saves[0] < _ONE_VERSION


def _same_notes_file(folder: Path, name: str, other: str) -> bool:
    """Whether the disk takes two spellings of a name for one, as macOS and Windows do."""
    with suppress(OSError):
        return (folder / f"{name}{NOTES_SUFFIX}").samefile(folder / f"{other}{NOTES_SUFFIX}")
    return False
