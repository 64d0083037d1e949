"""Saving a person's table whose rows have names, as `labels.csv` has a row for each recording.

It follows the rules of a layer's table: a change is checked first and made under a lock, each
version stays in the history, and a sheet that was opened before later changes is merged with them.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeAlias

from flamenco_ast.errors import InputError, OutputError
from flamenco_ast.files import change_together, content_of
from flamenco_ast.formats.label_table.table import LabelRow, LabelTable, read_label_table
from flamenco_ast.messages import message
from flamenco_ast.model.merging import merge_cells
from flamenco_ast.outputs.checking import read_back
from flamenco_ast.outputs.history import History, Kind, written_at
from flamenco_ast.outputs.ledger import Ledger, hash_on_disk
from flamenco_ast.outputs.locking import locked

#: The filled cells, by the row's name and the column's title. The header is the row "", and every
#: row has a cell in the column "". A name is followed by a line with its count among the rows.
_Cells: TypeAlias = dict[tuple[str, str], str]

_MOST_BASES = 200  # versions among which to look for the one that a sheet was opened at


@dataclass(frozen=True)
class NamedRows:
    """The table at `path`, at the top of a results folder."""

    path: Path
    read: Callable[[Path], object]  #: Raises InputError for a file that is no such table.

    @property
    def history(self) -> History:
        return History(self._ledger, self.path.name)

    def hidden_paths(self) -> list[Path]:
        return [self.history.folder, self._last, self._last_merge, self._lock]

    def save(self, change: Callable[[], bytes]) -> list[str]:
        """Replace the file by what `change` gives, which reads it afresh. Returns what to tell.

        Nobody else saves meanwhile. The results folder is made if need be, but none above it.
        """
        with suppress(OSError):
            self.path.parent.mkdir()
        with locked(self._lock):
            told = self._take_in()
            self._put(change())
        return told

    def take_in(self) -> list[str]:
        """Take note of what another program saved, before reading it. Returns what to tell."""
        if hash_on_disk(self.path) != hash_on_disk(self._last):
            with suppress(OutputError), locked(self._lock):
                return self._take_in()
        return []

    def is_watched(self) -> bool:
        """Whether it has been saved or taken in, so that a later sheet may need merging."""
        return self._last.exists()

    def notices(self) -> list[str]:
        """A word on a merge, whichever program made it, until the file is changed again."""
        merged = hash_on_disk(self._last_merge)
        if merged is None or merged != hash_on_disk(self.path):
            return []
        return [message("outputs.merged", file=self.path.name, folder=self.history.folder)]

    @property
    def _ledger(self) -> Ledger:
        return Ledger(self.path.parent)

    @property
    def _last(self) -> Path:
        """A copy of the file as we last saw it."""
        return self._ledger.path(self.path.name, "saved")

    @property
    def _last_merge(self) -> Path:
        return self._ledger.path(self.path.name, "merged")

    @property
    def _lock(self) -> Path:
        return self._ledger.write_lock(self.path.name)

    def _take_in(self) -> list[str]:
        content, last = content_of(self.path), content_of(self._last)
        if content == last:
            return []
        if not content:  # moved away, to begin again or to go back
            change_together({self._last: None})
            return []
        try:
            self.read(self.path)
            merged = self._merged() if last else None
        except InputError:
            return []  # it stays as it is, until it is mended
        kept = self._entry(content, "outside", written_at(self.path))
        if merged is None:
            change_together({**kept, self._last: content})
            return []
        self._put(merged, kept | {self._last_merge: merged})
        return self.notices()

    def _put(self, content: bytes, kept: dict[Path, bytes] | None = None) -> None:
        """`kept` is written first. Without it, a file that was not taken in goes to the history."""
        read_back(content, self.read, file=self.path.name)
        earlier = content_of(self.path)
        if content == earlier:
            return
        if kept is None and earlier and earlier != content_of(self._last):
            kept = self._entry(earlier, "outside", written_at(self.path))
        saved = self._entry(content, "saved", datetime.now(UTC))
        change_together({**(kept or {}), **saved, self.path: content, self._last: content})

    def _entry(self, content: bytes, kind: Kind, time: datetime) -> dict[Path, bytes]:
        return self.history.entry({self.path.suffix: content}, kind, time)[1]

    def _merged(self) -> bytes | None:
        """None if the file lacks none of the changes that were made before it was saved."""
        ours, theirs = _cells(self._last), _cells(self.path)
        if not theirs or ours.items() <= theirs.items():
            return None
        earlier = self.history.versions(self.path.suffix)[:_MOST_BASES]
        base = _nearest([ours, *(_cells(version.path) for version in earlier)], theirs)
        names = _new_names(base, ours)
        base, renamed = (_renamed(cells, names) for cells in (base, theirs))
        merged = merge_cells(base, ours, renamed)
        return None if merged == theirs else _render(merged, [*renamed, *ours])


def _cells(path: Path) -> _Cells:
    """Empty for a file that is no table of labels."""
    try:
        table = read_label_table(path)
    except InputError:
        return {}
    cells, seen = {("", title): title for title in table.columns}, Counter[str]()
    for row in table.rows:
        seen[row.name] += 1
        key = f"{row.name}\n{seen[row.name]}"
        cells |= {(key, title): text for title, text in {"": "row", **row.cells}.items() if text}
    return cells


def _render(cells: _Cells, order: Iterable[tuple[str, str]]) -> bytes:
    keys = [key for key in order if key in cells]
    names = dict.fromkeys(name for name, _ in keys if name)
    titles = dict.fromkeys(title for _, title in keys if title)
    rows = [
        LabelRow(name.rpartition("\n")[0], {t: cells.get((name, t), "") for t in titles})
        for name in names
    ]
    return LabelTable(list(titles), rows).render()


def _new_names(base: _Cells, ours: _Cells) -> dict[str, str]:
    """By their old ones. A row that follows its recording keeps its place and its cells."""
    old, new = ([name for name, title in cells if not title] for cells in (base, ours))
    gone, come = {*old} - {*new}, {*new} - {*old}
    names = {a: b for a, b in zip(old, new, strict=False) if a in gone and b in come}
    return {
        name: names[name]
        for (name, title), text in base.items()
        if title and name in names and ours.get((names[name], title)) == text
    }


def _renamed(cells: _Cells, names: dict[str, str]) -> _Cells:
    return {(names.get(name, name), title): text for (name, title), text in cells.items()}


def _nearest(versions: list[_Cells], cells: _Cells) -> _Cells:
    """The first version that the fewest cells speak against. A cell that none has is a new edit."""
    known = {item for version in versions for item in version.items()}
    edited = {key for key, _ in cells.items() - known}
    return min(versions, key=lambda v: len({key for key, _ in v.items() ^ cells.items()} - edited))
