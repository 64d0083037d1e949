"""How well modes, pieces, tercios, syllables, the outline and the names of notes are found.

    python -m scripts.benchmark_melody CORPUS STYLES

STYLES is the table of the archive's singers and finals. Recordings are transcribed by `neural`
through the usual cache. docs/benchmark.md explains the rows.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import flamenco_ast
from flamenco_ast.formats.annotations import read_regions
from flamenco_ast.melody import modes, naming
from flamenco_ast.melody.pieces import piece_starts
from flamenco_ast.melody.scales import SCALES
from flamenco_ast.melody.syllables import syllable_starts
from flamenco_ast.model import Array, Mode, Notes, Segments, Transcription
from flamenco_ast.stages.labelling.neural import named
from scripts.melody.corpus import Solea, annotated, soleares, transcriptions
from scripts.melody.idioms import fit_idiom, free_idiom, stacked
from scripts.melody.modes import fit_modes, from_solea, other_examples
from scripts.singers import is_kept_out

Rows = Iterator[tuple[str, str]]

_FOLDS = 3
_CONCERT_REST_S = 8.0


def share(hits: Any) -> str:
    hits = np.array(list(hits), dtype=bool)
    return f"{hits.mean():.3f} ({hits.sum()} of {len(hits)})"


def archive_modes(corpus: Path, archive: Sequence[Solea]) -> Rows:
    """Each excerpt is judged by a model that was fitted without its singer."""
    rng = np.random.default_rng(0)
    others = other_examples(rng, corpus)
    examples = [list(from_solea(rng, each.heard.notes, each.final)) for each in archive]
    folds = np.unique([each.singer for each in archive], return_inverse=True)[1] % _FOLDS
    found = [Mode()] * len(archive)
    for fold in range(_FOLDS):
        model = fit_modes(others + [e for i in np.flatnonzero(folds != fold) for e in examples[i]])
        with patch.object(modes, "fitted", return_value=model):
            for index in np.flatnonzero(folds == fold).tolist():
                found[index] = flamenco_ast.analyse(archive[index].heard.notes).mode
    finals = [
        (mode.tonic_midi and mode.tonic_midi % 12, each)
        for mode, each in zip(found, archive, strict=True)
        if each.listed_final is not None
    ]
    yield "archive: the flamenco mode", share(mode.name == "flamenco" for mode in found)
    yield "archive: the listed final", share(final == each.listed_final for final, each in finals)
    yield "the same, or its other name at a quarter tone", share(f == e.final for f, e in finals)


def cadences(name: str, archive: Sequence[Solea]) -> Rows:
    """By the shipped model, in the excerpts whose final is listed."""
    listed = [(each, each.heard.mode.tonic_midi) for each in archive if each.final is not None]
    right = (found is not None and found % 12 == each.final for each, found in listed)
    yield f"{name}: the final, by the shipped model", share(right)
    ends = (found and (each.heard.notes.midi[-1] - found) % 12 == 0 for each, found in listed)
    yield f"{name}: the last note is that final", share(ends)


def concerts(archive: Sequence[Solea]) -> Rows:
    """Pairs of excerpts in different keys, one after the other."""
    yield "archive: left in one piece", share(len(each.heard.pieces) == 1 for each in archive)
    hits = []
    for first, second in zip(archive, archive[len(archive) // 2 :], strict=False):
        if None not in (first.final, second.final) and first.final != second.final:
            before, after = first.heard.notes, second.heard.notes
            after = after.shifted(before.offset[-1] + _CONCERT_REST_S - after.onset[0])
            starts = piece_starts(replace(Notes.concatenate([before, after]), phrase=None))
            hits.append(np.flatnonzero(starts).tolist() == [0, len(before)])
    yield f"two excerpts {_CONCERT_REST_S:g} s apart: divided just there", share(hits)


def syllables(archive: Sequence[Solea]) -> Rows:
    melodies = [each.heard.notes for each in archive]
    heard = np.concatenate([np.diff(_column(n.syllable), prepend=0) != 0 for n in melodies])
    guessed = np.concatenate([syllable_starts(notes) for notes in melodies])
    yield "archive: syllables from the notes alone agree", f"{np.mean(heard == guessed):.2f}"
    ornaments = np.concatenate([_column(notes.ornament) for notes in melodies])
    yield "archive: ornaments among the notes", f"{ornaments.mean():.2f}"


def fandango(corpus: Path) -> Rows:
    heard = flamenco_ast.transcribe(corpus / "recordings/fandango.mp3", config="neural")
    notes, final = heard.notes, heard.mode.tonic_midi or 0
    sections = read_regions(corpus / "recordings/fandango.sections.csv", labels=["voice"])
    middles_s = notes.intervals.mean(axis=1)
    inside = [(middles_s >= start) & (middles_s < end) for start, end in sections.intervals]
    tercios = [set(_column(notes.phrase)[rows].tolist()) for rows in inside]
    own = (len(t) == 1 and sum(bool(t & other) for other in tercios) == 1 for t in tercios)
    summary = flamenco_ast.summarise(heard)
    yield "fandango: mode", f"{summary['mode']} on {summary['final']}, {summary['pieces']} piece"
    yield "fandango: sections that are exactly one tercio", share(own)
    lows = (notes[rows & (notes.midi <= final + 1)] for rows in inside)
    held = (low.midi[low.duration.argmax()] for low in lows if low.duration.sum() >= 0.4)
    yield "fandango: low cadences held on the final", share(midi == final for midi in held)


def other_singing(folder: Path) -> Rows:
    heard = transcriptions(folder)
    yield f"{folder.name}: the flamenco mode", share(each.mode.name == "flamenco" for each in heard)
    for level, pick in (("all notes", lambda notes: notes), ("outline", flamenco_ast.outline)):
        scores = [_scores(each, pick(each.notes)) for each in heard]
        cells = " / ".join(f"{value:.3f}" for value in np.mean(scores, axis=0))
        yield f"{folder.name}, {level} as sung: COn / COnP / COnPOff", cells


def mistuned_tonas(corpus: Path) -> Rows:
    """The TONAS transcriptions, sung out of tune by a model, and named without their own half."""
    rng, right = np.random.default_rng(0), []
    styles = [annotated(corpus / "tonas_notes", f"*-{style}_*") for style in ("D", "M1", "M2")]
    for half in (0, 1):
        fitted = [fit_idiom(s[1 - half :: 2], SCALES["major"], finals_known=False) for s in styles]
        soleas = (naming.Idioms(*(table[row] for table in naming.idioms())) for row in (0, 1))
        idioms = naming.Idioms(**stacked([*soleas, *fitted, free_idiom()]))
        with patch.object(naming, "idioms", return_value=idioms):
            for melody in (each for style in styles for each in style[half::2]):
                meant, segments = melody.level.round(), Segments(melody.onset, melody.offset)
                level = meant + _errors(rng, segments, meant)
                _, midi = named(segments, level, np.full(len(level), 0.5))
                right.append(np.c_[level.round() == meant, midi == meant])
    nearest, by_mode = np.concatenate(right).mean(axis=0)
    yield "mistuned tonás: named right by rounding / by the mode", f"{nearest:.3f} / {by_mode:.3f}"


def _errors(rng: np.random.Generator, segments: Segments, midi: Array) -> Array:
    """Brief notes stray, the singer wanders for a second or two, and the top goes sharp."""
    window = np.exp(-np.abs(segments.onset[:, None] - segments.onset) / 1.5)
    wander = window @ rng.normal(0, 0.15, len(midi)) / np.linalg.norm(window, axis=1)
    stray = rng.normal(0, np.sqrt(0.01 + 0.008 / segments.duration.clip(0.05)))
    return stray + wander + rng.normal(0.04, 0.04) * (midi - np.median(midi))


def _scores(heard: Transcription, notes: Notes) -> list[float]:
    assert heard.source is not None
    reference = flamenco_ast.read_notes(heard.source.with_suffix(".ref.csv"))
    scores = flamenco_ast.score_notes(reference, replace(notes, pitch_hz=notes.sung_hz))
    return [scores[name] for name in ("COn", "COnP", "COnPOff")]


def _column(column: Array | None) -> Array:
    assert column is not None
    return column


def main(folder: str, styles: str) -> None:
    corpus = Path(folder)
    archive = soleares(sorted(corpus.glob("archive/*.mp3")), Path(styles))
    print("| Melody | Measured |\n| --- | --- |")
    for rows in (
        archive_modes(corpus, archive),
        cadences("archive", archive),
        cadences("kept-out singers", [each for each in archive if is_kept_out(each.heard.title)]),
        concerts(archive),
        syllables(archive),
        fandango(corpus),
        other_singing(corpus / "voices"),
        other_singing(corpus / "ismir2014"),
        mistuned_tonas(corpus),
    ):
        for name, value in rows:
            print(f"| {name} | {value} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
