"""What a table of labels says of each of some recordings."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

from flamenco_ast.errors import ConfigError, InputError, suggest
from flamenco_ast.formats.label_table.names import Fit, RecordingNames, plain
from flamenco_ast.formats.label_table.table import LabelRow, LabelTable, cell_text
from flamenco_ast.formats.table import heading, quoted
from flamenco_ast.messages import about, message

_STYLE_HEADINGS = "style estilo label etiqueta palo cante".split()
#: The columns that give each key of `Transcription.metadata`, the surest first.
_METADATA_HEADINGS = {
    "title": "title titulo".split(),
    "singer": """singer cantaor cantaora cantaor_a cantaor_cantaora cantaores cantante interprete
        performer artist artista""".split(),
    "palo": "palo cante genre genero style estilo".split(),
    "year": "year ano anio ano_de_grabacion recording_year".split(),
}

_UNKNOWN = re.compile(r"[-\u2010-\u2015\u2212¿?.…_ ]*|n/?a|#n/[ad]|[ns][/.] ?[df]\.?|sin datos?")
_ERROR = re.compile(r"#[¡¿]?[a-z/0]+[!?]|#{3,}|err:\d+")  # a spreadsheet's, as #¡REF!
_YEAR_AS_A_NUMBER = re.compile(r"([12])[., ]?(\d{3})(?:[.,]0+)?")  # 1.958, or 1958.0
_PROPOSED = re.compile(r".*\[(proposed|propuesta)\]", re.IGNORECASE)
_DITTO = re.compile(r"idem\.?|id\.|ditto|ibid(em)?\.?|''|,,|[\"“”„«»〃″]{1,2}")


class Labels:
    """The rows of a table, each given to the one recording that it names.

    A row that fits several is given to none, unless another of its cells names a folder of one.
    """

    def __init__(self, table: LabelTable, recordings: Sequence[str]) -> None:
        self.table, self.recordings = table, recordings
        self.unmatched: list[str] = []  #: Names in the table that are no recording's.
        self._ambiguous: list[tuple[LabelRow, Sequence[str], bool]] = []
        self._rows: dict[str, list[LabelRow]] = defaultdict(list)
        self._fits: dict[str, Fit] = defaultdict(lambda: Fit.NONE)
        names = RecordingNames(recordings)
        for row in (row for row in table.rows if row.name):
            self._give(row, *names.named_by(row.name))

    @classmethod
    def given(cls, labels: Mapping[str, str], recordings: Sequence[str]) -> Self:
        """From a label by recording's name."""
        rows = [LabelRow(name, {"label": str(label)}) for name, label in labels.items()]
        given = cls(LabelTable(["label"], rows), recordings)
        given.columns.setdefault("label", [""] * len(recordings))
        return given

    @cached_property
    def columns(self) -> dict[str, list[str]]:
        """By column that has any, each recording's label: empty if it has none, or two.

        Labels that differ only in letter case or accents are one, and "ídem" is the one above.
        """
        every = {
            title: [self._label(each, title) for each in self.recordings]
            for title in self.table.columns
        }
        return {title: each for title, each in every.items() if any(each) or self.conflict(title)}

    def fit(self, recording: str) -> Fit:
        """How well its rows name it."""
        return self._fits[recording]

    def cells(self, recording: str) -> list[str]:
        """As they were typed, in the order of the table's columns."""
        rows = self._rows.get(recording, ())
        typed = ((row.cells.get(title) for row in rows) for title in self.table.columns)
        return [next(filter(None, each), "") for each in typed]

    def metadata(self, recording: str) -> dict[str, str]:
        """Whichever of `title`, `singer`, `palo` and `year` its cells give."""
        titles, found = self._titles_by_heading(), {}
        for key, headings in _METADATA_HEADINGS.items():
            said = (self._said(recording, titles[h]) for h in headings if h in titles)
            if labels := next(filter(None, said), None):
                found[key] = ", ".join(labels)
        if year := _YEAR_AS_A_NUMBER.fullmatch(found.get("year", "")):
            found["year"] = year[1] + year[2]
        return found

    def metadata_column(self, recording: str, key: str) -> str | None:
        """The column that gives a recording this key of `metadata`, or else the one that would."""
        titles = self._titles_by_heading()
        present = [titles[each] for each in _METADATA_HEADINGS[key] if each in titles]
        filled = (title for title in present if self._said(recording, title))
        return next(filled, present[0] if present else None)

    def title(self, wanted: str | None) -> str:
        """The column of this name or, without one, that of the style or else the first.

        Raises:
            ConfigError: If there is no such column.
            InputError: If it gives one recording two labels.
        """
        titles = {h: t for h, t in self._titles_by_heading().items() if t in self.columns}
        if wanted is not None and heading(wanted) not in titles:
            hint = suggest(wanted, self.columns)
            raise ConfigError(message("labels.no_column", column=wanted, hint=hint))
        headings = _STYLE_HEADINGS if wanted is None else [heading(wanted)]
        title = next((titles[h] for h in headings if h in titles), next(iter(self.columns)))
        if conflict := self.conflict(title):
            raise InputError(conflict)
        return title

    def conflict(self, title: str, recording: str | None = None) -> str | None:
        """The message if a column gives this recording, or any, two labels."""
        for each in list(self._rows) if recording is None else [recording]:
            if len(self._rows.get(each, ())) > 1 and len(said := self._said(each, title)) > 1:
                (first, _), (second, row) = list(said.items())[:2]
                terms = {"first": quoted(first), "second": quoted(second), "column": title}
                return self._at(row, message("labels.two_labels", name=row.name, **terms))
        return None

    def doubts(self, *, settled: bool = True) -> Iterator[str]:
        """A warning for names that fit several recordings; if `settled`, also where a cell told."""
        for is_settled in (False, True) if settled else (False,):
            if rows := [each for each in self._ambiguous if each[2] == is_settled]:
                row, fitting, _ = rows[0]
                code = "labels.ambiguous_settled" if is_settled else "labels.ambiguous"
                terms = {"recordings": len(fitting), "example": fitting[0]}
                yield self._at(row, message(code, count=len(rows), name=row.name, **terms))

    def placeholders(self) -> Iterator[str]:
        """A warning for the first "ídem", and for the first of a spreadsheet's errors."""
        for code, pattern in (("labels.ditto", _DITTO), ("labels.error_cell", _ERROR)):
            cells = ((row, cell) for row in self.table.rows for cell in row.cells.values())
            if found := next((c for c in cells if pattern.fullmatch(_unaccented(c[1]))), None):
                yield self._at(found[0], message(code, cell=quoted(found[1])))

    def set(self, recording: str, name: str, title: str, text: str) -> str:
        """Change the table, and return what the cell held. Its row gets the full `name`.

        Raises:
            InputError: If its rows disagree in that column, of which one would then be lost.
        """
        title = self.table.add_column(title)
        if conflict := self.conflict(title, recording):
            raise InputError(conflict)
        earlier = self.cells(recording)[self.table.columns.index(title)]
        if not self._rows[recording]:
            self._rows[recording].append(LabelRow(name, {}))
            self.table.rows += self._rows[recording]
        for row in self._rows[recording]:
            row.cells[title] = cell_text(text)
            row.name = row.name if self._fits[recording] == Fit.WHOLE else name
        return earlier

    def rename(self, names: Mapping[str, str]) -> bool:
        """Give the rows of these recordings their new names. Returns whether there were any."""
        rows = [(row, new) for old, new in names.items() for row in self._rows.get(old, ())]
        for row, new in rows:
            row.name = new
        return bool(rows)

    def _give(self, row: LabelRow, fit: Fit, fitting: Sequence[str]) -> None:
        if fit == Fit.NONE:
            self.unmatched.append(row.name)
        elif fit == Fit.ENDING and len(fitting) > 1:
            cells = set(map(plain, row.cells.values()))
            told = [n for n in fitting if cells & {*plain(n).split("/")[:-1]}]
            self._ambiguous.append((row, fitting, len(told) == 1))
            fitting = told if len(told) == 1 else ()
        for each in fitting:
            if fit > self._fits[each]:
                self._fits[each], self._rows[each] = fit, []
            if fit == self._fits[each]:
                self._rows[each].append(row)

    def _label(self, recording: str, title: str) -> str:
        said = self._said(recording, title)
        return self._spellings[title][_unaccented(next(iter(said)))] if len(said) == 1 else ""

    def _said(self, recording: str, title: str) -> dict[str, LabelRow]:
        """The different labels that its rows give it, each with the first such row."""
        said: dict[str, tuple[str, LabelRow]] = {}
        for row in self._rows.get(recording, ()):
            if label := _meant(self._filled_down.get(row, row).cells.get(title, "")):
                said.setdefault(_unaccented(label), (label, row))
        return dict(said.values())

    @cached_property
    def _filled_down(self) -> dict[LabelRow, LabelRow]:
        return dict(zip(self.table.rows, filled_down(self.table).rows, strict=True))

    @cached_property
    def _spellings(self) -> dict[str, dict[str, str]]:
        """In each column, the first of those that differ only in letter case or accents."""
        found: dict[str, dict[str, str]] = defaultdict(dict)
        for row in self.table.rows:
            for title, cell in row.cells.items():
                found[title].setdefault(_unaccented(cell), cell)
        return found

    def _titles_by_heading(self) -> dict[str, str]:
        return {heading(title): title for title in reversed(self.table.columns)}

    def _at(self, row: LabelRow, problem: str) -> str:
        line = message("annotations.at_line", line=row.line)
        return about(about(self.table.path, line), problem) if row.line else problem


def filled_down(table: LabelTable) -> LabelTable:
    """With the cell above in place of each "ídem" or ditto mark."""
    rows, above = [], dict[str, str]()
    for row in table.rows:
        dittos = (title for title, cell in row.cells.items() if _DITTO.fullmatch(_unaccented(cell)))
        above = row.cells | {title: above.get(title, "") for title in dittos}
        rows.append(replace(row, cells=above))
    return replace(table, rows=rows)


def is_proposal(cell: str) -> bool:
    """Whether the program proposed it. The mark is in the text, so that a spreadsheet keeps it."""
    return bool(_PROPOSED.fullmatch(cell))


def _meant(cell: str) -> str:
    """Empty for a cell that stands for "unknown", and for a proposal, which is no evidence."""
    text = _unaccented(cell)
    return "" if _UNKNOWN.fullmatch(text) or _ERROR.fullmatch(text) or is_proposal(cell) else cell


def _unaccented(text: str) -> str:
    """The tilde stays: a caña is no cana."""
    return unicodedata.normalize("NFD", text.casefold()).replace("\u0300", "").replace("\u0301", "")
