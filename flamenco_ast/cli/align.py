"""`flamenco-ast align`: a picture of two melodies, one laid over the other."""

from pathlib import Path
from typing import Any

import click

from flamenco_ast.cli import _matches, options
from flamenco_ast.cli.span import seconds, span


@click.command("align")
@click.argument("first")
@click.argument("second", type=options.PATH)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    default="alignment.png",
    metavar="FILE",
    help="The picture: .png, .svg or .pdf.  [default: alignment.png]",
)
@span
@click.option(
    "--at",
    nargs=2,
    type=seconds,
    metavar="START END",
    help="The stretch of SECOND, as `find` gives it, to align from end to end.",
)
@options.language
@_matches.config
@options.caching
def command(
    first: str,
    second: Path,
    output: Path,
    start_s: float,
    end_s: float | None,
    at: tuple[float, float] | None,
    language: str,
    **settings: Any,
) -> None:
    """Draw two melodies aligned, in degrees and tercio by tercio.

    FIRST and SECOND are recordings or files of notes. --start and --end are times in FIRST.
    """
    from flamenco_ast.commands.search import draw_alignment
    from flamenco_ast.outputs.publishing import publish

    picture = draw_alignment(
        first,
        second,
        first_span_s=(start_s, end_s),
        second_span_s=at,
        format=output.suffix[1:].lower(),
        language=language,
        **_matches.reading(settings),
    )
    publish(output.parent, {output.name: picture}, inputs=[Path(first), second])
    click.echo(output)
