"""What a person has done to one recording, and so what must be found of it."""

from typing import NamedTuple

from flamenco_ast.web.document import to_document

THERE = "is there"  #: Stands for a column that says whether a row exists.
_COLUMNS = ("midi", "offset", "label", "comentario", "title", "disco")


class Cell(NamedTuple):
    layer: str
    row: int  #: Its onset in half seconds, which nobody changes.
    column: str


def row_at(layer, onset):
    """There is only one piece."""
    return 0 if layer == "pieces" else round(2 * float(str(onset).replace(",", ".")))


class Cells(dict):
    """Those that are filled in the editor's document."""

    def __init__(self, document):
        for layer, columns in document["layers"].items():
            for index, onset in enumerate(columns["onset"]):
                row = row_at(layer, onset)
                self[Cell(layer, row, THERE)] = True
                for column in _COLUMNS:
                    if column in columns and (value := columns[column][index]):
                        self[Cell(layer, row, column)] = value

    @classmethod
    def of(cls, results, version=None):
        return cls(to_document(results.load(version, contour=False)))


class View(NamedTuple):
    """What a sheet shows, and the cells that have since been otherwise on the disk."""

    shown: dict
    later: set


class Work:
    """Changes are values by cell. None is the value of what was deleted."""

    def __init__(self):
        self.current = {}  #: The changes that must be current.
        self.kept = set()  #: Those that must be current or in the history.
        self._versions = {}  # The cells of each, which never change.
        self._cells, self._views = {}, []  # The current ones at the last check; those of sheets.

    def change(self, changes):
        """Made in the editor, in full sight of what they replace."""
        for cell, value in changes.items():
            replaced = {(each, self.current.pop(each)) for each in self._reached_by(cell)}
            self.kept -= replaced  # the history may skip them
            self.current[cell] = value
        self.kept |= changes.items()

    def show(self):
        """To a sheet that is being opened."""
        self._views.append(view := View(dict(self._cells), set()))
        return view

    def change_unseeing(self, cell, value, view):
        """Made in a sheet, which may be out of date."""
        shown, later = view
        clashes = any(_reaches(cell, each) or _reaches(each, cell) for each in later)
        for each in self._reached_by(cell):
            del self.current[each]
        self.kept.add((cell, value))
        shown[cell] = value
        if not clashes:
            self.current[cell] = value

    def go_back(self, cells):
        """To the cells of an earlier version."""
        self.current = dict(self.kept & cells.items())

    def check(self, results):
        """Every version is read, too."""
        self._cells, ids = Cells.of(results), [version.id for version in results.history()]
        assert {cell: self._cells.get(cell) for cell in self.current} == self.current
        for shown, later in self._views:
            later |= {c for c in {*shown, *self._cells} if shown.get(c) != self._cells.get(c)}
        self._versions |= {id: Cells.of(results, id) for id in {*ids} - self._versions.keys()}
        found = [self._cells, *map(self._versions.get, ids)]
        assert not [(cell, v) for cell, v in self.kept if all(f.get(cell) != v for f in found)]

    def _reached_by(self, cell):
        return [each for each in self.current if _reaches(cell, each)]


def _reaches(cell, other):
    """Whether changing one changes the other, as deleting a row does all its cells."""
    return other == cell or other._replace(column=THERE) == cell
