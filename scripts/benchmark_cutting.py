"""What cutting a long recording changes: the `mixed` clips end to end, whole and in parts.

python -m scripts.benchmark_cutting CORPUS
"""

import sys
from math import inf
from pathlib import Path
from unittest.mock import patch

import numpy as np

import flamenco_ast
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.model import Notes, Signal
from flamenco_ast.pipeline import cutting

RATE = 44_100


def concert(folder: Path) -> tuple[Signal, Notes]:
    """The clips as one mono recording, with its true notes."""
    clips, notes, elapsed_s = [], [], 0.0
    for path in sorted(folder.glob("*.wav")):
        audio = read_audio(path)
        clips.append(Signal(audio.samples.mean(axis=0), audio.rate).resampled(RATE).samples)
        notes.append(flamenco_ast.read_notes(path.with_suffix(".ref.csv")).shifted(elapsed_s))
        elapsed_s += len(clips[-1]) / RATE
    return Signal(np.concatenate(clips), RATE), Notes.concatenate(notes)


def main(corpus: str) -> None:
    signal, truth = concert(Path(corpus, "mixed"))

    def transcribed(preset: str, longest_whole_s: float) -> Notes:
        with patch.object(cutting, "LONGEST_WHOLE_S", longest_whole_s):
            return flamenco_ast.transcribe(
                signal.samples, rate=RATE, config=preset, overrides={"pieces": None}, cache=False
            ).notes

    print(f"{signal.duration_s / 60:.1f} minutes\n")
    print("| Preset | FM-N whole | FM-N in parts | FM-N of one against the other |")
    print("| --- | --- | --- | --- |")
    for preset in ("neural", "melodia"):
        whole, parts = transcribed(preset, inf), transcribed(preset, 0)
        pairs = (truth, whole), (truth, parts), (whole, parts)
        cells = (f"{flamenco_ast.score_notes(*pair)['FM-N']:.2f}" for pair in pairs)
        print(f"| `{preset}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
