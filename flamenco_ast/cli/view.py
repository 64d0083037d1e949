"""`flamenco-ast view`: write the review page of one recording."""

from pathlib import Path
from typing import Any

import click

from flamenco_ast.cli import options
from flamenco_ast.cli.span import span


@click.command("view")
@click.argument("audio", type=options.PATH)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    default=".",
    metavar="PAGE.html",
    help="The page, or a folder for it.  [default: NAME.html here]",
)
@click.option("--notes", type=options.PATH, metavar="FILE", help="Show these notes.")
@click.option("--reference", type=options.PATH, metavar="FILE", help="Compare with these notes.")
@click.option("--notes-format", metavar="NAME", help="The format of --notes, if it is unclear.")
@click.option("--reference-format", metavar="NAME", help="The same for --reference.")
@click.option(
    "--config",
    metavar="CONFIG",
    help="The preset or YAML file to transcribe with.  [default: as for transcribe]",
)
@options.overrides
@span
@options.caching
def command(
    config: str | None,
    overrides: tuple[str, ...],
    cache_dir: Path | None,
    cache_limit: float | None,
    no_cache: bool,
    **settings: Any,
) -> None:
    """Write a page to see, hear and correct a recording's notes.

    The page is one file that works offline: open it in a browser.
    """
    from flamenco_ast.commands.view import view
    from flamenco_ast.pipeline.config import load_config
    from flamenco_ast.pipeline.presets import DEFAULT_PRESET

    loaded = load_config(config or DEFAULT_PRESET, overrides) if config or overrides else None
    cache = options.open_cache(cache_dir, cache_limit, no_cache)
    click.echo(view(config=loaded, cache=cache, **settings))
