"""Scoring two files, or two folders matched by name."""

import os
from dataclasses import replace
from pathlib import Path

from flamenco_ast.collection.annotated.listing import find_audio, match_names, some
from flamenco_ast.collection.annotated.pairing import Pair, Side, pair_files
from flamenco_ast.collection.annotated.results import Evaluation
from flamenco_ast.collection.annotated.scoring import score_pairs
from flamenco_ast.errors import InputError
from flamenco_ast.files import as_path
from flamenco_ast.formats.audio import measure_duration, stated_duration


def evaluate(
    reference: str | os.PathLike[str],
    estimate: str | os.PathLike[str],
    *,
    reference_format: str | None = None,
    estimate_format: str | None = None,
    reference_suffix: str | None = None,
    estimate_suffix: str | None = None,
    audio: str | os.PathLike[str] | None = None,
) -> Evaluation:
    """Score a file against a file, or a folder against a folder, as `flamenco-ast evaluate` does.

    A format names how to read the files, and a suffix which files of a folder to read. `audio` is
    the recording, or a folder of them, whose lengths the frame measures then use.

    Of two files, one that cannot be read raises InputError. In folders, an estimate that is missing
    or cannot be read is scored as empty: see `Evaluation.warnings` and `Evaluation.errors`.
    """
    truths = Side("reference", as_path(reference), reference_format, reference_suffix)
    guesses = Side("estimate", as_path(estimate), estimate_format, estimate_suffix)
    pairs, warnings = pair_files(truths, guesses)
    if audio is not None:
        pairs = _with_durations(pairs, as_path(audio), warnings)
    evaluation = score_pairs(pairs, truths, guesses)
    if evaluation.errors and not (truths.path.is_dir() or guesses.path.is_dir()):
        raise InputError(evaluation.errors[0])
    return replace(evaluation, warnings=(*warnings, *evaluation.warnings))


def _with_durations(pairs: list[Pair], audio: Path, warnings: list[str]) -> list[Pair]:
    recordings = find_audio([audio])
    matches = match_names([pair.name for pair in pairs], recordings)
    if len(pairs) == len(recordings) == 1:
        matches = {pairs[0].name: next(iter(recordings))}
    lengths = {
        name: stated_duration(recordings[match]) or measure_duration(recordings[match])
        for name, match in matches.items()
    }
    if unknown := [p.name for p in pairs if p.reference.certain and not lengths.get(p.name)]:
        warnings.append(f"{audio}: gives no length for {some(unknown)}")
    return [pair._replace(duration_s=lengths.get(pair.name)) for pair in pairs]
