"""One recording in a results folder: its layers, and keeping every format in step with them."""

import json
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from flamenco_ast.errors import FlamencoError, InputError
from flamenco_ast.files import change_together, refuse_overwriting, write_atomically
from flamenco_ast.formats import layer_table, run_json
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.formats.text import read_bytes
from flamenco_ast.melody import analyse, choose_mode
from flamenco_ast.messages import about, message
from flamenco_ast.model import Events, Transcription
from flamenco_ast.model.layers import NOTES, PIECES
from flamenco_ast.outputs import loading
from flamenco_ast.outputs.correcting import CorrectableLayers
from flamenco_ast.outputs.current import AUTOMATIC
from flamenco_ast.outputs.earlier import quietly
from flamenco_ast.outputs.ledger import (
    VERSE,
    Made,
    Record,
    encode,
    hash_of,
    hash_on_disk,
    is_foreign,
)
from flamenco_ast.outputs.recording_files import (
    Draft,
    Written,
    draft,
)
from flamenco_ast.outputs.rendering import Options, render, shortcomings
from flamenco_ast.outputs.saving import ConflictError, notices

__all__ = ["AUTOMATIC", "ConflictError", "Results"]

_PLAIN = Options()


class Results(CorrectableLayers):
    def store(
        self,
        result: Transcription,
        run: Record,
        formats: Iterable[str],
        options: Options = _PLAIN,
        *,
        force: bool = False,
        given: Collection[str] = (),
    ) -> Written:
        """Take a new transcription for the automatic layers, and write it in these formats.

        Corrected layers stay the current ones, unless `force` moves them to the history. Those of
        `given` were the person's own, so their automatic rows stay too.
        """
        record, formats = self.current_record(), tuple(formats)
        corrected = self.files.corrected(record)
        # A table is what people take for its layer, so none is ever left from an older run.
        direct = {*formats} | {
            table.format
            for name, table in self.files.tables.items()
            if table.format
            and (name in corrected or (table.format in record.files and table.path.exists()))
        }
        if corrected and not force:
            direct = {name for name in direct if not self._awaits_corrections(name, record)}
            # Rendered again, a person's own table could come out the same and pass for the run's.
            direct -= {self.files.tables[name].format for name in given}
        drafts = {
            name: self._draft(name, result, options.of(name), recipe=run.recipe)
            for name in sorted(direct, key=list(FORMATS).index)
        }
        hidden = self._automatic_tables(result, self.files.tables.keys() - {*given})
        if PIECES.name in given:
            earlier = loading.known_run(self.files, record, edited=False).layers[PIECES.name]
            retuned = loading.in_tuning(result.with_layers(pieces=earlier), result.tuning)
            hidden |= self._automatic_tables(analyse(retuned), [PIECES.name])
        hidden |= {
            self.files.hidden("run"): run_json.render(result),
            self.files.hidden("contours"): loading.encode_contours(result),
        }
        written = self.files.replace(drafts, force=force, run=run, hidden=hidden)
        return written + self.renew(formats, options)

    def store_layers(self, result: Transcription, keys: Mapping[str, str]) -> None:
        """Take only the layers of `keys` from a run that was given the corrected notes."""
        run = loading.known_run(self.files, self.files.record(), edited=False)
        if result.notes.chosen_mode is not None and any(result.notes.chosen_mode):
            result = choose_mode(result, None)  # that choice is the person's, and in their notes
        tables = self._automatic_tables(analyse(loading.in_tuning(result, run.tuning)), keys)
        self._store_later(tables, keys)

    def store_words(self, automatic: Transcription, key: str) -> None:
        """Take the automatic notes with a verse under them, whose file has this hash."""
        self._store_later(self._automatic_tables(automatic, [NOTES.name]), {VERSE: key})

    def _store_later(self, tables: dict[Path, bytes | None], keys: Mapping[str, str]) -> None:
        with self.files.locked() as record:
            later = hash_of(repr((record.later_layers, keys)).encode())
            record = replace(record, keys={**record.keys, **keys}, later_layers=later)
            change_together(tables | {self.files.hidden("record"): encode(record)})

    def corrected_layers(self) -> dict[str, Events]:
        """To give to a run. The pieces state no tuning, which the run measures for itself."""
        if not (names := self.files.corrected(self.current_record())):
            return {}
        layers = self.load(contour=False).layers
        layers[PIECES.name] = layers[PIECES.name].with_columns(tuning=None)
        return {name: layers[name] for name in names}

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
        record = self.current_record()
        edits, current = self._edits(record), self.load(audio=audio)
        drafts, written = {}, Written(warnings=shortcomings(current, formats, options))
        written.warnings += notices(self.files, record)
        for name in formats:
            if self._is_corrected_table(name, record):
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
        for table in filter(None, map(self.files.table_in, formats)):
            with quietly():
                table.checked(transcription.layers.get(table.layer.name, table.layer.empty()))
        record = self.current_record()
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
        record = self.current_record()
        edits, wanted = self._edits(record), {name: options.of(name) for name in formats}
        found: dict[str, Mapping[str, Any]] = {}
        for name in FORMATS:
            made = record.files.get(name)
            if not (made or name in wanted) or self._is_corrected_table(name, record):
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
        return self.files.edits(record) + self.files.edited_hash("f0", record)

    def _is_corrected_table(self, name: str, record: Record) -> bool:
        return bool((table := self.files.table_in(name)) and table.edited_hash(record))

    def _automatic_tables(
        self, result: Transcription, names: Iterable[str]
    ) -> dict[Path, bytes | None]:
        """None for a layer that the result lacks."""
        layers, tables = result.layers, [self.files.tables[name] for name in sorted(names)]
        return {
            table.automatic: None if rows is None else layer_table.render(table.layer, rows)
            for table in tables
            for rows in [layers.get(table.layer.name)]
        }

    def _is_outdated(
        self, name: str, made: Made, wanted: Mapping[str, Any] | None, record: Record, edits: str
    ) -> bool:
        """`wanted` holds the options of a format that is asked for."""
        format, on_disk = FORMATS[name], hash_on_disk(self.files.path(name))
        is_intact, is_theirs = on_disk == made.sha256, is_foreign(on_disk, made)
        has_changed = made.edits != edits or made.labels != _hash(self._labels_in(name, record))
        has_old_notes = has_changed and self._follows_edits(name)
        is_old = has_old_notes or made.recipe != record.recipe
        if wanted is not None and (is_old or made.lacks_recording or made.options != wanted):
            return True
        if format.is_editor and on_disk:
            return is_old or not is_intact or bool(made.origin)
        if wanted is not None:
            return not (is_intact or is_theirs)
        is_torn = on_disk == made.previous_sha256 and format.from_notes
        return bool(on_disk) and not is_theirs and not made.origin and (has_old_notes or is_torn)

    def _awaits_corrections(self, name: str, record: Record) -> bool:
        """A file that we have no record of is first compared with what the run gives."""
        is_unknown = name not in record.files and bool(self.files.edited_hash(name, record))
        is_compared = is_unknown and not FORMATS[name].is_editor
        return (
            FORMATS[name].from_notes
            and not self._is_corrected_table(name, record)
            and not is_compared
        )

    def _labels_in(self, name: str, record: Record) -> dict[str, str]:
        """Those that a format may show: a layer's table and a sound show none."""
        shows_none = self.files.table_in(name) or FORMATS[name].is_sound
        return {} if shows_none else {**record.tags, **self.labels()}

    def _follows_edits(self, name: str) -> bool:
        """The run file tells of the run, but for the pieces and modes that a person chose."""
        return FORMATS[name].from_notes or (name == "json" and self.files.hidden("run").exists())

    def _current_draft(
        self,
        name: str,
        current: Transcription,
        options: Mapping[str, Any],
        record: Record,
        edits: str,
    ) -> Draft:
        table = self.files.table_in(name)
        if table and table.automatic.exists() and not edits and not options:
            return draft(read_bytes(table.automatic), recipe=record.recipe)
        if name == "json" and self._follows_edits(name):
            run = replace(run_json.read(self.files.hidden("run")), notes=self.load(AUTOMATIC).notes)
            is_corrected = PIECES.name in self.files.corrected(record)
            if is_corrected or any(p.mode.chosen for p in current.pieces):
                run = replace(run, mode=current.mode, pieces=current.pieces)
                run = replace(run, unsung_pieces=current.unsung_pieces)
            current = replace(run, tuning=current.tuning) if is_corrected else run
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
                    extras["earlier"] = [read_notes(self._notes.automatic)]
        if labels := self._labels_in(name, self.files.record()):
            made["labels"] = _hash(labels)
            if not made.get("origin"):  # notes from elsewhere bring their own
                transcription = replace(
                    transcription, metadata={**transcription.metadata, **labels}
                )
        content = render(name, transcription, **options, **extras)
        lacks = bool(FORMATS[name].without_recording) and not transcription.source
        return draft(content, options=options, lacks_recording=lacks, **made)


def _hash(labels: Mapping[str, str]) -> str:
    return hash_of(json.dumps(labels, sort_keys=True).encode()) if labels else ""
