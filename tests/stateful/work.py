"""What a person has done to one recording, and so what must be found of it."""

from typing import NamedTuple

from flamenco_ast.web.document import to_document

THERE = "is there"  #: Stands for a column that says whether a row exists.
_COLUMNS = ("midi", "offset", "label", "comentario", "title", "disco")


class Cell(NamedTuple):
    layer: str
    row: int  #: Its onset in half seconds, which nobody changes.
    column: str


def row_at(onset):
    return round(2 * float(str(onset).replace(",", ".")))


class Cells(dict):
    """Those that are filled in the editor's document."""

    def __init__(self, document):
        for layer, columns in document["layers"].items():
            for index, onset in enumerate(columns["onset"]):
                row = 0 if layer == "pieces" else row_at(onset)
                self[Cell(layer, row, THERE)] = True
                for column in _COLUMNS:
                    if column in columns and (value := columns[column][index]):
                        self[Cell(layer, row, column)] = value

    @classmethod
    def of(cls, results, version=None):
        return cls(to_document(results.load(version, contour=False)))


class Work:
    """Changes are values by cell. None is the value of what was deleted."""

    def __init__(self):
        self.current = {}  #: The changes that must be current.
        self.kept = set()  #: Those that must be current or in the history.

    def change(self, changes):
        """Made in full sight of what they replace, which the history therefore need not keep."""
        for cell, value in changes.items():
            replaced = self._in_row(cell) if cell.column == THERE else {cell} & self.current.keys()
            self.kept -= {(each, self.current.pop(each)) for each in replaced}
            self.current[cell] = value
        self.kept |= changes.items()

    def change_unseeing(self, cell, value, *, opened, now):
        """Made in a sheet that shows the cells `opened`, while those on the disk are `now`."""
        later = {each for each in {*opened, *now} if opened.get(each) != now.get(each)}
        touched = {each for each in later if each[:2] == cell[:2]}
        if cell.column != THERE:
            touched &= {cell, cell._replace(column=THERE)}
        # The version that a sheet was opened at may be one that the history has skipped.
        unsure = {each for each in later if each in opened and (each, opened[each]) not in self.kept}
        for each in self._in_row(cell) if touched or cell.column == THERE else ():
            del self.current[each]
        self.kept.add((cell, value))
        if not touched:
            self.current[cell] = value

    def go_back(self, cells=None):
        """To an earlier version, or to the automatic one."""
        self.current = {cell: value for cell, value in self.kept if (cells or {}).get(cell) == value and value}

    def check(self, results):
        cells = Cells.of(results)
        assert {cell: cells.get(cell) for cell in self.current} == self.current
        missing = {(cell, value) for cell, value in self.kept if cells.get(cell) != value}
        for version in results.history() if missing else ():
            cells = Cells.of(results, version.id)
            if not (missing := {each for each in missing if cells.get(each[0]) != each[1]}):
                break
        assert not missing

    def _in_row(self, cell):
        return {each for each in self.current if each[:2] == cell[:2]}
