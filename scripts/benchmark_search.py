"""How well and how fast a collection is searched by melody.

    python -m scripts.benchmark_search styles STYLES.csv TRANSCRIPTIONS...
    python -m scripts.benchmark_search tonas CORPUS/tonas_notes
    python -m scripts.benchmark_search clips CORPUS/archive TRANSCRIPTIONS
    python -m scripts.benchmark_search speed TRANSCRIPTIONS SCRATCH [COUNT]

TRANSCRIPTIONS are those of the archive. `speed` makes COUNT three-minute transcriptions in SCRATCH,
10,000 by default, and keeps them and their index there for the next time.
"""

import csv
import resource
import shutil
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy import signal

import flamenco_ast
from flamenco_ast.collection import index
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.melody import semitones_above_final
from flamenco_ast.model import Array, Mode, Notes, Signal, Transcription
from flamenco_ast.pipeline.cache import Cache
from scripts.processes import FLAMENCO_AST, machine, measure

CLIPS, CLIP_S, SPEED = 50, 6.0, 1.1
TELEPHONE_HZ, TELEPHONE_RATE = (300, 3400), 8000
LEAST_SUNG_S = 3.0  # a cut from a falseta has nothing to be found by
LENGTH_S, UNINDEXED = 180.0, 100


def retrieval(distances: Array, style: Array, singer: Array, queries: Array) -> str:
    """Each query against the recordings of other singers, if its style is among them."""
    hits = []
    for query in np.flatnonzero(queries):
        others = singer != singer[query]
        same = style[others] == style[query]
        if same.any():
            hits.append(same[np.lexsort((same, distances[query, others]))])
    precisions = [np.mean(hit.cumsum()[hit] / (np.flatnonzero(hit) + 1)) for hit in hits]
    shares = [hit[0] for hit in hits], [hit[:5].any() for hit in hits], precisions
    return f"{len(hits)} | {' | '.join(f'{np.mean(each):.3f}' for each in shares)}"


def styles(table: str, *folders: str) -> None:
    rows = list(csv.DictReader(Path(table).read_text(encoding="utf-8").splitlines()))
    style, singer = (np.array([row[key] for row in rows]) for key in ("style", "singer"))
    tuned = np.isin(style, sorted(set(style))[::2])
    halves = {"all": tuned | True, "tuned on": tuned, "the others": ~tuned}
    print("| Notes | Styles | Queries | top1 | top5 | MAP |\n|---|---|---|---|---|---|")
    for folder in folders:
        found = flamenco_ast.compare(folder, cache=False)
        places = {name: place for place, name in enumerate(found.recordings)}
        order = [places.get(row["recording"], -1) for row in rows]
        distances = np.pad(found.matrix, (0, 1), constant_values=np.inf)[np.ix_(order, order)]
        for half, queries in halves.items():
            figures = retrieval(distances, style, singer, queries)
            print(f"| {Path(folder).name} | {half} | {figures} |")


def tonas(folder: str) -> None:
    found = flamenco_ast.compare(folder, cache=False)
    style = np.array([name.split("-")[1].split("_")[0] for name in found.recordings])
    nearest = np.where(np.eye(len(style)), np.inf, found.matrix).argmin(axis=1)
    print(f"The nearest has the same style for {sum(style[nearest] == style)} of {len(style)}")


def by_telephone(path: Path, start_s: float) -> Array:
    """A cut, played faster and so higher, in a telephone's band."""
    audio = read_audio(path, start_s=start_s, end_s=start_s + CLIP_S)
    faster = Signal(audio.samples.mean(axis=0), round(SPEED * audio.rate))
    band = signal.butter(4, TELEPHONE_HZ, "bandpass", fs=TELEPHONE_RATE, output="sos")
    return signal.sosfilt(band, faster.resampled(TELEPHONE_RATE).samples)


def clips(archive: str, transcriptions: str, seed: str = "0") -> None:
    random, right = np.random.default_rng(int(seed)), 0
    recordings = sorted(Path(archive).glob("*.mp3"))
    for row in random.permutation(len(recordings))[:CLIPS]:
        path = recordings[row]
        notes = flamenco_ast.read_notes(Path(transcriptions, f"{path.stem}.notes.csv"))
        starts_s = random.uniform(0, notes.offset[-1] - CLIP_S, 100)
        sung_s = np.ptp(notes.intervals[..., None].clip(starts_s, starts_s + CLIP_S), axis=1).sum(0)
        start_s = starts_s[np.argmax(sung_s >= LEAST_SUNG_S)]
        clip = flamenco_ast.transcribe(by_telephone(path, start_s), rate=TELEPHONE_RATE)
        try:
            best = flamenco_ast.find(clip, transcriptions)[0]
        except flamenco_ast.InputError as error:
            print(f"{path.stem} at {start_s:.1f} s: {error}")
            continue
        heard = notes[(notes.offset > start_s) & (notes.onset < start_s + CLIP_S)]
        # Rests are no part of a passage, so it may begin anywhere between the cut and the voice.
        is_timely = start_s - 1 <= best.start_s <= max(start_s, heard.onset[0]) + 1
        if best.recording == path.stem and is_timely:
            right += 1
        else:
            print(f"{path.stem} at {start_s:.1f} s: found {best.recording} at {best.start_s:.1f} s")
    print(f"{right} of {CLIPS} found their source first, starting within a second")


