"""Which file holds each recording's best notes, and reading it.

Paths stay strings, for the reason that `walking` gives.
"""
# ruff: noqa: PTH116, PTH119, PTH208

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from flamenco_ast.collection.sync_copies import stray_copies
from flamenco_ast.collection.walking import Admits, is_folder, walk
from flamenco_ast.errors import InputError
from flamenco_ast.formats.annotation_names import Kind, exported_pieces, parse_name, recording_name
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.audio import AUDIO_SUFFIXES
from flamenco_ast.formats.exports import AUDIO_EXPORT_SUFFIXES, FORMATS
from flamenco_ast.model import Transcription
from flamenco_ast.outputs import loading
from flamenco_ast.outputs.ledger import Ledger
from flamenco_ast.outputs.results import Results
from flamenco_ast.paths import for_system

_NOTES, _RUN = FORMATS["csv"].suffix, FORMATS["json"].suffix
#: Beside its notes, the files that a melody depends on.
_BEARING = (_RUN, FORMATS["pieces"].suffix)
_EXPORTS = tuple(each.suffix for each in FORMATS.values())
_OUR_TABLES = {"summary.csv", "all_notes.csv", "distances.csv", "neighbours.csv", "labels.csv"}
_OUR_TABLES |= {"correspondences.csv", "lines.csv", "cadences.csv", "intonation.csv", "traits.csv"}
_OUR_TABLES |= {"means.csv"}
_OUR_TABLES |= {table.replace(".csv", ".xlsx") for table in _OUR_TABLES}
_DOWNLOAD = re.compile(r"\.notes ?\(\d+\)\.csv\Z", re.IGNORECASE)


class Source(NamedTuple):
    name: str  #: The recording's, under its folder.
    path: str
    stamp: str  #: Changes whenever its notes may have.
    changed_ns: int  #: When its files last did.


@dataclass
class Sources:
    notes: list[Source] = field(default_factory=list)
    recordings: list[Source] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def find_sources(roots: Sequence[Path], admits: Admits | None) -> Sources:
    """The notes and the recordings in files and folders, each under a name that no other has.

    A recording keeps the name of the notes beside it. Several folders each add their own name.
    """
    found, seen, runs = Sources(), set[str](), list[tuple[Ledger, str]]()
    folders = [root for root in roots if is_folder(root)]
    for root, prefix in zip(folders, _prefixes(folders), strict=True):
        for folder, under, files, holds_results in walk(root, found.errors, admits, seen):
            _add_folder(found, folder, prefix + under, files)
            runs += [(Ledger(Path(folder)), prefix + under)] if holds_results else []
    for ledger, under in runs:
        _add_run(found, ledger, under)
    pieces = exported_pieces({source.name for source in (*found.notes, *found.recordings)})
    found.notes = [source for source in found.notes if source.name not in pieces]
    known = {source.path for source in (*found.notes, *found.recordings)}
    for file in (root for root in roots if root not in folders and str(root) not in known):
        if admits is None or admits(file):
            others = (str(file.with_name(recording_name(file) + suffix)) for suffix in _BEARING)
            kind = found.recordings if is_recording(file.name) else found.notes
            kind.append(_source(recording_name(file), str(file), *others))
    return found


def is_recording(file: str) -> bool:
    return parse_name(Path(file)) is None and _suffix(file) not in (_RUN, ".musicxml")


def read_source(path: Path) -> Transcription:
    """The notes of a file, analysed, with the mode that its run found or a person chose."""
    results = Results.of(path)
    record = results.files.record()
    has_layers = results.has_run() or results.files.path("pieces").exists()
    if has_layers and path.name == results.files.path("csv").name:
        source = record.outcome.source if record.outcome else None
        return replace(results.load(contour=False), source=source)
    return loading.with_other_notes(loading.known_run(results.files, record), read_notes(path))


def _prefixes(folders: Sequence[Path]) -> list[str]:
    """As few of the last parts of their paths as tell the folders apart."""
    depth = 1
    while len({folder.parts[-depth:] for folder in folders}) < len(folders):
        depth += 1
    return [
        "/".join([*folder.parts[-depth:], ""]) if len(folders) > 1 else "" for folder in folders
    ]


