"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from flamenco_ast.formats.exports import RHYTHMS
from flamenco_ast.messages import LANGUAGES

if TYPE_CHECKING:
    from flamenco_ast.pipeline.cache import Cache

F = TypeVar("F", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)

overrides = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="STAGE.PARAM=VALUE",
    help="Change a parameter; STAGE=null removes a stage. May be repeated.",
)
jobs = click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Recordings at a time.  [default: one per core]",
)
cache_dir = click.option(
    "--cache-dir", type=PATH, metavar="DIR", help="Where stage results are kept."
)
cache_limit = click.option(
    "--cache-limit",
    type=click.FloatRange(min=0, max=1e9),
    metavar="GB",
    help="The most that the cache may hold.  [default: 5]",
)
no_cache = click.option("--no-cache", is_flag=True, help="Neither read nor write the cache.")

_tonic = click.option(
    "--tonic",
    metavar="NOTE",
    help="Write the score on this final, such as E (por arriba) or A (por medio).  "
    "[default: as it sounds]",
)
_rhythm = click.option(
    "--rhythm",
    type=click.Choice(RHYTHMS),
    default="bars",
    help="Scores and MIDI in bars where there are beats, or without.  [default: bars]",
)
_editorial = click.option(
    "--editorial",
    is_flag=True,
    help="In scores, mark doubtful notes and those sung a third of a semitone or more off.",
)
compas = click.option(
    "--compas",
    metavar="NAME",
    help="The palo whose compás to follow: solea, alegrias, bulerias, seguiriya, tangos, tientos, "
    "fandangos or sevillanas; free for no beats.  [default: auto]",
)
language = click.option(
    "--language",
    type=click.Choice(LANGUAGES),
    default="en",
    help="The language of headings in scores and figures.  [default: en]",
)


def output_folder(default: str, holds: str = "the results") -> Callable[[F], F]:
    """Adds `output`."""
    help = f"Where {holds} go.  [default: {default}]"
    return click.option("-o", "--output", type=PATH, default=default, metavar="DIR", help=help)


def engraving(command: F) -> F:
    """Adds `tonic`, `rhythm`, `editorial` and `language`."""
    return _tonic(_rhythm(_editorial(language(command))))


def caching(command: F) -> F:
    """Adds `cache_dir`, `cache_limit` and `no_cache`, which `open_cache` takes."""
    return cache_dir(cache_limit(no_cache(command)))


def open_cache(
    cache_dir: Path | None, cache_limit: float | None, no_cache: bool = False
) -> "Cache":
    from flamenco_ast.pipeline.cache import Cache

    return Cache.at(False if no_cache else cache_dir or True, cache_limit)
