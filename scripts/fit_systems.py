"""Fit the trained parts of the published systems, and write them into the package.

    python -m scripts.fit_systems SSVD OPEN [--part NAME]...

SSVD holds the training clips, as NAME.flac with NAME.ref.csv. OPEN holds the folders guitar, nylon
and vocadito. Nothing else is read, and each part has a fixed seed. See docs/systems.md.
"""

import io
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path

import click
import numpy as np

from flamenco_ast.files import write_atomically
from flamenco_ast.model import Array
from flamenco_ast.stages._trained import TRAINED
from scripts.systems.clips import Clip, clips_with_words, sung_clips, varied
from scripts.systems.note_model import fit_note_model
from scripts.systems.vocal_gmm import accompanied, fit_vocal_gmm
from scripts.systems.voicing_tree import fit_voicing_tree

Fit = Callable[[Path, Path, np.random.Generator], dict[str, Array]]

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
_REPEATS_OF_WORDS = 3  # There are few clips with words, and the others are all in solfège.


def _solfege(ssvd: Path, rng: np.random.Generator) -> Iterator[Clip]:
    """Every other training clip, which is plenty for models this small."""
    return (varied(clip, rng) for clip in islice(sung_clips(ssvd), 0, None, 2))


def _vocal_gmm(ssvd: Path, open_corpus: Path, rng: np.random.Generator) -> dict[str, Array]:
    words = _REPEATS_OF_WORDS * list(clips_with_words(open_corpus / "vocadito"))
    clips = chain(_solfege(ssvd, rng), (varied(clip, rng) for clip in words))
    return fit_vocal_gmm(accompanied(clips, open_corpus, rng))


PARTS: dict[str, Fit] = {
    "voicing_tree": lambda ssvd, _, rng: fit_voicing_tree(_solfege(ssvd, rng), rng),
    "note_model": lambda ssvd, _, rng: fit_note_model(_solfege(ssvd, rng)),
    "vocal_gmm": _vocal_gmm,
}


@click.command(help=__doc__)
@click.argument("ssvd", type=_FOLDER)
@click.argument("open_corpus", metavar="OPEN", type=_FOLDER)
@click.option("--part", "parts", multiple=True, type=click.Choice(PARTS), help="Default: all.")
@click.option("-o", "--output", type=_FOLDER, default=TRAINED, help="Default: the package.")
def main(ssvd: Path, open_corpus: Path, parts: tuple[str, ...], output: Path) -> None:
    for part in parts or PARTS:
        try:
            arrays = PARTS[part](ssvd, open_corpus, np.random.default_rng(0))
        except FileNotFoundError as error:
            raise click.ClickException(str(error)) from error
        packed = io.BytesIO()
        np.savez(packed, allow_pickle=False, **arrays)
        write_atomically(output / f"{part}.npz", packed.getvalue())
        click.echo(output / f"{part}.npz")


if __name__ == "__main__":
    main()