def _add_folder(found: Sources, folder: str, under: str, files: list[str]) -> None:
    ours = {file.removesuffix(_NOTES) for file in files if file.endswith(_NOTES)}
    exports = {name + suffix for suffix in _common_exports(files) for name in ours}
    copies = stray_copies(folder, files)
    found.errors += copies.values()
    rivals: dict[str, list[str]] = defaultdict(list)
    for file in sorted(set(files) - exports - _OUR_TABLES - set(copies)):
        if _suffix(file) in AUDIO_SUFFIXES and not file.endswith(AUDIO_EXPORT_SUFFIXES):
            found.recordings.append(_source(under + file.rpartition(".")[0], folder + file))
        elif (named := parse_name(Path(file))) and named.kind in (Kind.NOTES, Kind.UNKNOWN):
            rivals[named.recording].append(file)
    present = set(files)
    for name in sorted(ours | set(rivals)):
        own = [name + _NOTES] if name in ours else []
        file = _best(folder, [*own, *rivals[name]]) if name in rivals else own[0]
        others = [folder + name + suffix for suffix in _BEARING if name + suffix in present]
        found.notes.append(_source(under + name, folder + file, *others))


def _common_exports(files: list[str]) -> list[str]:
    """The suffixes of ours that occur, so that such files need no closer look."""
    last = {_suffix(file) for file in files}
    return [suffix for suffix in _EXPORTS if _suffix(suffix) in last]


def _best(folder: str, files: list[str]) -> str:
    """A person's reference, or else the latest correction, or else what keeps the most detail."""
    names = {file: name for file in files if (name := parse_name(Path(file)))}
    best = min(names, key=lambda file: (not names[file].is_ground_truth, names[file].rank))
    if names[best].is_ground_truth or not (saved := list(filter(_DOWNLOAD.search, files))):
        return best
    with suppress(InputError):
        results = Results.of(Path(folder + best))
        saved += [best] if results.has_run() and results.is_corrected() else []
    return max(saved, key=lambda file: _source("", folder + file).changed_ns)


def _add_run(found: Sources, ledger: Ledger, under: str) -> None:
    """A run's hidden copy of its notes stands in where NAME.notes.csv was not asked for."""
    try:
        copies = {name for name in os.listdir(ledger.folder) if name.endswith(".notes")}
    except OSError:
        return
    rows = {source.name: row for row, source in enumerate(found.notes)}
    for name, row in rows.items() if copies else ():
        source = found.notes[row]
        if name.startswith(under) and source.path.endswith(_NOTES):
            copy = str(ledger.path(name.removeprefix(under), "notes"))
            found.notes[row] = source._replace(stamp=source.stamp + _source("", copy).stamp)
            copies.discard(os.path.basename(copy))
    for record in ledger.records() if copies else ():
        if not (outcome := record.outcome) or "csv" in record.files:
            continue
        stem, hidden = str(ledger.output / outcome.name), ledger.path(outcome.name, "notes")
        traces = [stem + FORMATS[name].suffix for name in record.files if name in FORMATS]
        if hidden.name in copies and any(map(os.path.exists, traces)):
            others = (stem + suffix for suffix in _BEARING)
            source = _source(under + outcome.name, stem + _NOTES, *others, str(hidden))
            if source.name not in rows:
                found.notes.append(source)
            elif found.notes[rows[source.name]].path in traces:
                found.notes[rows[source.name]] = source


def _source(name: str, *paths: str) -> Source:
    """From the file that is read, and those that bear on it."""
    stamp, changed_ns = "", 0
    for path in paths:
        try:
            stat = os.stat(for_system(path))
        except OSError:
            stamp += "none "
        else:
            stamp += f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns} {stat.st_ino} "
            changed_ns = max(changed_ns, stat.st_mtime_ns)
    return Source(name, paths[0], stamp, changed_ns)


def _suffix(file: str) -> str:
    return file[file.rfind(".") :].lower()
