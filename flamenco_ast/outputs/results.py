"""One recording in a results folder: its notes, and keeping every format in step with them."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from flamenco_ast.errors import FlamencoError, InputError
from flamenco_ast.files import refuse_overwriting, write_atomically
from flamenco_ast.formats import notes_csv, run_json
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.formats.text import read_bytes
from flamenco_ast.messages import about, message
from flamenco_ast.model import Transcription
from flamenco_ast.outputs import loading
from flamenco_ast.outputs.ledger import (
    Made,
    Part,
    Record,
    hash_on_disk,
    is_foreign,
)
from flamenco_ast.outputs.notes import AUTOMATIC, ConflictError, CurrentNotes
from flamenco_ast.outputs.recording_files import (
    Draft,
    Written,
    draft,
)
from flamenco_ast.outputs.rendering import Options, render, shortcomings

__all__ = ["AUTOMATIC", "ConflictError", "Results"]

_PLAIN = Options()


class Results(CurrentNotes):
    def store(
        self,
        result: Transcription,
        run: Record,
        formats: Iterable[str],
        options: Options = _PLAIN,
        *,
        force: bool = False,
    ) -> Written:
        """Take a new transcription for the automatic notes, and write it in these formats.

        Corrected notes stay the current ones, unless `force` sets them aside.
        """
        record, formats = self.files.record(), tuple(formats)
        is_corrected = bool(self.files.edited_hash("csv", record))
        # NAME.notes.csv is what people take for the notes, so it is never left from an older run.
        has_table = is_corrected or ("csv" in record.files and self.files.path("csv").exists())
        direct = [*formats, "csv"] if has_table else list(formats)
        if is_corrected and not force:
            direct = [name for name in direct if not self._awaits_corrected_notes(name, record)]
        drafts = {
            name: self._draft(name, result, options.of(name), recipe=run.recipe)
            for name in sorted(set(direct), key=list(FORMATS).index)
        }
        hidden: dict[Part, bytes] = {
            "notes": notes_csv.render(result),
            "run": run_json.render(result),
            "contours": loading.encode_contours(result),
        }
        written = self.files.replace(drafts, force=force, run=run, hidden=hidden)
        return written + self.renew(formats, options)

    def store_contours(self, result: Transcription) -> None:
        """For corrected notes of which no contour was kept."""
        with self.files.locked():
            write_atomically(self.files.hidden("contours"), loading.encode_contours(result))

    def export(
        self,
        formats: Collection[str],
        options: Options = _PLAIN,
        *,
        force: bool = False,
        audio: Path | None = None,
    ) -> Written:
        """Write the current notes in these formats, or in none if one of them cannot be made."""
        record = self.files.record()
        edits, current = self._edits(record), self.load(audio=audio)
        drafts, written = {}, Written(warnings=shortcomings(current, formats, options))
        for name in formats:
            if name == "csv" and self.files.edited_hash("csv", record):
                written.paths.append(self.files.path(name))
            else:
                drafts[name] = self._current_draft(name, current, options.of(name), record, edits)
        return written + self.files.replace(drafts, force=force)

    def write(
        self,
        transcription: Transcription,
        formats: Collection[str],
        options: Options = _PLAIN,
        *,
        origin: str,
        force: bool = False,
        **extras: object,
    ) -> Written:
        """Write notes that come from elsewhere: `origin` says where. As `export` otherwise."""
        record = self.files.record()
        written = Written(warnings=shortcomings(transcription, formats, options))
        made = {"recipe": record.recipe, "edits": self._edits(record), "origin": origin}
        drafts = {
            name: self._draft(name, transcription, options.of(name), extras, **made)
            for name in formats
        }
        self.files.ledger.create()
        return written + self.files.replace(drafts, force=force)

    def outdated(
        self, formats: Iterable[str] = (), options: Options = _PLAIN
    ) -> dict[str, Mapping[str, Any]]:
        """The formats that `renew` would write, each with its options."""
        record = self.files.record()
        edits, wanted = self._edits(record), {name: options.of(name) for name in formats}
        found: dict[str, Mapping[str, Any]] = {}
        for name in FORMATS:
            made = record.files.get(name)
            if not (made or name in wanted) or (
                name == "csv" and self.files.edited_hash(name, record)
            ):
                continue
            if made is None or self._is_outdated(name, made, wanted.get(name), record, edits):
                found[name] = wanted.get(name, made.options if made else {})
        return found

    def renew(
        self, formats: Iterable[str] = (), options: Options = _PLAIN, *, audio: Path | None = None
    ) -> Written:
        """Bring these formats up to date, and every other file of ours that shows older notes.

        A person's files are kept. What cannot be made is a warning.
        """
        if not (outdated := self.outdated(formats, options)):
            return Written()
        record = self.files.record()
        try:
            edits, current = self._edits(record), self.load(audio=audio)
        except InputError as error:
            return Written(warnings=[message("outputs.unreadable_notes", cause=error)])
        drafts, written = {}, Written()
        for name, its_options in outdated.items():
            try:
                drafts[name] = self._current_draft(name, current, its_options, record, edits)
            except FlamencoError as error:
                file = self.files.path(name).name
                written.warnings.append(message("outputs.not_renewed", file=file, cause=error))
        return written + self.files.replace(drafts, force=False)

    def _edits(self, record: Record) -> str:
        """A hash of all that people have changed of what the exports show; empty if nothing."""
        return self.files.edits(record).token + self.files.edited_hash("f0", record)

    def _is_outdated(
        self, name: str, made: Made, wanted: Mapping[str, Any] | None, record: Record, edits: str
    ) -> bool:
        """`wanted` holds the options of a format that is asked for."""
        format, on_disk = FORMATS[name], hash_on_disk(self.files.path(name))
        is_intact, is_theirs = on_disk == made.sha256, is_foreign(on_disk, made)
        has_old_notes = made.edits != edits and self._follows_edits(name)
        is_old = has_old_notes or made.recipe != record.recipe
        if wanted is not None and (is_old or made.lacks_recording or made.options != wanted):
            return True
        if format.is_editor and on_disk:
            return is_old or not is_intact or bool(made.origin)
        if wanted is not None:
            return not (is_intact or is_theirs)
        is_torn = on_disk == made.previous_sha256 and format.from_notes
        return bool(on_disk) and not is_theirs and not made.origin and (has_old_notes or is_torn)

    def _awaits_corrected_notes(self, name: str, record: Record) -> bool:
        """A file that we have no record of is first compared with what the run gives."""
        is_unknown = name not in record.files and bool(self.files.edited_hash(name, record))
        is_compared = is_unknown and not FORMATS[name].is_editor
        return FORMATS[name].from_notes and name != "csv" and not is_compared

    def _follows_edits(self, name: str) -> bool:
        """The run file tells of the run, but for a mode that a person chose."""
        return FORMATS[name].from_notes or (name == "json" and self.files.hidden("run").exists())

    def _current_draft(
        self,
        name: str,
        current: Transcription,
        options: Mapping[str, Any],
        record: Record,
        edits: str,
    ) -> Draft:
        if name == "csv" and not edits and not options:
            return draft(read_bytes(self.files.hidden("notes")), recipe=record.recipe)
        if name == "json" and self._follows_edits(name):
            run = replace(run_json.read(self.files.hidden("run")), notes=self.load(AUTOMATIC).notes)
            is_chosen = any(piece.mode.chosen for piece in current.pieces)
            current = replace(run, mode=current.mode, pieces=current.pieces) if is_chosen else run
        return self._draft(name, current, options, recipe=record.recipe, edits=edits)

    def _draft(
        self,
        name: str,
        transcription: Transcription,
        options: Mapping[str, Any],
        extras: Mapping[str, Any] | None = None,
        **made: str,
    ) -> Draft:
        path, extras = self.files.path(name), dict(extras or {})
        refuse_overwriting(path, transcription.source)
        if FORMATS[name].needs_recording and not transcription.source:
            raise InputError(about(path, message("outputs.needs_recording", format=name)))
        if FORMATS[name].is_editor:  # it finds the drafts that its predecessor left in a browser
            with suppress(OSError):
                extras["replaces"] = path.read_bytes()
            if self.has_run() and not self.files.hidden("run").exists():  # format 1
                with suppress(InputError):
                    extras["earlier"] = [read_notes(self.files.hidden("notes"))]
        content = render(name, transcription, **options, **extras)
        lacks = bool(FORMATS[name].without_recording) and not transcription.source
        return draft(content, options=options, lacks_recording=lacks, **made)
