"""Correcting a recording's layers: which of them a transcription changes, and going back."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from flamenco_ast.errors import InputError
from flamenco_ast.files import change_together, content_of
from flamenco_ast.formats.text import read_bytes
from flamenco_ast.melody import analyse
from flamenco_ast.model import Events, Transcription
from flamenco_ast.model.layers import NOTES, PIECES
from flamenco_ast.model.merging import say_the_same, with_own_columns
from flamenco_ast.outputs import loading, saving
from flamenco_ast.outputs.current import CurrentLayers
from flamenco_ast.outputs.earlier import Earlier, quietly
from flamenco_ast.outputs.history import Version
from flamenco_ast.outputs.layer_files import LayerFiles
from flamenco_ast.outputs.saving import Change


class CorrectableLayers(CurrentLayers):
    def save(
        self, transcription: Transcription, *, base: str | None, always_keep: bool = False
    ) -> str:
        """Save whichever layers differ from the current ones, and return the new revision.

        A layer that it lacks stays as it is, and so do a person's own columns. What is replaced
        goes to the history, though of an editor's own saves only one in two minutes unless
        `always_keep`. The exports wait for `renew`.

        Raises:
            InputError: If a layer could not be read again. Nothing has been written.
            ConflictError: Unless the disk is at the revision `base`, or that is None.
            OutputError: If a table cannot be replaced. None has been.
        """
        changes, thin = self._changes(transcription), base is not None and not always_keep
        return saving.put(self.files, changes, base=base, thin=thin)

    def keep(self, transcription: Transcription) -> Version:
        """Add layers to the history without making them current, as after a conflict."""
        paths = self._tables_of(None, self.current_record())
        contents = {name: read_bytes(path) for name, path in paths.items()}
        contents |= {name: each.content for name, each in self._changes(transcription).items()}
        with self.files.locked():
            version, files = self.files.version_of(contents, "unsaved", datetime.now(UTC))
            change_together(files)
        return version

    def restore(self, version: str, *, base: str | None = None) -> str:
        """As `save`, with the very bytes of a version of `history` or of the `AUTOMATIC` layers."""
        record = self.current_record()
        paths, changes = self._tables_of(version, record), {}
        for name, table in self.files.tables.items():
            if name in paths:
                sheet, content = Earlier(table, paths[name]).read(), read_bytes(paths[name])
                content = table.checked(sheet.rows) if sheet.is_amended else content
                changes[name] = Change(content, content == content_of(table.automatic))
            elif table.layer is NOTES or table.edited_hash(record):
                changes[name] = self._automatic(table)
        return saving.put(self.files, changes, base=base)

    def _changes(self, transcription: Transcription) -> dict[str, Change]:
        """The checked tables of the layers that a person has changed in it."""
        given, changes = transcription.layers, {}
        if not len(given[PIECES.name]):  # it has not been analysed
            del given[PIECES.name]
        with quietly():
            current, unreadable = self._readable()
            present, record = current.layers, self.files.record()
            for name, table in self.files.tables.items():
                if name not in given:
                    continue
                layer, before = table.layer, present.get(name, table.layer.empty())
                rows = with_own_columns(layer, given[name].in_order(), before)
                if name in unreadable or not say_the_same(layer, rows, before):
                    changes[name] = Change(table.checked(rows))
                    if self._is_automatic(table, rows):
                        changes[name] = self._automatic(table)
                    elif layer is PIECES and not table.edited_hash(record):
                        # A mode that only follows corrected notes or chords is no correction.
                        others = {**current.other_layers, **transcription.other_layers}
                        notes = transcription.notes.in_order()
                        followed = analyse(replace(current, notes=notes, other_layers=others))
                        if say_the_same(layer, rows, followed.layers[name]):
                            del changes[name]
        return changes

    def _readable(self) -> tuple[Transcription, set[str]]:
        """The current layers, with the last that we saw for those that cannot be read."""
        with suppress(InputError):
            return self.load(contour=False), set()
        record, unreadable = self.files.record(), set()
        layers: dict[str, Events] = {}
        for name, path in ({NOTES.name: self.notes_path()} | self._tables_of(None, record)).items():
            try:
                layers |= self._read({name: path}, record)[0]
            except InputError:
                unreadable.add(name)
                with suppress(InputError):
                    layers |= self._read({name: self.files.tables[name].saved}, record)[0]
        return loading.known_run(self.files, record).with_layers(**layers), unreadable

    def _is_automatic(self, table: LayerFiles, rows: Events) -> bool:
        with suppress(InputError):
            return self.has_run() and say_the_same(table.layer, rows, self._automatic_rows(table))
        return False

    def _automatic(self, table: LayerFiles) -> Change:
        content = content_of(table.automatic) or table.checked(self._automatic_rows(table))
        return Change(content, is_automatic=True)

    def _automatic_rows(self, table: LayerFiles) -> Events:
        if table.automatic.exists():
            return table.read(table.automatic)
        run = loading.known_run(self.files, self.files.record(), edited=False)
        return run.layers.get(table.layer.name, table.layer.empty())
