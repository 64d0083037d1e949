"""Finding the annotations in a folder, and whose they are.

A recording's name is the path below the folder, without the annotation's suffix.
"""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from flamenco_ast.collection.finding import find_recordings
from flamenco_ast.collection.sync_copies import stray_copies
from flamenco_ast.collection.walking import walk
from flamenco_ast.errors import InputError, reason
from flamenco_ast.formats.annotation_names import (
    AnnotationName,
    Kind,
    exported_pieces,
    parse_name,
    recording_name,
)
from flamenco_ast.formats.audio import AUDIO_SUFFIXES
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.paths import any_length

OUR_NOTES = ".notes.csv"

_OUR_TABLES = re.compile(r"(summary|all_notes)(-\d+)?\.csv|(scores|listing|results)\.csv")


class Entry(NamedTuple):
    path: Path
    folder: PurePosixPath  #: Relative to the one that was searched.
    name: AnnotationName


@dataclass
class Listing:
    """The annotation files below one path."""

    entries: list[Entry] = field(default_factory=list)
    audio: set[str] = field(default_factory=set)  #: The stems of the audio files, folded.
    warnings: list[str] = field(default_factory=list)

    def recordings(self, *, certain: bool = False) -> set[str]:
        """Folded names; if `certain`, only those that a suffix of ours marks as annotated."""
        entries = (e for e in self.entries if not certain or e.name.kind is not Kind.UNKNOWN)
        return self.audio | {folded(entry.name.recording) for entry in entries}


@dataclass
class Files:
    """The annotations of one recording, the most detailed first."""

    notes: list[Path] = field(default_factory=list)  #: Some may turn out to hold a track.
    track: Path | None = None
    #: Whether anything but a suffix such as .csv or .txt says that these are annotations.
    certain: bool = True


def folded(name: str) -> str:
    """Equal for names that differ only in letter case or in how macOS stores their accents."""
    return unicodedata.normalize("NFC", name).casefold()


def list_annotations(root: Path, *, suffix: str | None = None, skip: Path | None = None) -> Listing:
    """With `suffix`, notes are read only from files that end in it. `skip` is a subfolder."""
    if not os.path.isdir(root):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return Listing([Entry(root, PurePosixPath(), _named_file(root))])
    listing = Listing()
    for path in _files(root, skip and skip.resolve(), listing.warnings):
        if path.suffix.lower() in AUDIO_SUFFIXES:
            listing.audio.add(folded(path.stem))
        elif name := _annotation_name(path, suffix):
            folder = PurePosixPath(path.parent.relative_to(root).as_posix())
            listing.entries.append(Entry(path, folder, name))
    pieces = exported_pieces({entry.name.recording for entry in listing.entries})
    listing.entries = [
        entry
        for entry in listing.entries
        if entry.name.is_ground_truth or entry.name.recording not in pieces
    ]
    return listing


def find_audio(inputs: Sequence[Path]) -> dict[str, Path]:
    """Recordings by name. Two that would share one go by their whole paths, and match nothing."""
    places = find_recordings(inputs).recordings
    stems = Counter(place.with_suffix("") for place in places.values())
    alone = {path: stems[place.with_suffix("")] == 1 for path, place in places.items()}
    return {
        unicodedata.normalize("NFC", str(place.with_suffix("") if alone[path] else path)): path
        for path, place in places.items()
    }


def without_runs(listing: Listing, root: Path) -> Listing:
    """A folder of references often holds the output of earlier runs in its subfolders."""
    folders = {
        above for entry in listing.entries for above in (entry.folder, *entry.folder.parents)
    }
    runs = {folder for folder in folders if folder.parts and ResultsFolder.holds(root / folder)}
    kept = [e for e in listing.entries if runs.isdisjoint([e.folder, *e.folder.parents])]
    if not kept:
        return listing
    warnings = [f"{root / run}: holds transcriptions, so it is passed over" for run in sorted(runs)]
    return Listing(kept, listing.audio, listing.warnings + warnings)


