"""`flamenco-ast ablate`: compare configs on an annotated set."""

from pathlib import Path
from typing import Any

import click

from flamenco_ast.cli import evaluate, options
from flamenco_ast.errors import OutputError
from flamenco_ast.messages import message

_INTERRUPTED = 130  # as shells report Ctrl-C


@click.command("ablate")
@click.argument("configs", nargs=-1, required=True, metavar="CONFIG...")
@click.option(
    "--input",
    "inputs",
    type=options.PATH,
    multiple=True,
    required=True,
    metavar="DIR",
    help="The recordings. May be repeated.",
)
@click.option(
    "--reference", type=options.PATH, required=True, metavar="DIR", help="Their annotations."
)
@options.output_folder("ablation", "the tables, the chart and the transcriptions")
@click.option(
    "--sweep",
    multiple=True,
    metavar="STAGE.PARAM=A,B,...",
    help="Run each config with each of these values. Repeated, it runs every combination.",
)
@options.overrides
@click.option(
    "--measure",
    "measures",
    multiple=True,
    metavar="NAME,...",
    help="What to compare.  [default: COn,COnP,COnPOff,FM-On,FM-N]",
)
@evaluate.as_json
@evaluate.reading("reference")
@click.option("--force", is_flag=True, help="Redo everything; edited files go to the history.")
@options.jobs
@options.caching
def command(
    configs: tuple[str, ...],
    output: Path,
    as_json: bool,
    cache_dir: Path | None,
    cache_limit: float | None,
    no_cache: bool,
    **settings: Any,
) -> None:
    """Compare configs on annotated recordings: a table and a chart.

    Each CONFIG is a preset, a config file or an experiment. All are compared with the first.

    \b
    The experiments of Kroher & Gómez (2016) are ready to run:
      components    P, P-CF, P-CS and P-PP
      voicing       P, P-GMM and P-RawPM
      polyphonic    P and DP-Poly
      monophonic    P-Mono, DP-Mono, HMM and SiPTH
      segmentation  four segmenters on corrected contours
      corrected     P and DP on corrected contours
    """
    try:
        from flamenco_ast.cli import _scores
        from flamenco_ast.commands.ablate import ablate

        cache = options.open_cache(cache_dir, cache_limit, no_cache)
        comparison = ablate(configs, output=output, cache=cache, progress=True, **settings)
    except KeyboardInterrupt:
        click.echo("\nStopped. The same command carries on from here.", err=True)
        raise click.exceptions.Exit(_INTERRUPTED) from None
    _scores.report(comparison.warnings, comparison.errors)
    if failed := comparison.failed_systems:
        raise OutputError(message("batch.ablation_failed", systems=failed))
    if as_json:
        click.echo(comparison.to_json(), nl=False)
    else:
        _scores.show_comparison(comparison.table())
        click.echo(f"The tables and the chart are in {output.absolute()}")
    raise click.exceptions.Exit(1 if comparison.errors else 0)
