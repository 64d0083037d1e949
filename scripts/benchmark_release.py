"""The default run's CPU time against an earlier release's, as whole processes on one core.

    python -m scripts.benchmark_release RECORDING SOURCES

SOURCES is a checkout of that release. Both run in this environment, in turns, since a virtual
machine's speed drifts from minute to minute.
"""

import compileall
import sys
import tempfile
from pathlib import Path

import click
import numpy as np

import flamenco_ast
from scripts.processes import Cost, machine, measure

WITHOUT_GUITAR = ("--set", "chords=null", "--set", "pulse=null", "--set", "beats=null")


def cost(sources: Path, recording: Path, options: tuple[str, ...]) -> Cost:
    program = ["env", f"PYTHONPATH={sources}", sys.executable, "-P", "-m", "flamenco_ast"]
    with tempfile.TemporaryDirectory() as folder:
        places = ["-o", f"{folder}/results", "--cache-dir", f"{folder}/cache"]
        return measure([*program, "transcribe", recording, *places, *options])


@click.command(help=__doc__)
@click.argument("recording", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("sources", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--repeats", default=9, help="Turns of each; the median ratio counts.")
def main(recording: Path, sources: Path, repeats: int) -> None:
    ours = Path(flamenco_ast.__file__).parents[1]
    runs = {
        "without chords and beats": (ours, WITHOUT_GUITAR),
        "the release": (sources, ()),
        "the default run": (ours, ()),
    }
    for each in (ours, sources):  # as an installed package is
        compileall.compile_dir(each / "flamenco_ast", quiet=1)
    turns = [
        {name: cost(root, recording, options) for name, (root, options) in runs.items()}
        for _ in range(repeats)
    ]
    click.echo(f"{machine()}\n\n| Run | CPU, s | Against the release | Middle half | Peak MB |")
    click.echo("|---|---|---|---|---|")
    for name in runs:
        ratios = [turn[name].cpu_s / turn["the release"].cpu_s for turn in turns]
        low, middle, high = np.percentile(ratios, [25, 50, 75])
        cpu_s = np.median([turn[name].cpu_s for turn in turns])
        peak_mb = max(turn[name].peak_mb for turn in turns)
        click.echo(
            f"| {name} | {cpu_s:.2f} | {middle:.2f} | {low:.2f} to {high:.2f} | {peak_mb:.0f} |"
        )


if __name__ == "__main__":
    main()
