"""Deciding which estimate is scored against which reference."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from flamenco_ast.collection.annotated.listing import (
    OUR_NOTES,
    Files,
    Listing,
    group,
    list_annotations,
    match_names,
    some,
    without_runs,
)
from flamenco_ast.errors import InputError
from flamenco_ast.formats.annotation_names import recording_name
from flamenco_ast.formats.annotations import check_format
from flamenco_ast.formats.exports import FORMATS


@dataclass(frozen=True)
class Side:
    """Where the references, or the estimates, are and how to read them."""

    role: str  #: "reference" or "estimate", as in the names of the options.
    path: Path
    format: str | None = None
    suffix: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "format", self.format and check_format(self.format))

    @property
    def option(self) -> str:
        return f"--{self.role}-format"

    def listing(self, *, skip: Path | None) -> Listing:
        listing = list_annotations(self.path, suffix=self.suffix, skip=skip)
        return without_runs(listing, self.path) if self.role == "reference" else listing


class Pair(NamedTuple):
    name: str
    reference: Files
    estimate: Files
    duration_s: float | None = None
    failure: str = ""  #: Why the estimate could not be made.


def pair_files(reference: Side, estimate: Side) -> tuple[list[Pair], list[str]]:
    """A pair for every reference, whether or not it has an estimate, and what to warn of."""
    truths, guesses = reference.listing(skip=estimate.path), estimate.listing(skip=reference.path)
    if not reference.path.is_dir() and not estimate.path.is_dir():
        name = recording_name(reference.path)
        return [Pair(name, Files([reference.path]), Files([estimate.path]))], []
    _separate(truths, guesses, one_folder=reference.path.samefile(estimate.path))
    references = find_references(reference, truths, vouched=guesses.recordings())
    known = guesses.recordings(certain=True) | truths.recordings()
    estimates = group(guesses, known=known, format=estimate.format, ours_first=True)
    matches = match_names(references, estimates)
    if not estimate.path.is_dir():
        if not matches:
            raise InputError(f"{reference.path}: has no single reference named as {estimate.path}")
        references = {name: references[name] for name in matches}
    pairs = [
        Pair(name, files, _own(estimates[matches[name]], files) if name in matches else Files())
        for name, files in references.items()
    ]
    warnings = [
        *truths.warnings,
        *choices_made(references, reference),
        *choices_made({name: estimates[name] for name in matches.values()}, estimate),
    ]
    spare = [name for name, files in estimates.items() if files.certain]
    spare = sorted(set(spare) - set(matches.values()))
    if spare and reference.path.is_dir():
        warnings.append(f"estimates that have no reference are not scored: {some(spare)}")
    if same := [p.name for p in pairs if p.estimate.notes and _same_notes(p)]:
        warnings.append(f"these are scored against the very same file: {some(same)}")
    return pairs, warnings


def find_references(side: Side, listing: Listing, *, vouched: set[str]) -> dict[str, Files]:
    """`vouched` holds the folded names of recordings that are known from elsewhere."""
    known = listing.recordings(certain=True) | vouched
    if references := group(listing, known=known, format=side.format):
        return references
    wanted = f"NAME{side.suffix}" if side.suffix else "NAME.ref.csv, NAME.notes.csv or NAME.mid"
    raise InputError(f"{side.path}: holds no annotations, such as {wanted}")


def choices_made(found: Mapping[str, Files], side: Side) -> Iterator[str]:
    """Say which file is read where a recording has several, unless the others are our exports."""
    choices: Counter[tuple[str, str]] = Counter()
    for name, files in found.items():
        suffixes = [_suffix(path, name) for path in files.notes]
        rivals = [s for s in suffixes[1:] if suffixes[0] != OUR_NOTES or not _is_export(s)]
        if rivals:
            choices[suffixes[0], " or ".join(rivals)] += 1
    for (read, rivals_text), count in choices.items():
        yield (
            f"{side.path}: reading NAME{read}, not {rivals_text}, for {count} "
            f"recording{'s' * (count > 1)}; --{side.role}-suffix chooses"
        )


def _separate(truths: Listing, guesses: Listing, *, one_folder: bool) -> None:
    """Among transcriptions, ground truth must never stand in for one that is missing."""
    ours = any(entry.name.suffix == OUR_NOTES for entry in guesses.entries)
    if ours and any(entry.name.is_ground_truth for entry in guesses.entries):
        guesses.entries = [entry for entry in guesses.entries if not entry.name.is_ground_truth]
        if one_folder:
            truths.entries = [entry for entry in truths.entries if entry.name.is_ground_truth]


def _own(estimate: Files, reference: Files) -> Files:
    """Without a track that is also the reference's, as in one folder it would be."""
    shared = (
        estimate.track and reference.track and estimate.track.resolve() == reference.track.resolve()
    )
    return (
        replace(estimate, track=None) if shared and estimate.notes != reference.notes else estimate
    )


def _same_notes(pair: Pair) -> bool:
    return (
        bool(pair.reference.notes)
        and pair.reference.notes[0].resolve() == pair.estimate.notes[0].resolve()
    )


def _suffix(path: Path, recording: str) -> str:
    name = unicodedata.normalize("NFC", path.name)
    return name.removeprefix(PurePosixPath(recording).name)


def _is_export(suffix: str) -> bool:
    return suffix in {each.suffix for each in FORMATS.values()}
