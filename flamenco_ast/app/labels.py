"""The user's own columns in an open folder, which a spreadsheet or another app may change too."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from flamenco_ast.app.folders import Folder
from flamenco_ast.app.rows import Rows
from flamenco_ast.collection.labels import read_labels
from flamenco_ast.errors import InputError
from flamenco_ast.files import stamp
from flamenco_ast.formats.label_table import Labels, LabelTable, read_label_table
from flamenco_ast.formats.label_table.labels import is_proposal
from flamenco_ast.messages import message
from flamenco_ast.model.compas import compas_of_label
from flamenco_ast.outputs.labels import label_file
from flamenco_ast.outputs.ledger import Ledger
from flamenco_ast.outputs.outcome import Outcome


class OwnColumns:
    """Until there is a file, they are the `suggested` ones that each method is given.

    Each change reads the file afresh, under its lock, and returns what the user should know.
    `on_change` is told each recording whose metadata have changed, here or in another program,
    and whether its palo now has another compás.
    """

    def __init__(self, folder: Folder, rows: Rows, on_change: Callable[[str, bool], None]) -> None:
        self._folder, self._rows, self._on_change = folder, rows, on_change
        self._file = label_file(Ledger(folder.results))
        self._last: tuple[str, Labels] | None = None

    def version(self) -> str:
        """Changes whenever the file does. Empty without one."""
        with suppress(InputError):
            return stamp(self._file.path)
        return ""

    def labels(self, suggested: Sequence[str] = ()) -> Labels:
        """To read only. Raises InputError for a file that is no such table."""
        self._folder.confine(self._file.path)
        last, version, names = self._last, self.version(), self._names()
        if last and last[1].recordings != names:
            last = last[0], Labels(last[1].table, names)
        if last and version and last[0] == version:
            self._last = last
            return last[1]
        self._confine()
        if version:
            self._file.take_in()
        self._last = read = self.version(), self._read(suggested)
        if last and last[0] != read[0]:
            self._tell_changes(last[1], read[1])
        return read[1]

    def problems(self, labels: Labels) -> Iterator[str]:
        yield from self._file.notices()
        yield from labels.doubts(settled=False)
        yield from filter(None, map(labels.conflict, labels.table.columns))

    def set(self, outcome: Outcome, title: str, text: str, suggested: Sequence[str]) -> None:
        def put(labels: Labels) -> None:
            labels.set(outcome.name, outcome.recording, title, text)

        self._change(put, suggested)

    def add_column(self, title: str, suggested: Sequence[str]) -> list[str]:
        def add(labels: Labels) -> None:
            if labels.table.column(title):
                raise InputError(message("labels.column_exists", name=title))
            labels.table.add_column(title)

        return self._change(add, suggested)

    def remove_column(self, title: str, suggested: Sequence[str]) -> list[str]:
        def remove(labels: Labels) -> bool:
            labels.table.columns = [each for each in labels.table.columns if each != title]
            return any(row.cells.get(title) for row in labels.table.rows)

        return self._change(remove, suggested)

    def set_proposals(self, title: str, cells: Mapping[str, str]) -> int:
        """Put marked cells, by recording's name, wherever a person has written none.

        An empty one takes a proposal away. Returns how many were free.
        """
        outcomes, free = {each.name: each for each in self._rows.all().values()}, list[str]()

        def put(labels: Labels) -> None:
            if title not in labels.table.columns:
                raise InputError(message("proposals.no_column", column=title))
            place = labels.table.columns.index(title)
            held = {name: labels.cells(name)[place] for name in cells if name in outcomes}
            free[:] = [name for name, cell in held.items() if not cell or is_proposal(cell)]
            for name in (name for name in free if held[name] != cells[name]):
                labels.set(name, outcomes[name].recording, title, cells[name])

        self._change(put)
        return len(free)

    def merge(self, path: Path) -> list[str]:
        """Take the labels of another table, as `--labels` reads it."""
        outcomes = {each.name: each for each in self._rows.all().values()}
        given = read_labels(path, list(outcomes))
        cells = [
            (outcome, title, label)
            for title, column in given.columns.items()
            for outcome, label in zip(outcomes.values(), column, strict=True)
            if label
        ]

        def take(labels: Labels) -> bool:
            earlier = [(labels.set(o.name, o.recording, t, new), new) for o, t, new in cells]
            return any(old not in ("", new) for old, new in earlier)

        count = len({outcome.name for outcome, _, _ in cells})
        remarks: list[str] = [message("app.labels_imported", count=count)]
        if names := given.unmatched:
            remarks.append(message("app.labels_unmatched", count=len(names), name=names[0]))
        conflicts = filter(None, map(given.conflict, given.columns))
        return [*remarks, *given.doubts(), *given.placeholders(), *conflicts, *self._change(take)]

    def _change(
        self, change: Callable[[Labels], bool | None], suggested: Sequence[str] = ()
    ) -> list[str]:
        """`change` returns True if it removes more than the person can see go."""
        told: list[str] = []

        def changed() -> bytes:
            labels = self._read(suggested)
            if change(labels) and (kept := self._file.history.versions(".csv")):
                told.append(message("app.labels_copy", path=kept[0].path))
            return labels.table.render()

        self._confine()
        self.labels()
        merges = self._file.save(changed)
        self.labels()
        return [*merges, *told]

    def _tell_changes(self, before: Labels, after: Labels) -> None:
        is_same_header = before.table.columns == after.table.columns
        for name in after.recordings:
            is_untouched = is_same_header and before.cells(name) == after.cells(name)
            if not is_untouched and before.metadata(name) != after.metadata(name):
                was, now = (each.metadata(name).get("palo", "") for each in (before, after))
                self._on_change(name, compas_of_label(was) != compas_of_label(now))

    def _read(self, suggested: Sequence[str]) -> Labels:
        table = read_label_table(self._file.path) if self.version() else LabelTable([*suggested])
        return Labels(table, self._names())

    def _names(self) -> list[str]:
        return sorted({outcome.name for outcome in self._rows.all().values()})

    def _confine(self) -> None:
        self._folder.confine(self._file.path, *self._file.hidden_paths())
