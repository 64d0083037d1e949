"""The one way to go through a folder and all below it.

A search lists its folders every time, so this keeps to strings and `os`: at 40,000 files, making a
Path of each would take longer than the search.
"""

import os
import stat
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias

from flamenco_ast.errors import ConfigError, reason
from flamenco_ast.messages import about, message
from flamenco_ast.outputs.ledger import HIDDEN
from flamenco_ast.paths import for_system

#: Is asked about each folder and each link before it is followed.
Admits: TypeAlias = Callable[[Path], bool]

#: What systems and file servers keep on a disk, and hide by other means than a leading dot.
_SYSTEM_FOLDERS = {
    *("$recycle.bin", "system volume information", "__macosx", "lost+found"),
    *("@eadir", "#recycle", "#snapshot", "@recycle", "@recently-snapshot"),
}
_HIDDEN_STARTS = (".", "~$")  # Office marks an open document with the second


class Listed(NamedTuple):
    """One folder of a walk."""

    folder: str  #: Its path, with a separator at the end.
    under: str  #: Its place below the root, such as "1958/cd1/". Empty for the root.
    files: list[str]  #: Sorted, with links last. A broken link counts: reading it will say so.
    holds_results: bool


def walk(
    root: Path, errors: list[str], admits: Admits | None = None, seen: set[str] | None = None
) -> Iterator[Listed]:
    """Each folder once, without what is hidden. Those that cannot be listed go to `errors`.

    Links are followed last, so that a folder goes by its own name, and never if they lead back up.
    `seen` holds the real paths of folders, for several walks that must not repeat each other.
    """
    seen = set() if seen is None else seen
    waiting = deque([(str(root), "", tuple[str, ...]())])
    while waiting:
        folder, under, above = waiting.popleft()
        real = os.path.join(os.path.realpath(folder), "")  # noqa: PTH118
        if admits and not admits(Path(folder)):
            continue
        if real in seen or any(each.startswith(real) for each in above):
            continue
        seen.add(real)
        try:
            listed, inner = _listed(folder, under, admits)
        except OSError as error:
            errors.append(message("batch.cannot_search", folder=folder, cause=reason(error)))
            continue
        yield listed
        for entry in inner:
            queue = waiting.append if entry.is_symlink() else waiting.appendleft
            queue((listed.folder + entry.name, f"{under}{entry.name}/", (*above, real)))


def is_folder(path: Path) -> bool:
    """Raises ConfigError if there is nothing at a path that the user gave."""
    try:
        return stat.S_ISDIR(path.stat().st_mode)
    except OSError as error:
        raise ConfigError(about(path, reason(error))) from error


def _listed(
    folder: str, under: str, admits: Admits | None
) -> tuple[Listed, list[os.DirEntry[str]]]:
    """With its subfolders, in the order in which `walk` queues them."""
    with os.scandir(for_system(folder)) as scan:
        entries = sorted(scan, key=lambda entry: (entry.is_symlink(), entry.name))
    files, folders, links = [], [], []
    for entry in entries:
        if entry.name.startswith(_HIDDEN_STARTS) or entry.name.lower() in _SYSTEM_FOLDERS:
            continue
        if not entry.is_symlink():
            folders += [entry] if entry.is_dir() else []
            files += [entry.name] if entry.is_file() else []
        elif stat.S_ISDIR(mode := _target_mode(entry)):
            links.append(entry)
        elif (not admits or admits(Path(entry.path))) and stat.S_ISREG(mode):
            files.append(entry.name)
    holds_results = any(entry.name == HIDDEN for entry in entries)
    path = os.path.join(folder, "")  # noqa: PTH118
    return Listed(path, under, files, holds_results), [*reversed(folders), *links]


def _target_mode(link: os.DirEntry[str]) -> int:
    try:
        return link.stat().st_mode
    except OSError:
        return stat.S_IFREG
