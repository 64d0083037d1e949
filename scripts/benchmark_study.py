"""How well and how fast `study` finds what the versions of a style share.

    python -m scripts.benchmark_study styles STYLES.csv TRANSCRIPTIONS
    python -m scripts.benchmark_study strays STYLES.csv TRANSCRIPTIONS
    python -m scripts.benchmark_study tonas CORPUS/tonas_notes [EVERY]
    python -m scripts.benchmark_study speed STYLES.csv TRANSCRIPTIONS

TRANSCRIPTIONS are those of the archive. Settings were chosen on every second style.
"""

import resource
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from flamenco_ast import Notes, analyse, read_notes
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array
from flamenco_ast.search.melodies import Melodies, Melody
from flamenco_ast.search.similarity import nearest
from flamenco_ast.studies.loading import load_versions
from flamenco_ast.studies.synopsis import strays_among, synopsis_of
from flamenco_ast.studies.values import FEWEST_VERSIONS, NOWHERE, Reading, Version
from flamenco_ast.studies.voices import distances_between, voices_of

FEWEST_SINGERS, VARIANTS = 3, 4
ORNAMENTED, GRACE_S = 0.3, 0.07


def by_style(table: str, folder: str) -> dict[str, list[Version]]:
    """The styles that enough singers have."""
    grouped = defaultdict(list)
    for version in load_versions([Path(folder).absolute()], table, {}, None, [])[0]:
        if version.columns["style"] and version.transcription.mode.name:
            grouped[version.columns["style"]].append(version)
    return {
        style: versions
        for style, versions in sorted(grouped.items())
        if len({each.singer for each in versions}) >= FEWEST_SINGERS
    }


def central(versions: Sequence[Version]) -> Melody:
    """Of two, which are equally central, the first."""
    melodies = [Melody.of(each.transcription) for each in versions]
    return melodies[distances_between(melodies)[0].sum(axis=1).argmin()]


def skeleton(versions: Sequence[Version]) -> Melody:
    return Melody.of_notes(synopsis_of(versions).skeleton.notes)


def hits(
    grouped: dict[str, list[Version]],
    standing_for: Callable[[Sequence[Version]], Melody],
    asked: Sequence[str],
) -> Iterator[tuple[str, bool]]:
    """For each version, whether `similar` puts its style first, with its singer out of all."""
    made: dict[tuple[Version, ...], Melody] = {}
    for style in asked:
        for query in grouped[style]:
            rests = [tuple(v for v in own if v.singer != query.singer) for own in grouped.values()]
            made |= {rest: standing_for(rest) for rest in rests if rest not in made}
            among = Melodies.join([made[rest] for rest in rests])
            best = nearest(Melody.of(query.transcription), among, np.arange(len(among)), 1)[0]
            yield style, list(grouped)[best.melody] == style


def styles(table: str, folder: str) -> None:
    grouped = by_style(table, folder)
    names = list(grouped)
    found = [list(hits(grouped, each, names)) for each in (skeleton, central)]
    print("| Styles | Versions | Skeleton | Central version | Only one is right |\n" + "|---" * 5)
    for title, half in {"all": names, "tuned on": names[::2], "the others": names[1::2]}.items():
        ours, theirs = (np.array([hit for style, hit in each if style in half]) for each in found)
        only = f"{(ours & ~theirs).sum()} to {(theirs & ~ours).sum()}"
        shares = f"{ours.mean():.3f} | {theirs.mean():.3f}"
        print(f"| {title}, {len(half)} | {len(ours)} | {shares} | {only} |")


def strays(table: str, folder: str) -> None:
    """Each style as it is, and with a version of each of the next three styles slipped in."""
    groups = list(by_style(table, folder).values())

    def named(versions: Sequence[Version]) -> list[Version]:
        voices = voices_of(versions)
        is_stray = strays_among(distances_between([voice.melody for voice in voices])[0])
        return [voices[row].version for row in np.flatnonzero(is_stray)]

    for title, first in {"tuned on": 0, "the others": 1}.items():
        rows = range(first, len(groups), 2)
        mixed = [(groups[n], groups[(n + k) % len(groups)][0]) for n in rows for k in (1, 2, 3)]
        caught = sum(other in named([*own, other]) for own, other in mixed)
        own = sum(len(named(groups[n])) for n in rows), sum(len(groups[n]) for n in rows)
        print(f"{title}: names {caught} of {len(mixed)} strangers, and {own[0]} of {own[1]} others")