def varied(models: list[Transcription], seed: int) -> Transcription:
    """Three minutes of letras on one final, each at another tempo and with other notes astray."""
    random = np.random.default_rng(seed)
    final, columns, now_s = int(random.integers(48, 64)), [], 0.0
    while now_s < LENGTH_S:
        model = models[random.integers(len(models))]
        steps_s = np.diff(model.notes.intervals.ravel(), prepend=0).clip(0, 2)
        tempo = random.uniform(0.8, 1.25) * random.uniform(0.8, 1.25, len(steps_s))
        onset, offset = (now_s + (steps_s * tempo).cumsum()).round(3).reshape(-1, 2).T
        astray = random.choice([-2, -1, 0, 1, 2], len(onset), p=[0.02, 0.05, 0.86, 0.05, 0.02])
        columns.append([onset, offset, semitones_above_final(model) + astray + final])
        now_s = offset[-1] + 1
    notes = Notes.from_midi(*np.hstack(columns))
    return Transcription(notes[notes.offset < LENGTH_S], mode=Mode("flamenco", final, 1.0))


def fill(sources: list[Path], paths: list[Path], folders: list[Path], cache: Path) -> None:
    """Write the files, and index the folders from memory, as reading them all takes minutes."""
    analysed = (flamenco_ast.analyse(flamenco_ast.read_notes(path)) for path in sources)
    models = [each for each in analysed if each.mode.name]
    made = {path: varied(models, seed) for seed, path in enumerate(paths)}
    for path, each in made.items():
        rows = zip(*each.notes.intervals.T.tolist(), each.notes.midi.tolist(), strict=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("onset,offset,midi\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows))
    time.sleep(2)  # younger files are not trusted to have stopped changing
    with patch.object(index, "read_source", made.get):
        for folder in folders:
            index.open_collection(folder, index.IndexSettings(None, Cache.at(cache), jobs=1))


def report(task: str, *arguments: str | Path) -> None:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    cost = measure([*FLAMENCO_AST, *arguments])
    cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])
    print(f"| {task} | {cost.wall_s:.2f} | {cpu_s:.2f} | {cost.peak_mb:.0f} |", flush=True)


def speed(transcriptions: str, scratch: str, count: str = "10000") -> None:
    print(f"{machine()}, one core\n\n| Task | Seconds | CPU seconds | MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as output:
        report("`compare` of the archive", "compare", transcriptions, "-o", output, "--no-cache")
    sources = sorted(Path(transcriptions).glob("*.notes.csv"))
    made, cache = Path(scratch, count).absolute(), Path(scratch, f"{count}-cache")
    # A quarter of them lie in a folder of their own, to show how time grows.
    paths = [made / ("rest" if n % 4 else "few") / f"{n:05}.notes.csv" for n in range(int(count))]
    folders = {len(paths[::4]): made / "few", len(paths): made}
    if not cache.exists():
        fill(sources, paths, list(folders.values()), cache)
    query, long_query = sources[0], shutil.copy(paths[0], Path(scratch, "query.notes.csv"))
    asked: dict[str, tuple[str | Path, ...]] = {
        "`find` 6 s": ("find", query, "--start", "1", "--end", "7"),
        "`find` four typed notes": ("find", "la sol fa mi"),
        "`find` ten typed degrees": ("find", "1 4 5 6 5 4 3 2 3 1"),
        "`similar` to one letra": ("similar", query),
        "`similar` to three minutes": ("similar", long_query),
    }
    for size, folder in folders.items():
        for task, arguments in asked.items():
            report(f"{task} in {size:,}", *arguments, "--in", folder, "--cache-dir", cache)
    assert flamenco_ast.similar(long_query, made, cache=cache)[0].path == paths[0]
    paths[1].touch()
    time.sleep(2)
    report(
        "`find` after a file has changed", *asked["`find` 6 s"], "--in", made, "--cache-dir", cache
    )
    unindexed = (f"--in={path}" for path in paths[:UNINDEXED])
    report(f"`find` in {UNINDEXED} with no index", *asked["`find` 6 s"], *unindexed, "--no-cache")


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("styles", "tonas", "clips", "speed"):
        sys.exit(__doc__)
    globals()[sys.argv[1]](*sys.argv[2:])
