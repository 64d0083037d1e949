"""`flamenco-ast convert`: write files of notes in other formats."""

from typing import Any

import click

from flamenco_ast.cli import options
from flamenco_ast.cli.span import span
from flamenco_ast.formats.exports import formats_help


@click.command("convert")
@click.argument("notes", nargs=-1, required=True, type=options.PATH)
@click.option(
    "--format",
    "formats",
    multiple=True,
    metavar="NAME,...",
    help=formats_help(from_notes=True),
)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    metavar="DIR",
    help="Where the results go.  [default: beside the notes]",
)
@click.option(
    "--audio", type=options.PATH, metavar="FILE", help="The recording, if it is not found."
)
@click.option("--notes-format", metavar="NAME", help="The format of NOTES, if it is unclear.")
@options.engraving
@click.option(
    "--mode",
    metavar="FINAL/MODE",
    help='Overrule the final, the mode or both: A, minor, "G# flamenco" or none.',
)
@click.option(
    "--verse", type=options.PATH, metavar="FILE", help="Lay this text under the notes as lyrics."
)
@click.option(
    "--beats",
    type=options.PATH,
    metavar="FILE",
    help="Take the beats that are marked in this file.",
)
@click.option("--chords", type=options.PATH, metavar="FILE", help="Take its chords.")
@options.compas
@click.option("--title", metavar="TEXT", help="The title of scores and figures.")
@click.option("--singer", metavar="TEXT", help="The singer to name under it.")
@click.option("--palo", metavar="TEXT", help="The palo, likewise.")
@click.option("--year", metavar="TEXT", help="The year, likewise.")
@span
@click.option(
    "--piece", type=int, metavar="N", help="Only this row of NAME.pieces.csv, as NAME.piece-N."
)
@click.option("--force", is_flag=True, help="Replace edited files; they go to the history.")
def command(**settings: Any) -> None:
    """Write notes, corrected or not, in other formats.

    NOTES is files in any format that `evaluate` reads, or folders to search for NAME.notes.csv.
    In the folder of a run, --mode and --verse are saved in that file, and --compas, --beats and
    --chords in their own tables. --title, --singer, --palo and --year are saved in its labels.csv.
    """
    from flamenco_ast.commands.convert import convert

    for path in convert(**settings):
        click.echo(path)