def varied(notes: Notes, random: np.random.Generator) -> tuple[Notes, Array]:
    """Transposed, slowed, ornamented and with a tercio twice; and where each note came from."""
    assert notes.phrase is not None
    repeated = np.flatnonzero(notes.phrase == random.choice(np.unique(notes.phrase)))
    order = np.r_[: repeated[-1] + 1, repeated[0] : len(notes)]
    rests_s = np.append(notes.onset[1:] - notes.offset[:-1], 1.0).clip(0)
    pitch = hz_to_midi(notes.sung_hz) + random.integers(-5, 6) + random.uniform(-0.3, 0.3)
    slowness, now_s, rows = random.uniform(1.0, 1.5), 0.0, []
    for row in order:
        length_s = notes.duration[row] * slowness * random.uniform(0.85, 1.15)
        parts = [(length_s, 0, row)]
        if length_s > 4 * GRACE_S and random.random() < ORNAMENTED:
            grace = (GRACE_S, random.choice([-2, -1, 1, 2]), NOWHERE)
            appoggiatura = [grace, (length_s - GRACE_S, 0, row)]
            mordent = [(GRACE_S, 0, row), grace, (length_s - 2 * GRACE_S, 0, row)]
            parts = appoggiatura if random.random() < 0.5 else mordent
        for part_s, step, origin in parts:
            rows.append((now_s, now_s + part_s, pitch[row] + step, origin))
            now_s += part_s
        now_s += rests_s[row] * slowness
    onset, offset, midi, origins = np.transpose(rows)
    return Notes.from_midi(onset, offset, midi), origins.astype(int)


def agreement(readings: Sequence[Reading], origins: Sequence[Array]) -> Array:
    """Over all pairs of versions: the correspondences known, found, claimed and rightly claimed.

    Each singing of a note, repeats too, is known to correspond to that note in the other version.
    """
    counts = np.zeros(4, int)
    for pair in combinations(zip(readings, origins, strict=True), 2):
        for (one, own), (other, theirs) in (pair, pair[::-1]):
            is_claimed = (one.places[:, None] == other.places) & (other.places != NOWHERE)
            is_right = (is_claimed & (own[:, None] == theirs)).any(axis=1)
            rows = np.flatnonzero(own != NOWHERE)
            singings = np.flatnonzero(np.diff(own[rows], prepend=NOWHERE))
            found = np.logical_or.reduceat(is_right[rows], singings)
            claimed = is_claimed[rows].any(axis=1)
            counts += len(found), found.sum(), claimed.sum(), is_right[rows].sum()
    return counts


def tonas(folder: str, every: str = "1") -> None:
    counts, modeless = [], 0
    for seed, path in list(enumerate(sorted(Path(folder).glob("*.ref.csv"))))[:: int(every)]:
        notes, random = analyse(read_notes(path)).notes, np.random.default_rng(seed)
        made, origins = zip(*(varied(notes, random) for _ in range(VARIANTS)), strict=True)
        versions = [Version(str(n), analyse(each)) for n, each in enumerate(made)]
        modal = [n for n, each in enumerate(versions) if each.transcription.mode.name]
        modeless += VARIANTS - len(modal)
        if len(modal) >= FEWEST_VERSIONS:
            readings = synopsis_of([versions[n] for n in modal]).readings
            counts.append(agreement(readings, [origins[n] for n in modal]))
    known, found, claimed, right = np.transpose(counts)
    print(
        f"{len(known)} melodies: {found.sum() / known.sum():.3f} of {known.sum()} found, "
        f"{right.sum() / claimed.sum():.3f} of those claimed are right; "
        f"the worst melody has {(found / known).min():.3f}; {modeless} versions have no mode"
    )


def speed(table: str, folder: str) -> None:
    with tempfile.TemporaryDirectory() as output:
        options = ["-o", output, "--labels", table, "--only", "style=la_serneta_3"]
        subprocess.run(
            [sys.executable, "-m", "flamenco_ast", "study", folder, *options], check=True
        )
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{used.ru_utime + used.ru_stime:.1f} s of CPU, {used.ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    parts: dict[str, Callable[..., None]] = {f.__name__: f for f in (styles, strays, tonas, speed)}
    parts[sys.argv[1]](*sys.argv[2:])
