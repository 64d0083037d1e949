"""Time the engraver on a file of notes: a few tercios as the app asks for them, and the whole PDF.

python scripts/benchmark_score.py transcriptions/fandango.notes.csv
"""

import statistics
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import click

from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.melody import analyse
from flamenco_ast.model import Notes
from flamenco_ast.report.engraving import engrave
from flamenco_ast.report.sheets import render_pdf

_CONCERT_S = 7200


def _cpu_s(work: Callable[[], object]) -> float:
    """The median of five runs."""
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


@click.command(help=__doc__)
@click.argument("path", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(path: Path) -> None:
    notes = replace(read_notes(path), phrase=None, syllable=None)
    every_s = int(notes.offset[-1]) + 10
    one = analyse(notes)
    concert = analyse(Notes.concatenate([notes.shifted(s) for s in range(0, _CONCERT_S, every_s)]))
    for name, work in {
        f"four tercios of {len(one.notes)} notes": lambda: engrave(one, tercios=range(1, 5)),
        f"the same of {len(concert.notes)} notes": lambda: engrave(concert, tercios=range(1, 5)),
        f"the PDF of {len(one.notes)} notes": lambda: render_pdf(one, tonic="E"),
    }.items():
        click.echo(f"{name}: {1000 * _cpu_s(work):.0f} ms of CPU")


if __name__ == "__main__":
    main()
