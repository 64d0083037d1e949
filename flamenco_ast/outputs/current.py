"""A recording's current layers in a results folder, and their earlier versions.

A layer's table, such as NAME.notes.csv, is current once a person has changed or supplied it, and
until then the automatic one is, of which a copy is always kept. Nothing here waits for a batch.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

from flamenco_ast.errors import InputError, OutputError
from flamenco_ast.formats.annotation_names import recording_name
from flamenco_ast.formats.audio import read_tags
from flamenco_ast.messages import about, message
from flamenco_ast.model import Events, Notes, Transcription
from flamenco_ast.model.layers import NOTES
from flamenco_ast.outputs import loading, saving, sheets
from flamenco_ast.outputs.earlier import Earlier
from flamenco_ast.outputs.history import Version
from flamenco_ast.outputs.labels import labelled_metadata
from flamenco_ast.outputs.layer_files import LayerFiles
from flamenco_ast.outputs.ledger import Ledger, Record
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.recording_files import NOTES_SUFFIX, RecordingFiles
from flamenco_ast.paths import any_length

AUTOMATIC = "automatic"


class CurrentLayers:
    def __init__(self, ledger: Ledger, name: str) -> None:
        self.name = name
        self.files = RecordingFiles(ledger, name)

    @classmethod
    def at(cls, stem: Path) -> Self:
        """Those whose files begin with `stem`, in the folder of the run that made them if any."""
        stem = any_length(os.path.abspath(stem))  # noqa: PTH100 (resolving would follow links)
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
    def folder(self) -> Path:
        return self.files.ledger.output

    def has_run(self) -> bool:
        """Whether the recording has been transcribed into this folder."""
        return self._notes.automatic.exists()

    def is_corrected(self) -> bool:
        """Whether a person has changed any layer."""
        return bool(self.files.corrected(self.current_record()))

    def is_counted(self) -> bool:
        """Whether the recorded outcome has the figures of the current notes."""
        record = self.files.record()
        return record.counted == self.files.edits(record)

    def current_record(self) -> Record:
        """Once the tables that other programs have saved are taken in."""
        saving.take_in(self.files)
        return self.files.record()

    def notes_path(self) -> Path:
        """The file that holds the current notes, even if no NAME.notes.csv was asked for."""
        is_corrected = self._notes.edited_hash(self.current_record())
        return self._notes.path if is_corrected or not self.has_run() else self._notes.automatic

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
        """The current layers, the `AUTOMATIC` ones or a version of `history`, and all else known.

        Its `source` is `audio`, or the recording if that can be found. Without `contour`, the
        recording is not looked for and the contours may be missing.
        """
        record = self.current_record()
        layers, told = self._read(self._tables_of(version, record), record)
        is_automatic = NOTES.name not in layers and self.has_run()
        notes = layers.pop(NOTES.name, None)
        if notes is None:
            notes = self._notes.read(self._notes.automatic if is_automatic else self._notes.path)
        assert isinstance(notes, Notes)
        known = loading.known_run(self.files, record, edited=version != AUTOMATIC)
        told += saving.notices(self.files, record) if version is None else []
        known = replace(known, warnings=(*known.warnings, *told))
        if contour or not is_automatic:  # bare MIDI numbers are tuned by it
            known = loading.with_contours(known, self.files, record)
        known = (
            self._with_recording(known, record, audio) if contour else replace(known, source=None)
        )
        known = self._described(known)
        is_as_run = not (layers or record.later_layers or self.files.edited_hash("json", record))
        if is_automatic and is_as_run and notes.phrase is not None:
            return replace(known, notes=notes)  # as analysed by the run, which had more to go on
        return loading.with_other_notes(loading.covering(known, notes), notes, layers)

    def load_with(self, notes: Notes, *, audio: Path | None = None) -> Transcription:
        """As `load`, with notes from elsewhere."""
        record = self.current_record()
        others = {k: v for k, v in self._tables_of(None, record).items() if k != NOTES.name}
        known = loading.with_contours(loading.known_run(self.files, record), self.files, record)
        known = loading.covering(self._described(self._with_recording(known, record, audio)), notes)
        return loading.with_other_notes(known, notes, self._read(others, record)[0])

    def find_recording(self, known: Transcription, record: Record) -> Path | None:
        """Whoever may read only some folders overrides this."""
        return loading.find_recording(known, self.files, record)

    def labels(self) -> dict[str, str]:
        """The metadata that the user's columns give it."""
        return labelled_metadata(self.files.ledger, self.name)

    def _described(self, known: Transcription) -> Transcription:
        """The user's columns win over the tags, which the runs of older releases did not keep."""
        tags = known.metadata or (read_tags(known.source) if known.source else {})
        return replace(known, metadata={**tags, **self.files.record().tags, **self.labels()})

    def has_contour(self) -> bool:
        return self.files.hidden("contours").exists() or self.files.path("f0").exists()

    def may_be_of(self, audio: Path) -> bool:
        """False if the run is known to have been of another recording."""
        known = loading.known_run(self.files, record := self.files.record())
        return loading.may_be_of(known, record, audio)

    def outcome(self) -> Outcome | None:
        """The recorded outcome with the figures of the current notes. None if nothing was run.

        Corrected notes that cannot be read leave the figures as they were, and add a warning.
        """
        record = self.current_record()
        if record.outcome is None or not record.outcome.has_notes:
            return record.outcome
        edits, is_corrected = self.files.edits(record), self.files.corrected(record)
        outcome = replace(record.outcome, status="edited" if is_corrected else "ok")
        if record.counted == edits and outcome.melody is not None:
            return outcome
        try:
            outcome = outcome.counting(self.load(contour=False))
        except InputError as error:
            return outcome.warned(message("outputs.unreadable_notes", cause=error))
        counted = replace(record, outcome=outcome, counted=edits)
        with suppress(OutputError):  # a folder that can only be read is counted each time
            self.files.update(lambda now: counted if now == record else now)
        return outcome

    def has_been_edited(self) -> bool:
        """Whether a person has changed a layer, even if the change has since been undone."""
        record = self.files.record()
        made = record.files.values()
        return bool(self.files.edits(record)) or any(each.edits or each.origin for each in made)

    # Versions

    def was_changed_outside(self) -> bool:
        """Whether the corrected tables on the disk are other than the editor's last save."""
        return not self.files.is_as_saved(self.files.record())

    def revision(self) -> str:
        """Changes whenever `load` would give other layers. Take it before loading."""
        return self.files.revision(self.current_record())

    def history(self) -> list[Version]:
        """The earlier versions, newest first. Each holds every layer that was corrected then."""
        saving.take_in(self.files)
        return self.files.versions()

    @property
    def _notes(self) -> LayerFiles:
        return self.files.tables[NOTES.name]

    def _with_recording(
        self, known: Transcription, record: Record, audio: Path | None
    ) -> Transcription:
        if audio is None:
            return replace(known, source=self.find_recording(known, record))
        return replace(known, source=loading.checked_recording(audio, known, record))

    def _tables_of(self, version: str | None, record: Record) -> dict[str, Path]:
        """The files of the layers that are corrected in a version, or in the current one."""
        tables = self.files.tables
        if version is None:
            return {name: tables[name].path for name in self.files.corrected(record)}
        if version == AUTOMATIC and self.has_run():
            return {}
        if version not in (each.id for each in self.files.versions()):
            raise InputError(about(self.name, message("outputs.no_such_version", version=version)))
        paths = {
            name: self.files.history.folder / (version + t.suffix) for name, t in tables.items()
        }
        return {name: path for name, path in paths.items() if path.exists()}

    def _read(
        self, paths: Mapping[str, Path], record: Record
    ) -> tuple[dict[str, Events], list[str]]:
        """The rows by layer, and what to tell of a table that could not be taken in."""
        layers, told = {}, []
        for name, path in paths.items():
            table = self.files.tables[name]
            if path == table.path and table.is_changed_outside(record):
                layers[name], _, notice = sheets.read_sheet(table, record)
                told += [saving.notice(self.files, table, notice)] if notice else []
            else:
                layers[name] = Earlier(table, path).read().rows
        return layers, told


def _same_notes_file(folder: Path, name: str, other: str) -> bool:
    """Whether the disk takes two spellings of a name for one, as macOS and Windows do."""
    with suppress(OSError):
        return (folder / f"{name}{NOTES_SUFFIX}").samefile(folder / f"{other}{NOTES_SUFFIX}")
    return False
