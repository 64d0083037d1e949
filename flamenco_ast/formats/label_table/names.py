"""Which recordings a cell names: by the end of their path, with or without a suffix."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from flamenco_ast.formats.annotation_names import recording_name
from flamenco_ast.formats.text import printable


class Fit(IntEnum):
    """Of several rows that name a recording, only those that fit it best count."""

    NONE = 0
    LONGER = 1  #: The cell has more folders, as a path from the top of a disk does.
    ENDING = 2  #: The cell lacks some of its folders, or the zeros before a track's number.
    WHOLE = 3


class Named(NamedTuple):
    fit: Fit
    recordings: Sequence[str]


class RecordingNames:
    """Names such as "1958/soleá", whatever their letter case."""

    def __init__(self, recordings: Sequence[str]) -> None:
        self._whole: dict[str, list[str]] = defaultdict(list)
        self._endings: dict[str, list[str]] = defaultdict(list)
        for name in recordings:
            whole, *endings = _endings(plain(name))
            self._whole[whole].append(name)
            last = whole.rpartition("/")[2]
            unpadded = [last.lstrip("0")] if last.isdecimal() else []  # as Excel leaves it
            for ending in {*endings, *unpadded}:
                self._endings[ending].append(name)

    def named_by(self, cell: str) -> Named:
        spellings = _spellings(plain(cell)) if cell and self._whole else []
        shortened = (ending for each in spellings for ending in _endings(each)[1:])
        for fit, known, names in (
            (Fit.WHOLE, self._whole, spellings),
            (Fit.ENDING, self._endings, spellings),
            (Fit.LONGER, self._whole, shortened),
        ):
            if recordings := next(filter(None, map(known.get, names)), None):
                return Named(fit, recordings)
        return Named(Fit.NONE, ())


def file_keys(name: str) -> set[str]:
    """A cell and a recording that it names share one of these."""
    return {each.rpartition("/")[2].lstrip("0") for each in _spellings(plain(name))}


def plain(name: str) -> str:
    """Equal for the ways in which one path may be typed."""
    composed = unicodedata.normalize("NFC", printable(name).casefold())
    return " ".join(composed.replace("\\", "/").split()).removeprefix("./")


def _spellings(text: str) -> list[str]:
    folder, slash, file = text.rpartition("/")
    if "." not in file.strip("."):
        return [text]
    stems = PurePosixPath(file).stem, recording_name(Path(file))
    return [text, *(folder + slash + stem for stem in stems)]


def _endings(name: str) -> list[str]:
    parts = name.split("/")
    return ["/".join(parts[start:]) for start in range(len(parts))]
