"""Finding the recordings and their notes among files and folders."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path, PurePosixPath

from flamenco_ast.batch.inputs import Found
from flamenco_ast.collection.sync_copies import stray_copies
from flamenco_ast.collection.walking import Admits, is_folder, walk
from flamenco_ast.errors import ConfigError
from flamenco_ast.formats.annotation_names import exported_pieces, recording_name
from flamenco_ast.formats.audio import AUDIO_SUFFIXES, starts_like_a_recording
from flamenco_ast.formats.exports import AUDIO_EXPORT_SUFFIXES, FORMATS
from flamenco_ast.messages import message
from flamenco_ast.paths import any_length, real

_NOTES = re.compile(r".+\.notes( ?\(\d+\))?\.csv")  # a browser numbers a second download
_OUR_SUFFIXES = tuple(each.suffix for each in FORMATS.values())


def find_recordings(
    inputs: Sequence[Path],
    *,
    admits: Admits | None = None,
    allow_empty: bool = False,
) -> Found:
    """A file counts whatever its name. Several folders are each mirrored under their own name."""
    found = Found()
    given = {path: is_folder(path) for path in inputs if not admits or admits(path)}
    folders = dict.fromkeys(path.resolve() for path in given if given[path])
    empty, strays = [], []
    resolved = cache(real)

    def canonical(file: Path) -> Path:
        """One path however its folder was reached. A link to a file is a recording of its own."""
        return resolved(file.parent) / file.name

    for root in folders:
        under = PurePosixPath(root.name if len(folders) > 1 else "")
        places = {}
        for listed in walk(root, found.errors, admits):
            found.results_folders += [Path(listed.folder)] * listed.holds_results
            for name in listed.files:
                if _is_named_like_a_recording(file := any_length(listed.folder + name)):
                    places[file] = under / (listed.under + name)
                elif not name.endswith(_OUR_SUFFIXES) and starts_like_a_recording(file):
                    strays.append(file)
        empty += [] if places else [str(root)]
        for file, place in places.items():
            found.recordings.setdefault(canonical(file), place)
    for file in (path for path in given if not given[path]):
        found.recordings.setdefault(canonical(file), PurePosixPath(file.name))
    if strays := [file for file in strays if canonical(file) not in found.recordings]:
        found.warnings.append(message("batch.passed_over", count=len(strays), path=strays[0]))
    if not found.recordings and not allow_empty:
        why = [*found.errors, *found.warnings, message("batch.looked_for")][0]
        raise ConfigError(message("batch.no_audio_at_all", folders=empty, cause=why))
    found.warnings += [message("batch.no_audio", folder=folder) for folder in empty]
    return found


def find_notes(root: Path, warnings: list[str]) -> list[Path]:
    """Every NAME.notes.csv below a folder, relative to it."""
    found = []
    for listed in walk(root, warnings):
        warnings += stray_copies(listed.folder, listed.files).values()
        found += [Path(listed.under, file) for file in listed.files if _NOTES.fullmatch(file)]
    pieces = exported_pieces(set(map(recording_name, found)))
    return sorted(path for path in found if recording_name(path) not in pieces)


def _is_named_like_a_recording(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES and not path.name.endswith(AUDIO_EXPORT_SUFFIXES)