def group(
    listing: Listing, *, known: Collection[str], format: str | None = None, ours_first: bool = False
) -> dict[str, Files]:
    """Each recording's files. `known` holds the folded names that other files vouch for."""

    def preference(entry: Entry) -> tuple[bool, bool, bool, int, str]:
        name = entry.name
        ours = ours_first and name.suffix.lower() == OUR_NOTES
        tagged = _owner(entry, known) != name.recording
        return name.format != format, not ours, tagged, name.rank, entry.path.name

    found: dict[str, Files] = {}
    for entry in sorted(listing.entries, key=preference):
        owner = _owner(entry, known)
        name = unicodedata.normalize("NFC", str(entry.folder / owner))
        files = found.setdefault(name, Files(certain=False))
        files.certain |= entry.name.kind is not Kind.UNKNOWN or folded(owner) in known
        if entry.name.kind is Kind.TRACK:
            files.track = files.track or entry.path
        else:
            files.notes.append(entry.path)
    return dict(sorted(found.items()))


def match_names(names: Collection[str], others: Collection[str]) -> dict[str, str]:
    """For each of `names` that has one, its counterpart.

    By the whole path, or else by its last part; a looser rule holds only where it is unambiguous.
    """
    matches: dict[str, str] = {}
    for key in (str, folded, lambda name: folded(PurePosixPath(name).name)):
        ours, theirs = Counter(map(key, names)), Counter(map(key, others))
        by_key = {key(other): other for other in others}
        for name in names:
            if ours[key(name)] == theirs[key(name)] == 1:
                matches.setdefault(name, by_key[key(name)])
    return matches


def some(names: Iterable[object]) -> str:
    """The first few names, for a message of one line."""
    listed = [str(name) for name in names]
    return ", ".join(listed[:5]) + (f" and {len(listed) - 5} more" if len(listed) > 5 else "")


def _owner(entry: Entry, known: Collection[str]) -> str:
    """The table NAME.anna.txt belongs to NAME, if that is a recording and NAME.anna is not."""
    name = entry.name.recording
    stem = entry.path.stem
    if folded(name) not in known and folded(stem) in known:
        return stem  # The recording's own name ends in something like "_notes".
    if entry.name.kind is Kind.UNKNOWN:
        parts = name.split(".")
        shortened = (".".join(parts[:count]) for count in range(len(parts), 0, -1))
        return next((each for each in shortened if folded(each) in known), name)
    return name


def _named_file(path: Path) -> AnnotationName:
    """A file that the user names is read whatever its suffix."""
    try:
        path.stat()
    except OSError as error:
        raise InputError(f"{path}: {reason(error)}") from error
    return AnnotationName(recording_name(path), path.suffix, Kind.NOTES, "csv", 0)


def _annotation_name(path: Path, suffix: str | None) -> AnnotationName | None:
    if _OUR_TABLES.fullmatch(path.name):
        return None
    if suffix and path.name.lower().endswith(suffix.lower()) and len(path.name) > len(suffix):
        recording = path.name[: -len(suffix)]
        recording = recording if suffix[0] in "._" else recording.removesuffix(".")
        return AnnotationName(recording, suffix, Kind.NOTES, "csv", 0)
    name = parse_name(path)
    wanted = (Kind.TRACK,) if suffix else (Kind.TRACK, Kind.NOTES, Kind.UNKNOWN)
    return name if name and name.kind in wanted else None


def _files(root: Path, skip: Path | None, warnings: list[str]) -> list[Path]:
    errors: list[str] = []
    listed = walk(root, errors, lambda path: path == root or not skip or path.resolve() != skip)
    files = []
    for each in listed:
        copies = stray_copies(each.folder, each.files)
        warnings += copies.values()
        files += [any_length(each.folder + name) for name in each.files if name not in copies]
    if errors:  # a score that lacks some recordings would pass for the whole set's
        raise InputError(errors[0])
    return sorted(files)
