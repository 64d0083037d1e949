"""`flamenco-ast compare`: the distances within a collection, with a map and a tree."""

from pathlib import Path
from typing import Any

import click

from flamenco_ast.cli import _language, _matches, options
from flamenco_ast.cli._language import words

_SHOWN_STRAYS = 10


@click.command("compare")
@click.argument("folders", nargs=-1, required=True, type=options.PATH, metavar="FOLDER...")
@options.output_folder("comparison")
@_matches.labels
@_matches.by
@click.option(
    "--apart",
    metavar="COLUMN",
    help="For the accuracy, hide from each recording those that share this, such as the singer.",
)
@_language.language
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

    reading = _matches.reading(settings)
    result = compare(output=output, progress=True, **settings, **reading)
    code = "matches.compared_some" if result.left_out else "matches.compared"
    click.echo(words(code, count=len(result.recordings), left_out=len(result.left_out)))
    if result.column and (found := result.agreements[result.column]).accuracy is not None:
        figures = {"right": found.tested - len(found.strays), "tested": found.tested}
        percent = 100 * found.accuracy
        click.echo(words("compare.accuracy", column=result.column, percent=percent, **figures))
        if found.strays:
            click.echo(f"{words('compare.strays', count=len(found.strays))}:")
        for stray in found.strays[:_SHOWN_STRAYS]:
            among = words("compare.among", label=stray.label, other=stray.nearest_label)
            click.echo(printable(f"  {stray.recording}: {among}"))
        if len(found.strays) > _SHOWN_STRAYS:
            click.echo(f"  {words('matches.more_strays')}")
    click.echo(words("matches.open", path=output / "compare.html"))
