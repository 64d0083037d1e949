"""The melodies that the models are fitted on and measured with.

Recordings are transcribed by `neural` through the usual cache, so a second run is quick.
"""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from flamenco_ast import transcribe
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.melody.naming import Sung
from flamenco_ast.model import Notes, Segments, Transcription
from flamenco_ast.stages.tuning.drifting import DriftingParams, follow
from scripts.singers import VALIDATION_SINGERS, to_learn_from
from scripts.training.takes import files, training

_CLIPS_IN_A_SONG = 4
_TRUE_PITCH = {"pitch": {"use": "file", "suffix": ".ref.f0.csv"}, "postprocess": None}
#: A tuning this far out may be counted from either of two semitones.
_NEAR_QUARTER_TONE_CENTS = 35


@dataclass(frozen=True)
class Solea:
    """An excerpt of the archive, with its singer and the pitch class of its final, if known."""

    heard: Transcription
    singer: str
    listed_final: int | None

    @property
    def final(self) -> int | None:
        """The listed final, as this transcription numbers it."""
        cents, notes = self.heard.tuning.cents, self.heard.notes
        if self.listed_final is None or abs(cents) < _NEAR_QUARTER_TONE_CENTS:
            return self.listed_final
        held_s = np.bincount(notes.midi % 12, notes.duration**2, 12)
        either = self.listed_final, (self.listed_final - int(np.sign(cents))) % 12
        return max(either, key=lambda final: held_s[final])


def soleares(paths: Iterable[Path], styles: Path) -> list[Solea]:
    with styles.open(encoding="utf-8", newline="") as file:
        rows = {row["recording"]: row for row in csv.DictReader(file)}
    found = []
    for heard in (transcribe(path, config="neural") for path in paths):
        row = rows.get(heard.title, {})
        final = int(row["tonic_class"]) if row.get("tonic_class") else None
        found.append(Solea(heard, row.get("singer", ""), final))
    return found


def transcriptions(folder: Path) -> list[Transcription]:
    paths = sorted(p for p in folder.iterdir() if p.suffix in (".mp3", ".wav", ".flac"))
    return [transcribe(path, config="neural") for path in paths]


def annotated(folder: Path, pattern: str = "*") -> list[Sung]:
    """People's notes in the networks' training share, with their tuning and drift taken out."""
    melodies, paths = [], training(to_learn_from(files(folder, "*.ref.csv")))
    for path in (each for each in paths if each.match(f"{pattern}.ref.csv")):
        notes = read_notes(path)
        level, segments = hz_to_midi(notes.pitch_hz), Segments(notes.onset, notes.offset)
        tuning = follow(level, segments, DriftingParams())
        level -= tuning.cents_at(notes.intervals.mean(axis=1)) / 100
        # Annotators write either the semitones that were meant or the pitches that were sung.
        doubt = max(0.1, 1.2 * float(np.std(level - level.round())))
        melodies.append(Sung(notes.onset, notes.offset, level, np.full(len(level), doubt)))
    return melodies


def as_notes(sung: Sung) -> Notes:
    return Notes.from_midi(sung.onset, sung.offset, sung.level.round())


def pop_songs(folder: Path) -> Iterator[Notes]:
    """MIR-1K's karaoke, from its true pitch, with a few clips of one song after another."""
    paths = [
        path for path in files(folder, "*.wav") if not path.name.startswith(VALIDATION_SINGERS)
    ]
    for _, song in groupby(paths, key=lambda path: path.stem.rpartition("_")[0]):
        clips = list(song)[:_CLIPS_IN_A_SONG]
        parts, start_s = [], 0.0
        for heard in (transcribe(path, config="neural", overrides=_TRUE_PITCH) for path in clips):
            parts.append(replace(heard.notes, phrase=None).shifted(start_s))
            start_s += heard.duration_s
        yield Notes.concatenate(parts)
