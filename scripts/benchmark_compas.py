"""How well the compás is followed.

    python -m scripts.benchmark_compas CORPUS OPEN_CORPUS [soleares | toques | cycles]...

Nobody has marked the beats of real cante, so the soleares of the kept-out singers are judged by
their verses and chords, and exact counts on made-up toques. docs/benchmark.md explains the rows.
"""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import flamenco_ast
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.model import Array, Events, Transcription
from flamenco_ast.model.chords import Chord, parse_chord
from scripts.singers import is_kept_out
from scripts.toques.counts import COUNTS, places, same_counts, usual_place
from scripts.toques.patterns import PLAYED
from scripts.toques.sound import make_toque, read_kit
from scripts.training.takes import read_karaoke
from scripts.verses import last_words

Rows = Iterator[tuple[str, str]]

_CUT_S, _TOQUE_S, _TOQUES_OF_EACH, _LOOPS = 3.3, 30.0, 20, 8
_WITHOUT_COMPAS = ("tonas/*.wav", "makam/*.wav", "speech/*.mp3", "spoken/*.wav")


def beats_of(heard: Transcription) -> Events:
    return heard.layers["beats"]


def compases(heard: Sequence[Transcription]) -> str:
    """That of the longest piece of each."""
    longest = (each.every_piece.longest for each in heard)
    names = Counter((piece and piece.cells.get("compas")) or "free" for piece in longest)
    return ", ".join(f"{name} {count}" for name, count in names.most_common())


def closes(heard: Transcription) -> Array:
    """The counts at which the guitar goes from another chord to the major one on the final."""
    chords, final = heard.layers["chords"], (heard.mode.tonic_midi or 0) % 12
    parsed = [parse_chord(text) for text in chords.columns["chord"].tolist()]
    is_tonic = np.array([chord == Chord(final, "maj") for chord in parsed], bool)
    is_other = np.array([chord is not None for chord in parsed], bool) & ~is_tonic
    found = places(beats_of(heard), chords.onset[1:][is_tonic[1:] & is_other[:-1]])
    return (found[~np.isnan(found)].round().astype(int) - 1) % COUNTS + 1


def in_place(found: Array, usual: float) -> Array:
    return np.abs((found - usual + COUNTS / 2) % COUNTS - COUNTS / 2) <= 2


def soleares(corpus: Path, open_corpus: Path) -> Rows:
    paths = [path for path in sorted(corpus.glob("archive/*.mp3")) if is_kept_out(path.name)]
    heard = [flamenco_ast.transcribe(path, compas="solea") for path in paths]
    verses = [corpus / "verses" / path.name for path in paths]
    pairs = zip(heard, verses, strict=True)
    each = [places(beats_of(h), last_words(verse)) for h, verse in pairs if verse.exists()]
    usual = usual_place(found := np.concatenate(each))
    around = f"of {len(found)}, around count {(usual - 1) % COUNTS + 1:.1f}"
    yield "lines in place", f"{in_place(found, usual).mean():.2f} {around}"
    by_others = [in_place(f[i], usual_place(np.delete(f, i))) for f in each for i in range(len(f))]
    yield "around the place of the recording's other lines", f"{np.mean(by_others):.2f}"
    by_own = np.concatenate([in_place(f, usual_place(f)) for f in each])
    yield "around the place of all its lines", f"{by_own.mean():.2f}"
    yield "last words without a beat", f"{np.isnan(found).mean():.2f}"
    histogram = np.bincount(np.concatenate([closes(each) for each in heard]), minlength=COUNTS + 1)
    yield "closes onto the tonic, counts 1 to 12", " ".join(map(str, histogram[1:]))
    cut = [flamenco_ast.transcribe(path, compas="solea", start_s=_CUT_S) for path in paths]
    pairs_cut = zip(heard, cut, strict=True)
    same = np.concatenate(
        [same_counts(beats_of(a).cropped(_CUT_S), beats_of(b)) for a, b in pairs_cut]
    )
    yield f"the same beat and count with {_CUT_S} s cut off", f"{same.mean():.2f} of {len(same)}"
    yield "with no palo named", compases([flamenco_ast.transcribe(path) for path in paths])


def toques(corpus: Path, open_corpus: Path) -> Rows:
    """From a guitar and singers that the network has not heard."""
    kit = read_kit(corpus / "strums", open_corpus / "nylon", corpus / "extra")
    voices = [read_karaoke(path)[0] for path in sorted(corpus.glob("mir1k/*.wav"))]
    rng = np.random.default_rng(21)
    for palo in PLAYED:
        right, unnamed = [], []
        for _ in range(_TOQUES_OF_EACH):
            signal, _, true = make_toque(rng, palo, kit, voices, duration_s=_TOQUE_S, voice_db=6)
            heard = flamenco_ast.transcribe(signal.samples, rate=signal.rate, compas=palo)
            right.append(same_counts(true.cropped(0, _TOQUE_S), beats_of(heard)))
            unnamed.append(flamenco_ast.transcribe(signal.samples, rate=signal.rate))
        share = np.concatenate(right).mean()
        yield f"made-up {palo}", f"{share:.2f} right; with no palo named, {compases(unnamed)}"


def cycles(corpus: Path, open_corpus: Path) -> Rows:
    for path in sorted(corpus.glob("cycles/*.wav")):
        audio = read_audio(path)
        heard = flamenco_ast.transcribe(np.tile(audio.samples, _LOOPS), rate=audio.rate)
        beats = beats_of(heard)
        start = places(beats, np.array([_LOOPS // 2 * audio.duration_s]))[0]
        counted = (
            f"{len(beats) / _LOOPS:.1f} beats a loop, from count {(start - 1) % COUNTS + 1:.1f}"
        )
        yield path.name, f"{compases([heard])}; {counted}"
    named = (
        corpus / f"extra/{name}.mp3" for name in ("tangos", "alegrias", "bulerias", "sevillanas")
    )
    for path in (*named, corpus / "solo/solea.mp3", corpus / "recordings/fandango.mp3"):
        heard = flamenco_ast.transcribe(path)
        cells = [(p.cells.get("compas"), p.cells.get("tempo")) for p in heard.every_piece]
        yield path.name, f"{cells}; {len(beats_of(heard))} beats in {heard.duration_s:.0f} s"
    for pattern in _WITHOUT_COMPAS:
        paths = sorted(corpus.glob(pattern))
        with_beats = sum(len(beats_of(flamenco_ast.transcribe(path))) > 0 for path in paths)
        yield f"{pattern} with any beat", f"{with_beats} of {len(paths)}"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (soleares, toques, cycles)}
    for name in sys.argv[3:] or parts:
        for row in parts[name](Path(sys.argv[1]), Path(sys.argv[2])):
            print(*row, sep=": ", flush=True)
