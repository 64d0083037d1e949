"""How well coplas are found without a verse.

    python -m scripts.benchmark_coplas CORPUS

Each excerpt of the archive is one copla. Those of the kept-out singers are transcribed alone, and
then in fours on one final, with a real guitar between them. docs/benchmark.md explains the rows.
"""

import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.io import wavfile

import flamenco_ast
from flamenco_ast.melody.coplas import find_coplas, sections
from flamenco_ast.melody.phrases import rests_before
from flamenco_ast.model import Array, Notes, Transcription
from scripts.recitals import RATE, decoded
from scripts.singers import is_kept_out

Rows = Iterator[tuple[str, str]]

_IN_A_CANTE = 4
_INTERLUDE_S = (3.0, 30.0)
_SOLO_S = 190  # a voice may join the guitar after that
_PLAIN_REST_S = 7.0  # the best on the other singers


def names(notes: Notes) -> list[str]:
    found = sections(notes, np.ones(len(notes)))
    return [f"{each.name} at {notes.onset[each.rows[0]]:.0f} s" for each in found if each.name]


def joined(
    excerpts: Sequence[Transcription], guitar: Array, rng: np.random.Generator
) -> tuple[Notes, Array]:
    """The notes of the excerpts with interludes, and when each interlude begins and ends."""
    parts = []
    for excerpt in excerpts:
        assert excerpt.source is not None
        length = round(RATE * np.exp(rng.uniform(*np.log(_INTERLUDE_S))))
        start = rng.integers(_SOLO_S * RATE - length)
        first, stop = (RATE * (excerpt.notes.intervals.flat[[0, -1]] + [-0.2, 0.2])).clip(0)
        sung = decoded(excerpt.source)[int(first) : int(stop)]
        parts += [sung / sung.std(), 0.5 * guitar[start : start + length] / guitar.std()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "joined.wav")
        wavfile.write(path, RATE, (0.05 * np.concatenate(parts)).astype(np.float32))
        # As one piece, or the change of record would give the borders away.
        heard = flamenco_ast.transcribe(path, config="neural", overrides={"pieces": None})
    edges_s = np.cumsum([len(part) for part in parts]) / RATE
    return heard.notes, edges_s.reshape(-1, 2)[:-1]


def cantes(corpus: Path, excerpts: Sequence[Transcription]) -> Rows:
    """A border is right if the rest at which it lies overlaps an interlude, once for each."""
    rng, guitar = np.random.default_rng(0), decoded(corpus / "solo/solea.mp3")
    ordered = sorted(excerpts, key=lambda each: (each.mode.tonic_midi or 0) % 12)
    counts = {"by the analysis": np.zeros(3), f"at every rest of {_PLAIN_REST_S:g} s": np.zeros(3)}
    for first in range(0, len(ordered) - _IN_A_CANTE + 1, _IN_A_CANTE):
        notes, interludes = joined(ordered[first : first + _IN_A_CANTE], guitar, rng)
        plain = (rests_before(notes) >= _PLAIN_REST_S).cumsum()
        for count, coplas in zip(counts.values(), (find_coplas(notes), plain), strict=True):
            sung, cuts = notes[coplas > 0], np.flatnonzero(np.diff(coplas[coplas > 0]))
            meets = (sung.offset[cuts, None] < interludes[:, 1]) & (
                sung.onset[cuts + 1, None] > interludes[:, 0]
            )
            count[:] += meets.any(axis=0).sum(), len(cuts), len(interludes)
    for name, (right, found, true) in counts.items():
        shares = f"{right / found:.2f} / {right / true:.2f} of {true:.0f}"
        yield f"joined, {name}: borders right / found", shares


def rows(corpus: Path) -> Rows:
    paths = [path for path in sorted(corpus.glob("archive/*.mp3")) if is_kept_out(path.name)]
    excerpts = [flamenco_ast.transcribe(path, config="neural") for path in paths]
    whole = sum(len(names(each.notes)) == 1 for each in excerpts)
    yield "an excerpt is one copla, with no salida", f"{whole} of {len(excerpts)}"
    yield from cantes(corpus, excerpts)
    for name in ("extra/tangos.mp3", "recordings/fandango.mp3"):
        notes = flamenco_ast.transcribe(corpus / name, config="neural").notes
        began = time.process_time()
        find_coplas(notes)
        yield name, f"{', '.join(names(notes))}; in {1000 * (time.process_time() - began):.1f} ms"


if __name__ == "__main__":
    for row in rows(Path(sys.argv[1])):
        print(*row, sep=": ", flush=True)
