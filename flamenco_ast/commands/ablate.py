"""Running several systems over one annotated set."""

import os
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from flamenco_ast.collection.annotated.comparison import Comparison, withdraw_tables
from flamenco_ast.collection.annotated.experiments import Sweep, plan
from flamenco_ast.collection.annotated.listing import Files, find_audio, folded, match_names, some
from flamenco_ast.collection.annotated.pairing import Pair, Side, choices_made, find_references
from flamenco_ast.collection.annotated.scoring import Annotations, score_pairs
from flamenco_ast.commands.run import run
from flamenco_ast.errors import InputError, OutputError
from flamenco_ast.files import PathLike, as_path
from flamenco_ast.formats.exports import DEFAULT_FORMATS, output_path
from flamenco_ast.formats.text import printable
from flamenco_ast.outputs.outcome import BatchResult
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import Config, Overrides

Source: TypeAlias = str | Path | Config

DEFAULT_OUTPUT = "ablation"


def ablate(
    configs: Source | Iterable[Source],
    *,
    inputs: PathLike | Iterable[PathLike],
    reference: PathLike,
    output: PathLike = DEFAULT_OUTPUT,
    overrides: Overrides = (),
    sweep: Sweep = (),
    measures: str | Iterable[str] = (),
    reference_format: str | None = None,
    reference_suffix: str | None = None,
    jobs: int | None = None,
    cache: Cache | str | Path | bool = True,
    force: bool = False,
    progress: bool = False,
) -> Comparison:
    """Transcribe and score with each config, as `flamenco-ast ablate` does.

    `configs` are presets, config files or experiments; the first system is the baseline.
    `overrides` changes them all, and `sweep` multiplies them: `{"pitch.min_hz": [80, 120]}`.
    `output` gets the tables, the chart, and a folder of transcriptions for each system.

    A recording that fails is scored as empty: see `Comparison.errors`. The tables then say so, and
    if a system failed on every recording there are none.
    """
    sources = (
        configs if isinstance(configs, Iterable) and not isinstance(configs, str) else [configs]
    )
    systems, shown = plan(sources, overrides=overrides, sweep=sweep, measures=measures)
    given = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    paths, folder = [as_path(each) for each in given], as_path(output)
    truths = Side("reference", as_path(reference), reference_format, reference_suffix)
    recordings = find_audio(paths)
    pairs, warnings = _annotated(recordings, truths, skip=folder)
    withdraw_tables(
        folder, inputs=[path for pair in pairs.values() for path in pair.reference.notes]
    )
    evaluations = {}
    for number, (label, name) in enumerate(_folder_names(systems).items(), start=1):
        if progress:
            print(f"System {number} of {len(systems)}: {printable(label)}", file=sys.stderr)
        batch = run(
            paths if len(pairs) == len(recordings) else list(pairs),
            systems[label],
            output=folder / name,
            formats=dict.fromkeys([*DEFAULT_FORMATS, *systems[label].formats]),
            jobs=jobs,
            cache=cache,
            force=force,
            progress=progress,
        )
        scored = score_pairs(_with_estimates(pairs, batch), truths, Side("estimate", batch.output))
        evaluations[label] = replace(scored, errors=(*scored.errors, *batch.errors))
    stages = {label: config.resolved() for label, config in systems.items()}
    comparison = Comparison(evaluations, shown, stages, tuple(warnings))
    if not comparison.failed_systems:
        comparison.save(folder)
    return comparison


def _annotated(
    recordings: Mapping[str, Path], side: Side, *, skip: Path
) -> tuple[dict[Path, Pair], list[str]]:
    """The recordings that have a reference. Each is read now, so that a bad one costs no work."""
    listing = side.listing(skip=skip)
    vouched = {folded(PurePosixPath(name).name) for name in recordings}
    references = find_references(side, listing, vouched=vouched)
    matches = match_names(references, recordings)
    if len(recordings) == 1 and not side.path.is_dir():
        matches = dict(zip(references, recordings, strict=True))
    if not matches:
        raise InputError(
            f"{side.path}: no reference is named as a recording: it has "
            f"{some(references)}, and the input has {some(recordings)}"
        )
    for name in matches:
        truth = Annotations.read(references[name], side)
        truth.read_track()
        if truth.error:
            raise InputError(truth.error)
    warnings = [*listing.warnings, *choices_made({n: references[n] for n in matches}, side)]
    if unheard := [
        name for name, each in references.items() if each.certain and name not in matches
    ]:
        warnings.append(f"references that have no recording are left out: {some(unheard)}")
    if unlabelled := sorted(set(recordings) - set(matches.values())):
        warnings.append(f"recordings that have no reference are left out: {some(unlabelled)}")
    pairs = {
        recordings[match]: Pair(name, references[name], Files()) for name, match in matches.items()
    }
    return dict(sorted(pairs.items(), key=lambda item: item[1].name)), warnings


def _with_estimates(pairs: Mapping[Path, Pair], batch: BatchResult) -> list[Pair]:
    """Only what this run vouches for: neither an earlier run's file nor one corrected by hand."""
    outcomes = {outcome.source: outcome for outcome in batch.outcomes}
    completed = []
    for source, pair in pairs.items():
        outcome = outcomes[source]
        notes, track = (output_path(batch.output / outcome.name, name) for name in ("csv", "f0"))
        pair = pair._replace(duration_s=outcome.duration_s)
        if outcome.status == "ok":
            completed.append(pair._replace(estimate=Files([notes], track)))
        elif outcome.status == "edited":
            problem = "was edited, so it is not the system's work; --force replaces it"
            raise OutputError(f"{notes}: {problem}")
        else:
            completed.append(pair._replace(failure=f"{source}: {outcome.error}"))
    return completed


def _folder_names(labels: Iterable[str]) -> dict[str, str]:
    """Names that any file system takes, and tells apart."""
    names: dict[str, str] = {}
    for label in labels:
        stem = re.sub(r"[^\w.=+-]+", "_", label)[:100].strip("._") or "system"
        taken = set(map(folded, names.values()))
        candidates = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        names[label] = next(name for name in candidates if folded(name) not in taken)
    return names
