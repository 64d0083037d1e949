"""`flamenco-ast compare`: the distances within a collection, with a map and a tree."""

from pathlib import Path
from typing import Any

import click

from flamenco_ast.cli import _matches, options

_SHOWN_STRAYS = 10


@click.command("compare")
@click.argument("folders", nargs=-1, required=True, type=options.PATH, metavar="FOLDER...")
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    default="comparison",
    metavar="DIR",
    help="Where the results go.  [default: comparison]",
)
@_matches.labels
@_matches.by
@click.option(
    "--apart",
    metavar="COLUMN",
    help="For the accuracy, hide from each recording those that share this, such as the singer.",
)
@options.language
@_matches.config
@options.jobs
@options.caching
def command(output: Path, **settings: Any) -> None:
    """Compare every melody with every other: distances, a map and a tree.

    FOLDER holds notes or recordings. Time grows with the square of the singing: 200 single letras
    take seconds, and twice as many, or as long, four times that. The limit is 2,000 recordings;
    `similar` and `find` have none.
    """
    from flamenco_ast.commands.compare import compare
    from flamenco_ast.formats.text import printable
    from flamenco_ast.messages import message

    reading = _matches.reading(settings)
    result = compare(output=output, progress=True, **settings, **reading)
    left_out = f"; {len(result.left_out)} left out" if result.left_out else ""
    click.echo(f"Compared {len(result.recordings)} recordings{left_out}.")
    if result.column and (found := result.agreements[result.column]).accuracy is not None:
        figures = {"right": found.tested - len(found.strays), "tested": found.tested}
        percent = 100 * found.accuracy
        click.echo(message("compare.accuracy", column=result.column, percent=percent, **figures))
        if found.strays:
            click.echo(f"{message('compare.strays', count=len(found.strays))}:")
        for stray in found.strays[:_SHOWN_STRAYS]:
            among = message("compare.among", label=stray.label, other=stray.nearest_label)
            click.echo(printable(f"  {stray.recording}: {among}"))
        if len(found.strays) > _SHOWN_STRAYS:
            click.echo("  and more, on the page")
    click.echo(f"Open {output / 'compare.html'}")
