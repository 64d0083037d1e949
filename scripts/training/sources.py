"""Everything that training reads or makes before a network sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.synthesis.melody import Melody
from scripts.singers import VALIDATION_SINGERS, archive_to_learn_from, to_learn_from
from scripts.training import accompaniment, resinging
from scripts.training.scenes import Backing
from scripts.training.takes import (
    Take,
    choose,
    files,
    read_karaoke,
    read_melody,
    read_samples,
    read_solo,
    training,
)

_FESTIVE = ("tangos", "bulerias", "alegrias", "sevillanas")
_DONORS = 60
_CANTES, _SONGS, _FORMANT_CANTES, _GUITARS, _PALMAS = 200, 140, 40, 160, 30


@dataclass(frozen=True)
class Recordings:
    """The real material. Nothing else of the corpus is ever read."""

    solfege: list[Take]
    lyrics: list[Take]
    karaoke: list[Take]
    karaoke_validation: list[Take]
    makam: list[Take]
    talk: list[Take]
    jaleos: list[Take]
    flamenco_melodies: list[Melody]
    archive: dict[str, Array]
    festive: dict[str, Array]
    guitars: list[Array]
    flamenco_guitar: Array
    bands: list[Array]
    strokes: list[Array]
    strings: dict[int, Array]


@dataclass(frozen=True)
class Synthetic:
    """Material made from the training share of the recordings."""

    cantes: list[Take]
    songs: list[Take]
    backing: Backing


def read_recordings(corpus: Path, open_corpus: Path) -> Recordings:
    # The first vocadito clip has notes by two musicians, and is kept for validation.
    lyrics = [p for p in files(open_corpus / "vocadito", "*.flac") if p.stem != "vocadito_1"]
    clips = {path: read_karaoke(path) for path in files(corpus / "mir1k_train", "*.wav")}
    unheard = [clips.pop(p)[0] for p in list(clips) if p.name.startswith(VALIDATION_SINGERS)]
    extra = corpus / "extra"
    tonas = to_learn_from(files(corpus / "tonas_notes", "*.ref.csv"))

    def by_name(paths: Sequence[Path]) -> dict[str, Array]:
        return {path.stem: read_samples(path) for path in paths}

    return Recordings(
        solfege=[read_solo(path) for path in files(corpus / "ssvd", "*.flac")],
        lyrics=[read_solo(path) for path in lyrics],
        flamenco_melodies=[read_melody(path) for path in tonas],
        karaoke=[take for take, _ in clips.values()],
        karaoke_validation=unheard,
        makam=[read_solo(path) for path in files(corpus / "makam", "*.wav")],
        talk=[read_solo(path) for path in files(corpus / "talk_train", "*_*.*")],
        jaleos=[read_solo(path) for path in files(extra, "jaleo_*.wav")],
        archive=by_name(archive_to_learn_from(corpus)),
        festive=by_name([extra / f"{palo}.mp3" for palo in _FESTIVE]),
        flamenco_guitar=read_samples(extra / "guitar.mp3"),
        bands=[band for _, band in clips.values()],
        strokes=[read_samples(path) for path in files(extra, "[cs]*_*.wav")],
        guitars=[read_samples(path) for path in files(open_corpus / "guitar", "*.flac")],
        strings=accompaniment.read_strings(open_corpus / "nylon"),
    )


def outlines(takes: Sequence[Take]) -> list[Melody]:
    return [take.outline for take in takes if take.outline is not None]


def make_synthetic(
    rng: np.random.Generator, real: Recordings, scaled: Callable[[int], int]
) -> Synthetic:
    """`scaled` says how many to make in place of each full count."""
    solfege, flamenco = training(real.solfege), training(real.flamenco_melodies)
    donors = [
        resinging.analyse_donor(solfege[i])
        for i in rng.permutation(len(solfege))[: scaled(_DONORS)]
    ]
    tunes = outlines(solfege)
    cantes = [
        resinging.resing_cante(rng, choose(rng, donors), choose(rng, flamenco))
        for _ in range(scaled(_CANTES))
    ]
    cantes += [
        resinging.formant_cante(rng, choose(rng, flamenco)) for _ in range(scaled(_FORMANT_CANTES))
    ]
    songs = [
        resinging.resing_song(rng, choose(rng, donors), choose(rng, tunes))
        for _ in range(scaled(_SONGS))
    ]
    nylon = [accompaniment.guitar_take(rng, real.strings) for _ in range(scaled(_GUITARS))]
    palmas = [accompaniment.palmas_take(rng) for _ in range(scaled(_PALMAS))]
    palmas += [accompaniment.struck_take(rng, real.strokes) for _ in range(scaled(_PALMAS))]
    guitars = [nylon, nylon, real.guitars, real.bands, real.bands, *[[real.flamenco_guitar]] * 2]
    return Synthetic(cantes, songs, Backing(guitars, palmas))
