"""How well the pieces of a tape are found, and what its length costs.

python -m scripts.benchmark_pieces CORPUS [MINUTES...]
"""

import resource
import sys
import tempfile
import wave
from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

import numpy as np

import flamenco_ast
from flamenco_ast.formats import run_json
from flamenco_ast.model import Pieces
from scripts import recitals
from scripts.processes import FLAMENCO_AST, measure
from scripts.recitals import Item

#: A piece and an item meet if they share more than this.
_MEET_S = 4


def write_tape(corpus: Path, path: Path, minutes: float) -> list[Item]:
    """Of recordings that the weights were not fitted on."""
    files, items = recitals.sources(corpus, to_fit=False), []
    cantes = list(islice(cycle(files["cante"]), 2 * round(minutes)))
    cantes = [cantes[i] for i in np.random.default_rng(0).permutation(len(cantes))]
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, recitals.RATE, 0, "NONE", ""))
        for item, samples in recitals.played(recitals.programme(files, cantes), seed=7):
            file.writeframes((samples.clip(-1, 1) * 32767).astype("<i2").tobytes())
            items.append(item)
            if item.start_s + item.duration_s >= 60 * minutes:
                break
    return items


def verdicts(items: list[Item], pieces: Pieces) -> Iterator[tuple[str, bool]]:
    starts, ends = pieces.rows().intervals.T
    shared = [ends.clip(max=i.start_s + i.duration_s) - starts.clip(i.start_s) for i in items]
    meet = np.array(shared) > _MEET_S
    for row, item in enumerate(items):
        own = meet[row].argmax()
        is_alone = meet[row].sum() == meet[:, own].sum() == 1
        yield f"{item.kind}: exactly one piece", is_alone and pieces[own].kind == item.kind
        if row:
            yield f"border found, gap: {item.gap}", not (meet[row] & meet[row - 1]).any()


def main(corpus: str, *lengths: str) -> None:
    for minutes in map(float, lengths or (15, 120)):
        with tempfile.TemporaryDirectory() as folder:
            tape = Path(folder, "tape.wav")
            items, before_s = write_tape(Path(corpus), tape, minutes), _children_s()
            cost = measure([*FLAMENCO_AST, "transcribe", tape, "-o", folder, "--no-cache"])
            pieces = run_json.read(tape.with_suffix(".json")).every_piece
            notes = flamenco_ast.read_notes(tape.with_suffix(".notes.csv"))
        print(f"\n{minutes:g} minutes, {len(notes)} notes read back")
        print(f"{_children_s() - before_s:.0f} s of processor time, {cost.peak_mb:.0f} MB")
        found = defaultdict(list)
        for name, is_right in verdicts(items, pieces):
            found[name].append(is_right)
        for name, each in sorted(found.items()):
            print(f"| {name} | {sum(each)} of {len(each)} |", flush=True)


def _children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    main(*sys.argv[1:])
