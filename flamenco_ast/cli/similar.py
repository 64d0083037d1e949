"""`flamenco-ast similar`: the recordings whose melody is nearest."""

from pathlib import Path
from typing import Any

import click

from flamenco_ast.cli import _language, _matches, options
from flamenco_ast.cli._language import words
from flamenco_ast.cli.span import span
from flamenco_ast.cli.starting import starting_up

_RUNNERS_UP = 3


@click.command("similar")
@click.argument("query")
@_matches.within
@_matches.labels
@_matches.by
@_matches.piece
@span
@click.option(
    "--limit", type=click.IntRange(min=1), default=10, metavar="N", help="How many.  [default: 10]"
)
@_matches.as_json
@_matches.pictures
@_language.language
@_matches.config
@options.jobs
@options.caching
def command(
    query: str, as_json: bool, pictures: Path | None, language: str, **settings: Any
) -> None:
    """List the recordings whose melody is nearest, and propose a style.

    QUERY is a recording or a file of notes. A distance of 0 is the same melody, and about 1 an
    unrelated one. A style is proposed from your own --labels.
    """
    with starting_up():
        from flamenco_ast.commands.search import similar

    reading = _matches.reading(settings)
    matches = similar(query, progress=True, **settings, **reading)
    if as_json:
        _matches.print_json([_matches.record(match, with_times=False) for match in matches])
    else:
        _matches.print_table(matches, with_times=False)
    for rank, proposal in enumerate(matches.proposals[: 1 + _RUNNERS_UP]):
        title = words("matches.runner_up" if rank else "matches.proposed")
        lines = [f"{title}: {proposal.label} ({proposal.distance:.2f})"]
        click.echo("\n  ".join([*lines, *proposal.recordings]), err=as_json)
    if pictures:
        stretch = settings["start_s"], settings["end_s"]
        drawing = {
            "first_span_s": stretch,
            "piece": settings["piece"],
            "language": language,
            **reading,
        }
        _matches.write_pictures(
            pictures, matches, matches.query or query, with_times=False, **drawing
        )
