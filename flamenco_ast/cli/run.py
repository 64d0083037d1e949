"""`flamenco-ast run`: transcribe files and folders with a config."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flamenco_ast.cli import options
from flamenco_ast.cli.span import span
from flamenco_ast.cli.starting import starting_up
from flamenco_ast.formats.exports import DEFAULT_FORMATS, formats_help

if TYPE_CHECKING:
    from flamenco_ast.outputs.outcome import BatchResult

_INTERRUPTED = 130  # as shells report Ctrl-C

_OPTIONS = (
    click.option(
        "-o",
        "--output",
        type=options.PATH,
        metavar="DIR",
        help="Where the results go.  [default: transcriptions]",
    ),
    click.option(
        "--format",
        "formats",
        multiple=True,
        metavar="NAME,...",
        help=f"{formats_help()}  [default: {','.join(DEFAULT_FORMATS)} and the layers' tables]",
    ),
    options.compas,
    options.engraving,
    options.overrides,
    span,
    click.option("--force", is_flag=True, help="Redo everything; edited files go to the history."),
    options.jobs,
    click.option(
        "--time-limit",
        type=click.FloatRange(min=0, min_open=True),
        default=10,
        metavar="FACTOR",
        help="Give up on a recording after this many times its length.  [default: 10]",
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Work on the Dask cluster at this address."
    ),
    options.caching,
)


def batch_options(command: options.F) -> options.F:
    """Adds the options that `transcribe_all` takes."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@click.command("run")
@click.argument("config")
@click.argument("inputs", nargs=-1, type=options.PATH, metavar="[INPUT]...")
@batch_options
def command(config: str, inputs: tuple[Path, ...], **settings: Any) -> None:
    """Transcribe recordings with a config or a preset.

    CONFIG is a YAML file or a preset's name. INPUT is files, or folders to search; without any,
    the config's `input` is used. A run that was stopped carries on when it is started again.
    """
    transcribe_all(config, inputs, **settings)


def transcribe_all(
    config: str,
    inputs: tuple[Path, ...],
    *,
    overrides: tuple[str, ...],
    formats: tuple[str, ...],
    cache_dir: Path | None,
    cache_limit: float | None,
    no_cache: bool,
    **settings: Any,
) -> None:
    try:
        with starting_up():
            from flamenco_ast.commands.run import run
            from flamenco_ast.pipeline.config import load_config

            loaded = load_config(config, overrides)
        result = run(
            inputs,
            loaded,
            formats=formats or None,
            cache=options.open_cache(cache_dir, cache_limit, no_cache),
            progress=True,
            **settings,
        )
    except KeyboardInterrupt:
        same = "Without --force, the same" if settings["force"] else "The same"
        click.echo(f"\nStopped. {same} command carries on from here.", err=True)
        raise click.exceptions.Exit(_INTERRUPTED) from None
    click.echo(_conclusion(result))
    raise click.exceptions.Exit(0 if result.ok else 1)


def _conclusion(result: "BatchResult") -> str:
    words = {"failed": "failed", "edited": "kept as edited"}
    recordings = Counter(
        words.get(each.status, "transcribed" if each.transcribed else "up to date")
        for each in result.outcomes
    )
    counts = ", ".join(f"{number} {word}" for word, number in recordings.most_common())
    ran = sum(len(each.ran) for each in result.outcomes)
    cached = sum(len(each.cached) for each in result.outcomes)
    stages = f" Stages: {ran} ran, {cached} cached." if ran or cached else ""
    return f"Recordings: {counts}.{stages}\nResults are in {result.output}"
