"""How quick a results folder of many three-minute recordings is to list, correct and tabulate.

python scripts/benchmark_folder.py [COUNT]
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from flamenco_ast import Notes, Outcome, Transcription, analyse
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.ledger import Record, encode

_NOTES, _DURATION_S = 500, 180.0
_FORMATS = ("csv", "json")


def fill(folder: ResultsFolder, count: int) -> None:
    """One recording is stored as a run stores it; the others are links to its files."""
    onset = np.linspace(0, _DURATION_S - 1, _NOTES)
    midi = 57 + np.random.default_rng(0).choice([0, 1, 3, 5, 7, 8], _NOTES)
    notes = Notes.from_midi(onset, onset + 0.3, midi)
    result = analyse(Transcription(notes, duration_s=_DURATION_S))
    outcome = Outcome(source=Path("0.wav"), name="0", config="", status="ok").counting(result)
    first = folder.recording("0")
    with folder.running(on_wait=print):
        first.store(result, Record(outcome, "recipe"), _FORMATS)
    record, others = first.files.record(), [folder.recording(str(n)).files for n in range(1, count)]
    for files in others:
        for name in _FORMATS:
            os.link(first.files.path(name), files.path(name))
        os.link(first.files.tables["notes"].automatic, files.tables["notes"].automatic)
        os.link(first.files.hidden("run"), files.hidden("run"))
    time.sleep(0.1)  # a run writes each record after its files
    for files in others:
        named = replace(record, outcome=replace(outcome, name=files.name))
        files.hidden("record").write_bytes(encode(named))


def measure(title: str, work: Callable[[], object]) -> None:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    work()
    print(
        f"{title}: {time.perf_counter() - wall_s:.3f} s, {time.process_time() - cpu_s:.3f} s of CPU"
    )


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = ResultsFolder(Path(scratch))
        fill(folder, count)
        results = folder.recording("0")
        known = results.load()
        corrected = replace(known, notes=known.notes[1:])
        measure(f"listing {count} recordings", folder.outcomes)
        measure("opening one", results.load)
        measure("saving a correction", lambda: results.save(corrected, base=results.revision()))
        measure("writing the tables", folder.refresh_tables)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
