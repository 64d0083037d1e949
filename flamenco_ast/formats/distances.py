"""A square matrix of distances between recordings, as CSV and as NEXUS."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count

from flamenco_ast.formats.text import printable, spreadsheet_text
from flamenco_ast.model import Array

#: SplitsTree ends a name at a doubled apostrophe, and refuses the punctuation of a Newick tree.
_FOR_SPLITSTREE = str.maketrans("'\\():;", "\N{RIGHT SINGLE QUOTATION MARK}/{}--")


def render_csv(names: Sequence[str], distances: Array) -> bytes:
    """With the names in its first row and column."""
    rows = ([name, *row] for name, row in zip(names, distances.tolist(), strict=True))
    return render_table([["recording", *names], *rows])


def render_table(rows: Iterable[Iterable[str | float]]) -> bytes:
    """Rows of text and distances."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [spreadsheet_text(cell) if isinstance(cell, str) else f"{cell:.5f}" for cell in row]
        for row in rows
    )
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def render_nexus(names: Sequence[str], distances: Array) -> bytes:
    """The TAXA and DISTANCES blocks of Maddison et al. (1997), which SplitsTree opens."""
    taxa = [f"'{taxon}'" for taxon in _taxa(names)]
    rows = (" ".join(f"{value:.5f}" for value in row) for row in distances.tolist())
    lines = [
        "#NEXUS",
        "",
        "BEGIN TAXA;",
        f"DIMENSIONS NTAX={len(taxa)};",
        "TAXLABELS",
        *taxa,
        ";",
        "END;",
        "",
        "BEGIN DISTANCES;",
        f"DIMENSIONS NTAX={len(taxa)};",
        "FORMAT TRIANGLE=BOTH DIAGONAL LABELS;",
        "MATRIX",
        *(f"{taxon} {row}" for taxon, row in zip(taxa, rows, strict=True)),
        ";",
        "END;",
    ]
    return "\n".join([*lines, ""]).encode()


def _taxa(names: Sequence[str]) -> Iterator[str]:
    """Numbered where NEXUS, which ignores letter case and reads _ as a space, sees two alike."""

    def key(name: str) -> str:
        return name.casefold().replace("_", " ").strip()

    safe = [printable(name).translate(_FOR_SPLITSTREE) for name in names]
    given, used = set(map(key, safe)), set[str]()
    for name in safe:
        numbered = (each for n in count(2) if key(each := f"{name}-{n}") not in given)
        taxon = next(each for each in chain([name], numbered) if key(each) not in used)
        used.add(key(taxon))
        yield taxon
