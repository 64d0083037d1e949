"""How much of real singing a preset writes, how much else, and how steadily.

    python -m scripts.benchmark_cante CORPUS [PRESET] [--against CHECKOUT]

It prints a table of docs/benchmark.md, which describes the corpus.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from mir_eval import melody

import flamenco_ast
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.model import Array, Notes, Signal
from scripts.processes import FLAMENCO_AST, machine, measure
from scripts.sections import covered, notes_in, sections
from scripts.singers import MEASURED_EVERY, is_kept_out

_RATE = 22050
_PAIRS = 21


def pitch_scores(folder: Path, preset: str) -> Array:
    """Mean raw pitch accuracy and overall accuracy."""
    rows = []
    for path in sorted(folder.glob("*.wav")):
        track = flamenco_ast.transcribe(path, config=preset, cache=False).pitch
        assert track is not None
        true = np.loadtxt(path.with_suffix(".ref.f0.csv"), delimiter=",").T
        with warnings.catch_warnings(action="ignore"):
            scores = melody.evaluate(*true, track.times, track.hz)
        rows.append([scores["Raw Pitch Accuracy"], scores["Overall Accuracy"]])
    return np.mean(rows, axis=0)


def transcribed(folder: Path, preset: str) -> list[tuple[Path, Notes]]:
    paths = sorted(folder.glob("*.mp3"))
    return [(p, flamenco_ast.transcribe(p, config=preset, cache=False).notes) for p in paths]


def stray_a_minute(folder: Path, preset: str) -> float:
    """In recordings that hold no singing."""
    paths = [*folder.glob("*.mp3"), *folder.glob("*.wav")]
    results = [flamenco_ast.transcribe(path, config=preset, cache=False) for path in paths]
    return 60 * sum(len(each.notes) for each in results) / sum(each.duration_s for each in results)


def jaleo_scores(folder: Path, preset: str) -> tuple[float, float]:
    """Notes a shout, and the share of the sung descents that notes cover."""
    shouts, descents = [], []
    for path, notes in transcribed(folder, preset):
        if len(shouted := sections(path, "jaleo")):
            shouts.append(notes_in(notes, shouted) / len(shouted))
        if len(sung := sections(path, "voice")):
            descents.append(covered(notes, sung))
    return float(np.mean(shouts)), float(np.mean(descents))


def steadiness(paths: Sequence[Path], preset: str) -> tuple[Array, float]:
    """Mean FM-N against a recording's own notes when later, at another speed, and under noise."""
    rng, rows, count, minutes = np.random.default_rng(0), [], 0, 0.0
    for path in paths:
        audio = read_audio(path)
        samples = Signal(audio.samples.mean(axis=0), audio.rate).resampled(_RATE).samples
        first, *others = _notes_of_changes(rng, samples, preset)
        rows.append([flamenco_ast.score_notes(first, each)["FM-N"] for each in others])
        count, minutes = count + len(first), minutes + len(samples) / _RATE / 60
    return np.mean(rows, axis=0), count / minutes


def _notes_of_changes(rng: np.random.Generator, samples: Array, preset: str) -> Iterator[Notes]:
    def notes(changed: Array, speed: float = 1.0) -> Notes:
        rate = round(_RATE * speed)
        return flamenco_ast.transcribe(changed, rate=rate, config=preset, cache=False).notes

    delay, speed = round(rng.uniform(0.003, 0.021) * _RATE), rng.choice([0.97, 1.03])
    yield notes(samples)
    later = notes(np.pad(samples, (delay, 0))).shifted(-delay / _RATE)
    yield replace(later, onset=later.onset.clip(0))
    played = notes(samples, speed)
    yield Notes.from_hz(played.onset * speed, played.offset * speed, played.pitch_hz / speed)
    yield notes(samples + rng.normal(0, samples.std() * 10 ** (-25 / 20), len(samples)))


def paired_cost(recording: Path, preset: str, checkout: Path) -> str:
    """Timed in pairs, since a virtual machine's speed drifts from minute to minute."""
    other = ("env", f"PYTHONPATH={checkout}", sys.executable, "-P", "-m", "flamenco_ast")
    pairs = []
    for _ in range(_PAIRS):
        with tempfile.TemporaryDirectory() as folder:
            run = "run", preset, recording, "-o"
            places = (f"{folder}/{name}" for name in "ab")
            pairs.append(
                [
                    measure([*program, *run, place, "--cache-dir", f"{place}-cache"])
                    for program, place in zip((FLAMENCO_AST, other), places, strict=True)
                ]
            )
    ratio = np.median([theirs.wall_s / ours.wall_s for ours, theirs in pairs])
    return f"{ratio:.2f} times as fast, in {max(ours.peak_mb for ours, _ in pairs):.0f} MB"


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, path_type=Path))
@click.argument("preset", default="neural")
@click.option("--against", type=Path, help="Only time the fandango against this other checkout.")
def main(corpus: Path, preset: str, against: Path | None) -> None:
    click.echo(machine())
    if against:
        click.echo(paired_cost(corpus / "recordings" / "fandango.mp3", preset, against))
        return
    click.echo(f"\n| Set | Measure | `{preset}` |\n| --- | --- | --- |")
    for name in ("pitch", "mir1k"):
        rpa, overall = pitch_scores(corpus / name, preset)
        click.echo(f"| `{name}` | raw pitch / overall accuracy | {rpa:.3f} / {overall:.3f} |")
    for name in ("speech", "spoken", "solo"):
        click.echo(f"| `{name}` | notes a minute | {stray_a_minute(corpus / name, preset):.1f} |")
    shout, sung = jaleo_scores(corpus / "jaleos", preset)
    click.echo(f"| `jaleos` | notes a shout / sung covered | {shout:.2f} / {sung:.3f} |")
    excerpts = sorted(corpus.glob("archive/*.mp3"))
    unheard = [path for path in excerpts if is_kept_out(path.name)]
    for name, paths in (("`archive`", excerpts[::MEASURED_EVERY]), ("kept-out singers", unheard)):
        scores, rate = steadiness(paths, preset)
        listed = " / ".join(f"{score:.3f}" for score in scores)
        click.echo(f"| {name} | steadiness: later / speed / noise | {listed} |")
        click.echo(f"| {name} | notes a minute | {rate:.0f} |")


if __name__ == "__main__":
    main()
