"""What `similar`, `find`, `compare` and `align` share: their options, and printing matches."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flamenco_ast.cli import options
from flamenco_ast.cli._language import words

if TYPE_CHECKING:
    from flamenco_ast.commands.search import Match

_MOST_PICTURES = 10

within = click.option(
    "--in",
    "within",
    multiple=True,
    required=True,
    type=options.PATH,
    metavar="FOLDER",
    help="The notes or recordings to search. May be repeated.",
)
labels = click.option(
    "--labels", type=options.PATH, metavar="TABLE", help="Your labels: a row for each recording."
)
by = click.option(
    "--by", metavar="COLUMN", help="The column of labels.  [default: the style, or the first]"
)
piece = click.option(
    "--piece",
    type=click.IntRange(min=1),
    metavar="N",
    help="Take only this piece of QUERY, as its table of pieces numbers them.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print a JSON list, best first.")
pictures = click.option(
    "--pictures",
    type=options.PATH,
    metavar="DIR",
    help=f"Draw the first {_MOST_PICTURES} there, aligned with the query.",
)
config = click.option(
    "--config",
    metavar="CONFIG",
    help="The preset or YAML file to transcribe recordings with.  [default: as for transcribe]",
)


def reading(settings: dict[str, Any]) -> dict[str, Any]:
    """Takes the options `config` and `caching` out of `settings`, as arguments for a command."""
    from flamenco_ast.pipeline.presets import DEFAULT_PRESET

    cache = options.open_cache(*map(settings.pop, ("cache_dir", "cache_limit", "no_cache")))
    return {"config": settings.pop("config") or DEFAULT_PRESET, "cache": cache}


def record(match: "Match", *, with_times: bool) -> dict[str, object]:
    times = {"start_s": match.start_s, "end_s": match.end_s} if with_times else {}
    return {
        "recording": match.recording,
        "distance": match.distance,
        "piece": match.piece,
        **times,
        "transposition": match.transposition,
        "near": match.is_near,
        **({"label": match.label} if match.label else {}),
        **({"words": match.words} if match.words else {}),
        "path": str(match.path),
    }


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2))


def print_table(matches: Sequence["Match"], *, with_times: bool) -> None:
    from flamenco_ast.formats.text import printable

    if matches and matches[0].words:
        click.echo(words("lines.headings"))
    elif matches:
        click.echo(words("matches.headings_with_times" if with_times else "matches.headings"))
    tapes = {match.recording for match in matches if (match.piece or 1) > 1}
    for match in matches:
        times = f"{_time(match.start_s)}  {_time(match.end_s)}  " if with_times else ""
        name = match.recording
        name += f", {words('search.in_piece', number=match.piece)}" if name in tapes else ""
        name += f"  [{match.label}]" if match.label else ""
        line = f"{match.distance:8.2f}  {match.transposition:+9.1f}  {times}{printable(name)}"
        line = times + printable(f"{name}: {match.words}") if match.words else line
        click.echo(line if match.is_near else f"{line}  ({words('matches.not_near')})")


def write_pictures(
    folder: Path,
    matches: Sequence["Match"],
    query: str | Path,
    *,
    piece: int | None,
    with_times: bool,
    **drawing: Any,
) -> None:
    from flamenco_ast.commands.search import draw_alignment
    from flamenco_ast.outputs.publishing import publish

    files = {
        f"{rank:02} {match.recording.rpartition('/')[2][:60]}.png": draw_alignment(
            query,
            match.path,
            second_span_s=(match.start_s, match.end_s) if with_times else None,
            pieces=(piece, None if with_times else match.piece),
            names=(None, match.recording),
            **drawing,
        )
        for rank, match in enumerate(matches[:_MOST_PICTURES], start=1)
    }
    publish(folder, files)
    click.echo(words("matches.pictures", folder=folder), err=True)


def _time(seconds: float) -> str:
    minutes, tenths = divmod(round(10 * seconds), 600)
    return f"{minutes:2}:{tenths / 10:04.1f}"
