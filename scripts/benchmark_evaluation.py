"""Time the evaluation of one long recording: python -m scripts.benchmark_evaluation [NOTES]."""

import argparse
import importlib
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from flamenco_ast import evaluate, save, score_notes
from flamenco_ast.model import Array, Notes, Transcription
from scripts.processes import FLAMENCO_AST, machine, measure

REPEATS = 3


def melodies(count: int) -> tuple[Notes, Notes]:
    """A melisma of short notes, and an estimate with errors of timing and of pitch."""
    rng = np.random.default_rng(0)
    duration = rng.uniform(0.1, 0.5, count)
    offset = 1 + np.cumsum(duration + rng.choice([0, 0.4], count, p=[0.85, 0.15]))
    midi = rng.integers(55, 68, count)
    reference = Notes.from_midi(offset - duration, offset, midi)
    onset = np.sort(reference.onset + rng.normal(0, 0.05, count))
    ends = onset + duration * rng.uniform(0.6, 1.3, count)
    return reference, Notes.from_midi(onset, ends, midi + rng.normal(0, 0.35, count))


def clocks() -> Array:
    """Wall time, and the CPU time of this process and its children."""
    return np.array([time.perf_counter(), sum(os.times()[:4])])


def best_seconds(job: Callable[[], object]) -> Array:
    times = []
    for _ in range(REPEATS):
        start = clocks()
        job()
        times.append(clocks() - start)
    return np.min(times, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notes", nargs="?", type=int, default=10_000)
    count = parser.parse_args().notes
    reference, estimate = melodies(count)
    importlib.import_module("mir_eval")  # Only the whole command is timed with its imports.
    with tempfile.TemporaryDirectory() as folder:
        (first,) = save(Transcription(reference), Path(folder, "reference"), "csv")
        (second,) = save(Transcription(estimate), Path(folder, "estimate"), "csv")
        jobs: dict[str, Callable[[], object]] = {
            "Every measure, in memory": lambda: score_notes(reference, estimate),
            "With reading both files": lambda: evaluate(first, second),
            "The whole command": lambda: measure([*FLAMENCO_AST, "evaluate", first, second]),
        }
        print(f"{machine()}; best of {REPEATS}\n")
        print(f"| {count:,} notes against {count:,} | Wall, s | CPU, s |\n| --- | ---: | ---: |")
        for name, job in jobs.items():
            wall_s, cpu_s = best_seconds(job)
            print(f"| {name} | {wall_s:.2f} | {cpu_s:.2f} |")


if __name__ == "__main__":
    main()
