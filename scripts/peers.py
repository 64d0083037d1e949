"""The two yardsticks of the benchmark, with as little around them as will run.

python -m scripts.peers melodia AUDIO
python -m scripts.peers swift-f0 OUTPUT AUDIO...
"""

import sys
from pathlib import Path


def bare_melodia(audio: str) -> None:
    """One call at the paper's window and hop. It gives a contour, and no notes."""
    import essentia.standard as es

    samples = es.MonoLoader(filename=audio)()
    es.PredominantPitchMelodia(frameSize=4096, hopSize=128)(samples)


def swift_f0_notes(output: str, *recordings: str) -> None:
    """SwiftF0's own notes, at its defaults."""
    from flamenco_ast.formats.audio import read_audio
    from flamenco_ast.stages._neural.runtime import load_onnxruntime

    load_onnxruntime()  # before SwiftF0 does, with its telemetry on
    import swift_f0

    detector = swift_f0.SwiftF0(threads=1)
    Path(output).mkdir(parents=True, exist_ok=True)
    for recording in map(Path, recordings):
        audio = read_audio(recording)
        notes = swift_f0.segment_notes(detector.detect(audio.samples.mean(axis=0), audio.rate))
        rows = "".join(f"{note.start},{note.end},{note.pitch_hz}\n" for note in notes)
        Path(output, f"{recording.stem}.notes.csv").write_text(f"onset,offset,pitch_hz\n{rows}")


if __name__ == "__main__":
    if sys.argv[1] == "melodia":
        bare_melodia(sys.argv[2])
    else:
        swift_f0_notes(*sys.argv[2:])
