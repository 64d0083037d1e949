"""Recitals made from the corpus, with what real tapes have between their pieces."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flamenco_ast.formats.audio import read_audio
from flamenco_ast.model import Array, Signal
from scripts.singers import to_learn_from

RATE = 22050
#: What lies between two items: the shortest and the longest gap, in seconds.
GAPS = {"pause": (2.0, 5.0), "short": (0.4, 1.2), "none": (0.0, 0.0), "applause": (4.0, 10.0)}
_HISS_DB, _GAINS_DB, _LEVEL = (-42, -28), (-7, 3), 0.05


class Item(NamedTuple):
    """A stretch of a file, and where it begins in a recital."""

    kind: str
    path: Path
    duration_s: float
    start_s: float
    gap: str  #: The kind of gap before it.


@lru_cache(maxsize=32)
def decoded(path: Path) -> Array:
    audio = read_audio(path)
    return Signal(audio.samples.mean(axis=0), audio.rate).resampled(RATE).samples


def sources(corpus: Path, *, to_fit: bool) -> dict[str, list[Path]]:
    """The files of each kind: those to fit on, or the others, to measure on."""
    half = slice(0 if to_fit else 1, None, 2)
    return {
        "cante": to_learn_from(sorted(corpus.glob("archive/*.mp3")))[half],
        "speech": sorted(corpus.glob("talk_train/gtzan*"))[half],
        "unaccompanied": sorted(corpus.glob("ssvd/*.flac"))[half][:24],
        "guitar": [corpus / ("extra/guitar.mp3" if to_fit else "solo/solea.mp3")],
    }


def programme(files: dict[str, list[Path]], cantes: Sequence[Path]) -> Iterator[tuple[str, Path]]:
    """The cantes, with speech after every fifth and a guitar solo after every eighth."""
    for number, path in enumerate(cantes, 1):
        yield "cante", path
        for kind, every in (("speech", 5), ("guitar", 8)):
            if number % every == 0:
                yield kind, files[kind][number // every % len(files[kind])]


def played(
    items: Iterable[tuple[str, Path]], *, seed: int, gaps: Sequence[str] = ("pause", *GAPS)
) -> Iterator[tuple[Item, Array]]:
    """Each item at a level of its own with the gap before it, all under one tape's hiss."""
    rng, length = np.random.default_rng(seed), 0
    hiss = _LEVEL * 10 ** (rng.uniform(*_HISS_DB) / 20)
    for kind, path in items:
        gap = str(rng.choice(gaps)) if length else "none"
        before = np.zeros(round(rng.uniform(*GAPS[gap]) * RATE))
        before = _applause(len(before), rng) if gap == "applause" else before
        sound = decoded(path)[: {"speech": 20 * RATE, "guitar": 60 * RATE}.get(kind)]
        sound = sound * _LEVEL / sound.std() * 10 ** (rng.uniform(*_GAINS_DB) / 20)
        samples = np.r_[before, sound] + rng.normal(0, hiss, len(before) + len(sound))
        item = Item(kind, path, len(sound) / RATE, (length + len(before)) / RATE, gap)
        length += len(samples)
        yield item, samples.astype(np.float32)


def by_session(cantes: Sequence[Path]) -> list[Path]:
    """Those of one singer and year side by side, as in a concert. A name ends in these."""
    return sorted(cantes, key=lambda path: path.stem[::-1])


def _applause(length: int, rng: np.random.Generator) -> Array:
    """Two hundred claps a second, which swell and die away."""
    claps = rng.normal(size=length) * (rng.random(length) < 200 / RATE)
    clap = np.convolve(rng.normal(size=300), np.ones(5), "same") * np.exp(-np.arange(300) / 60)
    noise = np.convolve(claps, clap, "same") * np.sin(np.linspace(0, np.pi, length)) ** 0.5
    return _LEVEL * noise / noise.std()
