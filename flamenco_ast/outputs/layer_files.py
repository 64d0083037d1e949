"""Where one layer of one recording is kept in a results folder."""

from collections import deque
from dataclasses import dataclass
from pathlib import Path

from flamenco_ast.errors import InputError
from flamenco_ast.formats import layer_table
from flamenco_ast.formats.exports import FORMATS, output_path
from flamenco_ast.messages import message
from flamenco_ast.model import Events, Layer, declared_layers
from flamenco_ast.model.layers import NOTES
from flamenco_ast.outputs.checking import read_back
from flamenco_ast.outputs.ledger import Ledger, Record, hash_of, hash_on_disk, is_foreign

#: The names that released versions gave to some of the hidden files.
_RELEASED = {"notes.automatic": "notes", "notes.saved": "saved", "set_aside.current": "aside"}


class _LatelyRead:
    """The rows of our own last tables, by their hashes: one save would parse each several times.

    Other programs' tables are always read, for the warnings that this may give.
    """

    def __init__(self) -> None:
        self._kept: deque[tuple[Layer, str | None, Events]] = deque(maxlen=12)

    def keep(self, layer: Layer, sha256: str | None, rows: Events) -> None:
        self._kept.append((layer, sha256, rows))

    def get(self, layer: Layer, sha256: str | None) -> Events | None:
        found = (rows for of, key, rows in self._kept.copy() if of is layer and key == sha256)
        return next(found, None)


_lately_read = _LatelyRead()


@dataclass(frozen=True)
class LayerFiles:
    """Its table is current once a person has changed or supplied it; until then, the run's is."""

    ledger: Ledger
    recording: str
    layer: Layer

    @property
    def format(self) -> str | None:
        return format_of(self.layer)

    @property
    def path(self) -> Path:
        """NAME.LAYER.csv, or a hidden file if the layer has no format."""
        if format := self.format:
            return output_path(self.ledger.output / self.recording, format)
        return self._hidden("current")

    @property
    def automatic(self) -> Path:
        """The run's table, whichever formats were asked for."""
        return self._hidden("automatic")

    @property
    def saved(self) -> Path:
        """The corrected table as we last saw it, in case another program writes over it."""
        return self._hidden("saved") if self.format else self.path

    @property
    def shown(self) -> Path:
        """The uncorrected table as we last wrote it, if corrections to other layers changed it."""
        return self._hidden("shown")

    @property
    def suffix(self) -> str:
        """That of its versions in the history."""
        return f".{self.layer.name.replace('_', '-')}.csv"

    def edited_hash(self, record: Record) -> str:
        """The table's hash if a person has changed or supplied it, or else nothing."""
        on_disk, made = hash_on_disk(self.path), record.files.get(self.format or "")
        if not on_disk or not is_foreign(on_disk, None if made and made.origin else made):
            return ""
        return "" if on_disk == hash_on_disk(self.automatic) else on_disk

    def is_changed_outside(self, record: Record) -> bool:
        """Whether the table has been changed or removed since we last saw it."""
        return self.edited_hash(record) != (hash_on_disk(self.saved) or "") and bool(self.format)

    def read(self, path: Path) -> Events:
        content = hash_on_disk(path)
        if (rows := _lately_read.get(self.layer, content)) is None:
            rows = layer_table.read(self.layer, path)
            if path == self.automatic and content == hash_on_disk(path):
                _lately_read.keep(self.layer, content, rows)
        return rows

    def checked(self, rows: Events) -> bytes:
        """The table of these rows. Raises InputError if they break a rule or do not read back."""
        file = self.path.name if self.format else Path(self.recording).name + self.suffix
        rows = rows.in_order()
        for row, cause in self.layer.faults(rows):
            cause = message("outputs.faulty_row", time_s=float(rows.onset[row]), cause=cause)
            raise InputError(message("outputs.not_saved", file=file, cause=cause))
        content = layer_table.render(self.layer, rows)
        _lately_read.keep(self.layer, hash_of(content), read_back(content, self.read, file=file))
        return content

    def _hidden(self, role: str) -> Path:
        part = f"{self.layer.name}.{role}"
        return self.ledger.path(self.recording, _RELEASED.get(part, part))


def tabled_layers() -> list[Layer]:
    """All but those that are kept in a column of the notes. The notes come first."""
    return [layer for layer in declared_layers().values() if not layer.groups]


def format_of(layer: Layer) -> str | None:
    if layer is NOTES:
        return "csv"
    return layer.name if layer.name in FORMATS and FORMATS[layer.name].layer else None


def table_formats() -> list[str]:
    """The formats in which people correct a layer."""
    return [format for layer in tabled_layers() if (format := format_of(layer))]
