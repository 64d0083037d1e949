"""`flamenco-ast study`: the versions of a style one above another, and what they share."""

from pathlib import Path
from typing import Any

import click

from flamenco_ast.cli import _language, _matches, options


@click.command("study")
@click.argument("folders", nargs=-1, required=True, type=options.PATH, metavar="FOLDER...")
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    default="study",
    metavar="DIR",
    help="Where the results go.  [default: study]",
)
@_matches.labels
@click.option(
    "--only",
    multiple=True,
    metavar="COLUMN=VALUE",
    help="Take only the recordings with this label. May be repeated.",
)
@click.option("--by", metavar="COLUMN", help="The column of labels to group the figures by.")
@_language.language
def command(output: Path, only: tuple[str, ...], **settings: Any) -> None:
    """Study a style: its versions one above another, their common melody, and tables.

    FOLDER holds notes, as `transcribe` writes them. The synopsis and the skeleton need two to
    thirty versions; the tables and figures take any number.
    """
    from flamenco_ast.commands.study import study

    wanted: dict[str, list[str]] = {}
    for each in only:
        column, _, value = each.partition("=")
        wanted.setdefault(column, []).append(value)
    study(output=output, only=wanted, **settings)
