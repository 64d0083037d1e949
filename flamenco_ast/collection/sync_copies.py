"""The second copy of a file that a sync client or a file manager leaves beside it."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from flamenco_ast.collection.walking import walk
from flamenco_ast.formats.annotation_names import parse_name, recording_name
from flamenco_ast.messages import about, message

#: In each, the two groups make up the original's name.
_COPIES = (
    # Anything after the kind of table, such as OneDrive's -MACHINE or iCloud's " 2", but for the
    # (1) of a browser's second download.
    r"(.+\.(?:notes|pieces|f0|ref))(?! ?\(\d+\)\.)[ -](?!.*\.notes\.).*(\.\w+)",
    # Elsewhere, only what no title has: Dropbox's and Nextcloud's words, Syncthing's, Explorer's.
    r"(.+?) \([^()]*(?:conflicted copy|en conflicto)[^()]*\)(\.\w+)",
    r"(.+?)(?:\.sync-conflict|_conflict)[-\w]*(\.\w+)",
    r"(.+?) - (?:copy|copia)(?: \(\d+\))?(\.\w+)",
)
_COPY = re.compile("|".join(_COPIES), re.IGNORECASE)
#: Spares most names the slower pattern.
_HINT = re.compile(r"cop[yi]|conflict|\.(notes|pieces|f0|ref)[ -]", re.IGNORECASE)


def stray_copies(folder: str, files: Sequence[str]) -> dict[str, str]:
    """Those of annotations whose original is there too, each with its warning."""
    copies = filter(None, map(_COPY.fullmatch, filter(_HINT.search, files)))
    originals = {copy[0]: "".join(copy.groups("")) for copy in copies}
    present = set(files) if originals else set()
    return {
        copy: about(folder + copy, message("search.stray_copy", original=original))
        for copy, original in originals.items()
        if original in present
        and (original.endswith(".csv") or parse_name(Path(original)))
        and f"{recording_name(Path(copy))}.notes.csv" not in present  # or it is the sound's copy
    }


def copies_below(root: Path) -> list[str]:
    """A warning for each."""
    found = (stray_copies(listed.folder, listed.files) for listed in walk(root, []))
    return [warning for copies in found for warning in copies.values()]


def copies_of(path: Path) -> list[str]:
    """A warning for each."""
    stem = path.stem
    try:  # A command may be given thousands, so this makes no Path of each neighbour.
        alike = [file for file in os.listdir(path.parent) if stem in file]  # noqa: PTH208
    except OSError:
        return []
    return list(stray_copies(f"{path.parent}{os.sep}", alike).values())
