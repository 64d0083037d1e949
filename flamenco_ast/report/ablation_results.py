"""The results table of an ablation, for a spreadsheet, Markdown and LaTeX."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from flamenco_ast.evaluation.bootstrap import CONFIDENCE, Difference
from flamenco_ast.formats.text import printable

_LATEX_SPECIALS = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After the end of a row, a bracket or a star would be read as its argument.
    "*": "{*}",
}


class SystemRow(NamedTuple):
    label: str
    means: Sequence[float]
    differences: Sequence[Difference]  #: From the baseline, whose own row has none.
    failed: int = 0  #: Recordings that could not be transcribed, and count as empty.

    @property
    def title(self) -> str:
        """The label, which must not pass for a sound result where recordings failed."""
        return f"{self.label} ({self.failed} failed)" if self.failed else self.label


class ResultsTable(NamedTuple):
    measures: Sequence[str]
    rows: Sequence[SystemRow]
    recordings: int

    @property
    def caption(self) -> str:
        means = f"Means over {self.recordings} recording{'s' * (self.recordings != 1)}."
        if any(row.failed for row in self.rows):
            means = f"Incomplete: recordings that failed are scored as empty. {means}"
        if len(self.rows) == 1:
            return means
        intervals = f", with {100 * CONFIDENCE:.0f} % paired bootstrap intervals"
        return (
            f"{means} Differences are from {self.rows[0].label}{intervals * (self.recordings > 1)}."
        )


def number(value: float, *, signed: bool = False) -> str:
    return "n/a" if math.isnan(value) else f"{value:{'+' * signed}z.3f}"


def interval(difference: Difference) -> str:
    if math.isnan(difference.low):
        return ""
    return f"[{number(difference.low, signed=True)}, {number(difference.high, signed=True)}]"


def records(table: ResultsTable) -> list[dict[str, Any]]:
    result = []
    for row in table.rows:
        record: dict[str, Any] = {"system": row.label, "recordings": table.recordings}
        record |= zip(table.measures, row.means, strict=True)
        for measure, difference in zip(table.measures, row.differences, strict=False):
            keys = (f"{measure}_difference", f"{measure}_low", f"{measure}_high")
            record |= zip(keys, difference, strict=True)
        result.append(record)
    if any(row.failed for row in table.rows):
        for record, row in zip(result, table.rows, strict=True):
            record["failed"] = row.failed
    return result


def markdown(table: ResultsTable) -> str:
    def lines(title: str, rows: Iterable[tuple[str, Iterable[str]]]) -> str:
        body = ([_markdown_text(label), *cells] for label, cells in rows)
        rule = ["---", *["---:"] * len(table.measures)]
        return "".join(
            f"| {' | '.join(cells)} |\n" for cells in ([title, *table.measures], rule, *body)
        )

    blocks = [lines("System", ((row.title, map(number, row.means)) for row in table.rows))]
    if compared := table.rows[1:]:
        blocks.append(
            lines("Difference", ((r.title, map(_difference, r.differences)) for r in compared))
        )
    return "\n".join([*blocks, _markdown_text(table.caption) + "\n"])


def latex(table: ResultsTable) -> str:
    """A `table` that needs no package. Each difference stands in small type under its mean."""

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def small(text: str) -> str:
        return rf"{{\scriptsize ${text}$}}" if text and text != "n/a" else ""

    body = []
    for row in table.rows:
        body.append(line([_latex_text(row.title), *map(number, row.means)]))
        if row.differences:
            body.append(line(["", *(small(number(d.mean, signed=True)) for d in row.differences)]))
        if any(intervals := [small(interval(each)) for each in row.differences]):
            body.append(line(["", *intervals]))
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_latex_text(table.caption)}}}",
        rf"\begin{{tabular}}{{l{'c' * len(table.measures)}}}",
        r"\hline",
        line(["System", *table.measures]),
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _difference(difference: Difference) -> str:
    return f"{number(difference.mean, signed=True)} {interval(difference)}".strip()


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", printable(text))


def _latex_text(text: str) -> str:
    return "".join(_LATEX_SPECIALS.get(char, char) for char in printable(text))
