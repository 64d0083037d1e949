"""A square matrix of distances between recordings, as CSV and as NEXUS."""

import csv
import io
from collections.abc import Iterable, Sequence

from flamenco_ast.formats.text import printable, spreadsheet_text
from flamenco_ast.model import Array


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
    taxa = ["'" + printable(name).replace("'", "''") + "'" for name in names]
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
