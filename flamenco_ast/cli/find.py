"""`flamenco-ast find`: the places where a passage is sung."""

from pathlib import Path
from typing import Any

import click

from flamenco_ast.cli import _language, _matches, options
from flamenco_ast.cli._language import words
from flamenco_ast.cli.span import span
from flamenco_ast.cli.starting import starting_up

_SHOWN_PLACES, _SHOWN_RECURRENCES = 30, 6


@click.command("find")
@click.argument("query", nargs=-1)
@_matches.within
@_matches.piece
@span
@click.option(
    "--words", is_flag=True, help='Take QUERY for words even if it could be notes: "a mi".'
)
@click.option("--recurring", is_flag=True, help="With no QUERY: list the passages that recur most.")
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    metavar="N",
    help="How many.  [default: every near place up to 1000; 10 recurring passages]",
)
@_matches.as_json
@_matches.pictures
@_language.language
@_matches.config
@options.jobs
@options.caching
def command(
    query: tuple[str, ...],
    recurring: bool,
    as_json: bool,
    pictures: Path | None,
    language: str,
    **settings: Any,
) -> None:
    """List the places where a passage is sung, in any key, or some words.

    QUERY is a recording or a file of notes, of which --start and --end choose a stretch; a hummed
    clip; typed notes or degrees, such as "la sol fa mi" or "4 #3 2 1"; or words of a verse.
    """
    with starting_up():
        from flamenco_ast.commands.search import find

    reading, stretch = _matches.reading(settings), (settings["start_s"], settings["end_s"])
    if recurring:
        if query or pictures or any(stretch) or settings["piece"] or settings["words"]:
            raise click.UsageError(
                "--recurring takes no QUERY, --words, --piece, --start, --end or --pictures."
            )
        _print_recurring(settings, reading, as_json=as_json)
        return
    if not query:
        raise click.UsageError("Give a QUERY, or --recurring.")
    matches = find(" ".join(query), progress=True, **settings, **reading)
    if as_json:
        _matches.print_json([_matches.record(match, with_times=True) for match in matches])
    else:
        shown = matches[: settings["limit"] or _SHOWN_PLACES]
        _matches.print_table(shown, with_times=True)
        if more := len(matches) - len(shown):
            click.echo(words("matches.more", more=more, total=len(matches)))
    if pictures and (not matches or matches[0].words):
        click.echo(words("lines.no_pictures"), err=True)
    elif pictures:
        drawing = {
            "first_span_s": stretch,
            "piece": settings["piece"],
            "language": language,
            **reading,
        }
        asked = matches.query or " ".join(query)
        _matches.write_pictures(pictures, matches, asked, with_times=True, **drawing)


def _print_recurring(settings: dict[str, Any], reading: dict[str, Any], *, as_json: bool) -> None:
    from flamenco_ast.commands.search import recurring

    limit, jobs = settings["limit"] or 10, settings["jobs"]
    passages = recurring(settings["within"], limit=limit, jobs=jobs, progress=True, **reading)
    if as_json:
        listed = ([_matches.record(each, with_times=True) for each in all_] for all_ in passages)
        _matches.print_json([{**places[0], "places": places} for places in listed])
        return
    for number, places in enumerate(passages, start=1):
        count = len({place.recording for place in places})
        code = "matches.passage_in_several" if count > 1 else "matches.passage"
        click.echo(words(code, number=number, times=len(places), count=count))
        _matches.print_table(places[:_SHOWN_RECURRENCES], with_times=True)
        click.echo("...\n" if len(places) > _SHOWN_RECURRENCES else "")
    if not passages:
        click.echo(words("matches.no_passage"))
