"""Train the seven networks and write them where the package reads them.

    python -m scripts.train CORPUS OPEN_CORPUS --work DIR

docs/neural.md says what the two folders hold. An interrupted run resumes from the work folder.
"""

import logging
from pathlib import Path

import click
import torch

from flamenco_ast.errors import FlamencoError
from flamenco_ast.stages._neural.networks import WEIGHTS
from scripts.training.lyrics import SHARED
from scripts.training.recipe import Recipe
from scripts.training.validation import report

FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
NEW_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command(help=__doc__)
@click.argument("corpus", type=FOLDER)
@click.argument("open_corpus", type=FOLDER)
@click.option("--work", type=NEW_FOLDER, required=True, help="Keeps each finished phase (5 GB).")
@click.option("--output", type=NEW_FOLDER, help="Write the weights here, not into the package.")
@click.option("--shared", type=NEW_FOLDER, default=SHARED, help="Holds the Spanish prompts.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option(
    "--effort",
    type=click.FloatRange(0, min_open=True),
    default=1.0,
    show_default=True,
    help="Multiplies the number of steps and of examples.",
)
def main(
    corpus: Path,
    open_corpus: Path,
    work: Path,
    output: Path | None,
    shared: Path,
    seed: int,
    effort: float,
) -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    torch.set_num_threads(1)  # the order of sums, and so the result, depends on the threads
    torch.set_flush_denormal(True)
    recipe = Recipe(
        corpus, open_corpus, work / f"seed-{seed}-effort-{effort:g}", seed, effort, shared
    )
    try:
        recipe.export(output or WEIGHTS)
        if output is None:
            click.echo(report(recipe.validation_sets()))
    except (FlamencoError, OSError) as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
