"""`flamenco-ast evaluate`: score transcriptions against references."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from flamenco_ast.cli import options

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")


def reading(role: str) -> Callable[[options.F], options.F]:
    """Adds ROLE_format and ROLE_suffix."""
    format = click.option(
        f"--{role}-format",
        metavar="FORMAT",
        help=f"How to read the {role}s: csv, midi, jams, svl, textgrid, audacity, cante, tonas, "
        "molina, vocadito, tony, f0, tonas-f0, or columns such as onset,duration,midi.",
    )
    suffix = click.option(
        f"--{role}-suffix",
        metavar="SUFFIX",
        help=f"Which files of a folder are the {role}s, such as .mid.",
    )
    return lambda command: format(suffix(command))


@click.command("evaluate")
@click.argument("reference", type=options.PATH)
@click.argument("estimate", type=options.PATH)
@as_json
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="DIR",
    help="Write scores.csv and scores.json here.",
)
@click.option(
    "--list",
    "categories",
    multiple=True,
    metavar="CATEGORY,...",
    help="List the notes in Molina's COnPOff, COnP, COn, OBOn, OBP, OBOff, S, M, PU or ND, or in "
    "SiPTH's sipth-CD, sipth-BD, sipth-S, sipth-M, sipth-PU or sipth-ND.",
)
@reading("reference")
@reading("estimate")
@click.option(
    "--audio",
    type=options.PATH,
    metavar="PATH",
    help="The recordings, so that frames are counted to their end, not to the last note.",
)
def command(
    reference: Path,
    estimate: Path,
    as_json: bool,
    output: Path | None,
    categories: tuple[str, ...],
    **settings: Any,
) -> None:
    """Score transcriptions against references.

    REFERENCE and ESTIMATE are two files, or two folders whose files are matched by name. They hold
    notes or pitch tracks. A reference that has no estimate is reported and scored as empty.
    """
    from flamenco_ast.cli import _scores
    from flamenco_ast.commands.evaluate import evaluate
    from flamenco_ast.evaluation.measures import CATEGORIES, check_names

    categories = check_names(categories, CATEGORIES, noun="category")
    evaluation = evaluate(reference, estimate, **settings)
    _scores.report(evaluation.warnings, evaluation.errors)
    if as_json:
        click.echo(evaluation.to_json(categories=categories), nl=False)
    else:
        _scores.show_evaluation(evaluation, categories)
    if output:
        evaluation.save(output, categories=categories)
    raise click.exceptions.Exit(1 if evaluation.errors else 0)
