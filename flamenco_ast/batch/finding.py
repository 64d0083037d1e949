"""Finding the recordings among files and folders."""

import os
import stat
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from flamenco_ast.errors import ConfigError, reason
from flamenco_ast.formats.audio import AUDIO_SUFFIXES, starts_like_a_recording
from flamenco_ast.formats.exports import AUDIO_EXPORT_SUFFIXES, FORMATS
from flamenco_ast.messages import about, message

#: What systems and file servers keep on a disk, and hide by other means than a leading dot.
SYSTEM_FOLDERS = {"$recycle.bin", "__macosx", "@eadir", "lost+found", "system volume information"}

_OUR_SUFFIXES = tuple(each.suffix for each in FORMATS.values())


@dataclass
class Found:
    """Each recording, with the place that mirrors it under the output folder."""

    recordings: dict[Path, PurePosixPath] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def find_recordings(
    inputs: Sequence[Path],
    *,
    admits: Callable[[Path], bool] = lambda path: True,
    allow_empty: bool = False,
) -> Found:
    """A file counts whatever its name. Several folders are each mirrored under their own name.

    `admits` is asked about each file, and about each folder before it is entered.
    """
    found = Found()
    is_folder = {path: _is_folder(path) for path in inputs if admits(path)}
    folders = dict.fromkeys(path.resolve() for path in is_folder if is_folder[path])
    empty, strays = [], []
    for root in folders:
        under = PurePosixPath(root.name if len(folders) > 1 else "")
        files = []
        for file in _walk(root, (), found.errors, admits):
            if _is_named_like_a_recording(file):
                files.append(file)
            elif not file.name.endswith(_OUR_SUFFIXES) and starts_like_a_recording(file):
                strays.append(file)
        empty += [] if files else [str(root)]
        for file in files:
            found.recordings.setdefault(_canonical(file), under / file.relative_to(root).as_posix())
    for file in (path for path in is_folder if not is_folder[path]):
        found.recordings.setdefault(_canonical(file), PurePosixPath(file.name))
    if strays := [file for file in strays if _canonical(file) not in found.recordings]:
        found.warnings.append(message("batch.passed_over", count=len(strays), path=strays[0]))
    if not found.recordings and not allow_empty:
        why = [*found.errors, *found.warnings, message("batch.looked_for")][0]
        raise ConfigError(message("batch.no_audio_at_all", folders=empty, cause=why))
    found.warnings += [message("batch.no_audio", folder=folder) for folder in empty]
    return found


def _is_folder(path: Path) -> bool:
    try:
        return stat.S_ISDIR(path.stat().st_mode)
    except OSError as error:
        raise ConfigError(about(path, reason(error))) from error


def _canonical(file: Path) -> Path:
    """One path however the folder was reached. A link to a file is a recording of its own name."""
    return file.parent.resolve() / file.name


def _walk(
    folder: Path, above: tuple[Path, ...], errors: list[str], admits: Callable[[Path], bool]
) -> Iterator[Path]:
    """Follows links, except those that lead back up. Real folders come first, to name the files."""
    real = folder.resolve()
    if any(each.is_relative_to(real) for each in above):
        return
    try:
        with os.scandir(folder) as scan:
            entries = sorted(scan, key=lambda entry: (entry.is_symlink(), entry.name))
    except OSError as error:
        errors.append(message("batch.cannot_search", folder=folder, cause=reason(error)))
        return
    for entry in entries:
        path = Path(entry.path)
        if entry.name.startswith(".") or entry.name.lower() in SYSTEM_FOLDERS or not admits(path):
            continue
        try:
            mode = entry.stat().st_mode
        except OSError:  # a broken link: if it is named like a recording, reading it will say so
            mode = stat.S_IFREG
        if stat.S_ISDIR(mode):
            yield from _walk(path, (*above, real), errors, admits)
        elif stat.S_ISREG(mode):
            yield path


def _is_named_like_a_recording(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES and not path.name.endswith(AUDIO_EXPORT_SUFFIXES)
