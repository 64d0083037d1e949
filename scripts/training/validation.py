"""The clips on which settings are chosen: held-out singing and melodies, alone and with guitar."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

import flamenco_ast
from flamenco_ast.model import Array, Notes
from flamenco_ast.stages._neural.spectra import RATE
from scripts.training import accompaniment, resinging
from scripts.training.melismas import resung
from scripts.training.sources import Recordings
from scripts.training.takes import Take, read_samples, validation

_MELISMAS = 30
_FAST = 1.26  # four semitones
_PRESETS = ("neural", "neural-outline")
_MEASURES = ("COn", "COnP", "COnPOff", "FM-N")


class Clip(NamedTuple):
    samples: Array
    notes: Notes


def make_sets(
    rng: np.random.Generator, real: Recordings, open_corpus: Path
) -> dict[str, list[Clip]]:
    takes, melodies = validation(real.solfege), validation(real.flamenco_melodies)
    donors = [resinging.analyse_donor(take) for take in takes]
    solfege = [_clip(take) for take in takes]
    melismas = [_clip(take) for take in resung(rng, donors, melodies, count=_MELISMAS)]
    return {
        "solfege": solfege,
        "solfege, faster, with guitar": [_accompanied(rng, _faster(c), real) for c in solfege],
        "lyrics": _vocadito(open_corpus / "vocadito"),
        "melismas": melismas,
        "melismas with guitar": [_accompanied(rng, clip, real) for clip in melismas],
    }


def report(sets: dict[str, list[Clip]]) -> str:
    """The mean scores of the installed weights, a line for each preset and set."""
    lines = [f"{'':46}" + "".join(f"{measure:>9}" for measure in _MEASURES)]
    for preset in _PRESETS:
        for name, clips in sets.items():
            means = np.mean([_scores(clip, preset) for clip in clips], axis=0)
            lines.append(f"{preset:16}{name:30}" + "".join(f"{mean:9.2f}" for mean in means))
    return "\n".join(lines)


def _scores(clip: Clip, preset: str) -> list[float]:
    notes = flamenco_ast.transcribe(clip.samples, rate=RATE, config=preset, cache=False).notes
    scores = flamenco_ast.score_notes(clip.notes, notes)
    return [scores[measure] for measure in _MEASURES]


def _clip(take: Take) -> Clip:
    assert take.outline is not None
    return Clip(take.samples, Notes.from_midi(**vars(take.outline)))


def _vocadito(folder: Path) -> list[Clip]:
    """One clip against each of its two annotators."""
    samples = read_samples(folder / "vocadito_1.flac")
    tables = (np.loadtxt(path, delimiter=",").T for path in sorted(folder.glob("*_1_notes*.csv")))
    return [Clip(samples, Notes.from_hz(on, on + length, hz)) for on, hz, length in tables]


def _faster(clip: Clip) -> Clip:
    onset, offset = clip.notes.intervals.T / _FAST
    notes = Notes.from_hz(onset, offset, clip.notes.pitch_hz * _FAST)
    return Clip(soxr.resample(clip.samples, _FAST, 1), notes)


def _accompanied(rng: np.random.Generator, clip: Clip, real: Recordings) -> Clip:
    guitar = np.resize(accompaniment.guitar_take(rng, real.strings), len(clip.samples))
    return Clip(clip.samples + guitar * 10 ** (rng.uniform(-8, 0) / 20), clip.notes)
