"""The accuracy, time and memory of every preset, beside bare Melodia and SwiftF0's own notes.

    python -m scripts.benchmark CORPUS WORK [PRESET...]

It prints the tables of docs/benchmark.md, which describes the corpus. Use an idle machine.
"""

import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import click
import numpy as np

import flamenco_ast
from flamenco_ast.formats.audio import probe_duration
from flamenco_ast.pipeline.presets import presets
from scripts.processes import FLAMENCO_AST, Cost, machine, measure
from scripts.sections import covered, notes_in, sections

PEERS = (sys.executable, "-m", "scripts.peers")
MEASURES = {
    "tonas": ("FM-On", "FM-N", "COnPOff"),
    "ismir2014": ("COn", "COnP", "COnPOff"),
    "mixed": ("FM-N",),
}
#: COn / COnP / COnPOff over the same 18 clips, from the data of skx300/MelodyTranscriptionPDM.
PUBLISHED = {"baseline": ".46 / .40 / .20", "sipth": ".60 / .55 / .41", "hmm": ".66 / .51 / .34"}
HEADINGS = (
    "System",
    *(f"{name} {' / '.join(keys)}" for name, keys in MEASURES.items()),
    "fandango: guitar notes a minute / sung covered",
    "Time, s",
    "Times real time",
    "Peak MB",
    "Published on ismir2014",
)

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Bench:
    corpus: Path
    work: Path
    cache: Path
    repeats: int

    @property
    def fandango(self) -> Path:
        return self.corpus / "recordings" / "fandango.mp3"

    def median_cost(self, command: Callable[[Path], Command]) -> Cost:
        """The command is given a new empty folder each time, so that it finds nothing done."""
        costs = []
        for _ in range(self.repeats):
            with tempfile.TemporaryDirectory() as folder:
                costs.append(measure(command(Path(folder))))
        return sorted(costs)[len(costs) // 2]

    def preset_cost(self, preset: str, *, cache: Path | None = None) -> Cost:
        run: Command = [*FLAMENCO_AST, "run", preset, self.fandango]
        return self.median_cost(
            lambda new: [*run, "-o", new, "--cache-dir", cache or new / "cache"]
        )

    def melodia_cost(self) -> Cost:
        return self.median_cost(lambda _: [*PEERS, "melodia", self.fandango])

    def share_of_melodia(self, preset: str) -> float:
        """Timed in pairs, since a virtual machine's speed drifts from minute to minute."""
        once = replace(self, repeats=1)
        pairs = [(once.preset_cost(preset), once.melodia_cost()) for _ in range(self.repeats)]
        return float(np.median([ours.wall_s / bare.wall_s for ours, bare in pairs]))

    def preset_scores(self, preset: str) -> list[str]:
        sets = {name: self.corpus / name for name in MEASURES} | {"fandango": self.fandango}
        for name, inputs in sets.items():
            output = self.work / preset / name
            done = flamenco_ast.run(inputs, preset, output=output, formats="csv", cache=self.cache)
            if done.failed:
                sys.exit(f"{preset}: {done.failed[0].error}")
        return self.scores(preset)

    def swift_f0_scores(self) -> list[str]:
        sets = {name: sorted((self.corpus / name).glob("*.wav")) for name in MEASURES}
        for name, recordings in (sets | {"fandango": [self.fandango]}).items():
            measure([*PEERS, "swift-f0", self.work / "swift-f0" / name, *recordings])
        return self.scores("swift-f0")

    def scores(self, system: str) -> list[str]:
        cells = []
        for name, keys in MEASURES.items():
            folders = self.corpus / name, self.work / system / name
            mean = flamenco_ast.evaluate(*folders, reference_suffix=".ref.csv").mean
            cells.append(" / ".join(_share(mean[key]) for key in keys))
        return [*cells, self.section_scores(self.work / system / "fandango" / "fandango.notes.csv")]

    def section_scores(self, estimate: Path) -> str:
        notes = flamenco_ast.read_notes(estimate)
        guitar, sung = (sections(self.fandango, label) for label in ("guitar", "voice"))
        stray = 60 * notes_in(notes, guitar) / guitar.duration.sum()
        return f"{stray:.1f} / {_share(covered(notes, sung))}"

    def row(self, system: str, scores: Sequence[str], cost: Cost) -> str:
        speed = (probe_duration(self.fandango) or 0) / cost.wall_s
        costs = f"{cost.wall_s:.1f}", f"{speed:.0f}", f"{cost.peak_mb:.0f}"
        return _row([system, *scores, *costs, PUBLISHED.get(system.strip("`"), "")])


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, path_type=Path))
@click.argument("work", type=click.Path(path_type=Path))
@click.argument("chosen", metavar="[PRESET]...", nargs=-1, type=click.Choice(list(presets())))
@click.option("--repeats", default=3, help="Timed runs of each system; the median counts.")
def main(corpus: Path, work: Path, chosen: tuple[str, ...], repeats: int) -> None:
    bench = Bench(corpus, work, work / "cache", repeats)
    click.echo(f"{machine()}\n\n{_row(HEADINGS)}\n{_row('---' for _ in HEADINGS)}")
    click.echo(bench.row("one bare Melodia call", [""] * 4, bench.melodia_cost()))
    swift = bench.median_cost(lambda new: [*PEERS, "swift-f0", new, bench.fandango])
    click.echo(bench.row("SwiftF0's own notes", bench.swift_f0_scores(), swift))
    cold = {}
    for preset in chosen or sorted(presets(), key=lambda name: not name.startswith("neural")):
        scores = bench.preset_scores(preset)
        cold[preset] = bench.preset_cost(preset)
        click.echo(bench.row(f"`{preset}`", scores, cold[preset]))

    click.echo(f"\n{_row(['Whole process', 'Measured'])}\n{_row(['---'] * 2)}")
    if "neural" in cold:
        ratio = 1 / bench.share_of_melodia("neural")
        click.echo(_row(["`neural`, uncached", f"{ratio:.1f} times faster than bare Melodia"]))
    if "paper" in cold:
        ratio = bench.share_of_melodia("paper")
        click.echo(_row(["`paper`, uncached", f"{ratio:.2f} of bare Melodia"]))
        cached_s = bench.preset_cost("paper", cache=bench.cache).wall_s
        ratio = cached_s / cold["paper"].wall_s
        click.echo(_row(["`paper`, cached", f"{cached_s:.2f} s, {ratio:.1%} of that"]))
    help_s = bench.median_cost(lambda _: [*FLAMENCO_AST, "--help"]).wall_s
    click.echo(_row(["`--help`", f"{help_s:.2f} s"]))


def _share(value: float) -> str:
    return f"{value:.2f}".removeprefix("0")


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    main()
