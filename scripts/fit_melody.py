"""Fit the model of modes and the idioms that name notes, and write them into the package.

    python -m scripts.fit_melody CORPUS STYLES --part idioms|modes

It reads archive, tonas_notes, ssvd and mir1k_train in CORPUS, and the table of the archive's
singers and finals, and leaves out the files that the networks do not learn from. The notes of
recordings come from `neural` as it is installed, so fit the idioms first and the modes after them.
See docs/melody.md.
"""

import io
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from flamenco_ast.files import write_atomically
from flamenco_ast.melody import modes, naming
from flamenco_ast.melody.naming import Sung
from flamenco_ast.melody.scales import DEGREE_NAMES, SCALES
from flamenco_ast.model import Array, Segments, Transcription
from flamenco_ast.stages._neural.contour import read_contour
from flamenco_ast.stages.labelling._notes import swing
from scripts.melody.corpus import annotated, soleares
from scripts.melody.idioms import fit_idiom, free_idiom, stacked
from scripts.melody.modes import as_fandango, fit_modes, from_solea, other_examples
from scripts.singers import archive_to_learn_from


def _idioms(corpus: Path, styles: Path) -> dict[str, Array]:
    rng, real, fandangos = np.random.default_rng(0), [], []
    for heard in (each.heard for each in soleares(archive_to_learn_from(corpus), styles)):
        if heard.mode.name == "flamenco" and (final := heard.mode.tonic_midi):
            real.append(sung := _above_final(heard, final))
            if moved := as_fandango(rng, heard.notes, final):
                fandangos.append(replace(sung, level=sung.level + moved.midi - heard.notes.midi))
    flamenco, major = SCALES["flamenco"], SCALES["major"]
    tonas = (annotated(corpus / "tonas_notes", f"*-{style}_*") for style in ("D", "M1", "M2"))
    return stacked(
        [
            fit_idiom(real, (*flamenco, DEGREE_NAMES["flamenco"].index("#3")), finals_known=True),
            fit_idiom(fandangos, flamenco, finals_known=True),
            *(fit_idiom(melodies, major, finals_known=False) for melodies in tonas),
            fit_idiom(annotated(corpus / "ssvd"), major, finals_known=False),
            free_idiom(),
        ]
    )


def _above_final(heard: Transcription, final: int) -> Sung:
    """The levels as measured, so that the idioms in use do not teach themselves."""
    assert heard.pitch is not None
    segments = Segments(heard.notes.onset, heard.notes.offset)
    level = read_contour(heard.pitch).levels(segments) - final
    level -= heard.tuning.cents_at(segments.intervals.mean(axis=1)) / 100
    return Sung.measured(segments, level, swing(segments, heard.pitch))


def _modes(corpus: Path, styles: Path) -> dict[str, Array]:
    rng = np.random.default_rng(0)
    examples = other_examples(rng, corpus)
    for solea in soleares(archive_to_learn_from(corpus), styles):
        examples += from_solea(rng, solea.heard.notes, solea.final)
    return fit_modes(examples)


PARTS: dict[str, tuple[Callable[[Path, Path], dict[str, Array]], Path]] = {
    "idioms": (_idioms, naming.MODEL),
    "modes": (_modes, modes.MODEL),
}


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("styles", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--part", type=click.Choice(PARTS), required=True)
def main(corpus: Path, styles: Path, part: str) -> None:
    fit, path = PARTS[part]
    packed = io.BytesIO()
    np.savez_compressed(packed, allow_pickle=False, **fit(corpus, styles))
    write_atomically(path, packed.getvalue())
    click.echo(path)


if __name__ == "__main__":
    main()
