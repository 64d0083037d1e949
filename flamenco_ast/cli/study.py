"""`flamenco-ast study`: the versions of a style one above another, and what they share."""

from pathlib import Path
from typing import Any

import click

from flamenco_ast.cli import _language, _matches, options
from flamenco_ast.cli._language import words
from flamenco_ast.errors import ConfigError
from flamenco_ast.messages import message


@click.command("study")
@click.argument("folders", nargs=-1, required=True, type=options.PATH, metavar="FOLDER...")
@options.output_folder("study")
@_matches.labels
@click.option(
    "--only",
    multiple=True,
    metavar="COLUMN=VALUE",
    help="Take only the recordings with this label. May be repeated.",
)
@click.option("--by", metavar="COLUMN", help="Group the figures by this column, or by decade.")
@_language.language
def command(output: Path, only: tuple[str, ...], **settings: Any) -> None:
    """Study a style: its versions one above another, their common melody, and tables.

    FOLDER holds notes, as `transcribe` writes them. The synopsis and the skeleton need two to
    thirty versions; the tables and figures take any number.
    """
    from flamenco_ast.commands.study import study
    from flamenco_ast.formats.table import quoted
    from flamenco_ast.formats.text import printable

    wanted: dict[str, list[str]] = {}
    for each in only:
        column, sign, value = each.partition("=")
        if not (sign and column):
            raise ConfigError(message("study.bad_only", text=quoted(each)))
        wanted.setdefault(column, []).append(value)
    found = study(output=output, only=wanted, **settings)
    click.echo(words("study.studied", count=len(found.versions)))
    if synopsis := found.synopsis:
        skeleton = synopsis.skeleton
        click.echo(words("study.skeleton", notes=len(skeleton.notes), count=len(skeleton.lines)))
        for name in (each.version.name for each in synopsis.readings if each.is_stray):
            click.echo(printable(words("study.stray", name=name)))
    click.echo(words("matches.open", path=output / "index.html"))
