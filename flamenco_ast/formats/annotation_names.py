"""What the name of an annotation file says: whose it is, what it holds, and in which format."""

import re
from collections.abc import Collection
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from flamenco_ast.model import declared_layers


class Kind(Enum):
    NOTES = "notes"
    TRACK = "pitch track"
    REGIONS = "regions"
    UNKNOWN = "unknown"  #: Any table; only reading it will tell.


class AnnotationName(NamedTuple):
    recording: str
    suffix: str
    kind: Kind
    format: str
    rank: int  #: Of several files of one recording, the lowest keeps the most detail.

    @property
    def is_ground_truth(self) -> bool:
        """Whether the suffix says that a person made or corrected the file."""
        return bool(re.search("ref|corrected|groundtruth|notesa", self.suffix.lower()))


_TABLE = r"\.(csv|tsv|txt|xlsx)"
_SUFFIXES = (
    (rf"[._](ref|reference){_TABLE}", Kind.NOTES, "csv"),
    (r"\.notes\.corrected", Kind.NOTES, "tonas"),
    (r"\.groundtruth\.txt", Kind.NOTES, "molina"),
    (r"\.notes\.csv", Kind.NOTES, "cante"),
    (r"\.notes ?\(\d+\)\.csv", Kind.NOTES, "cante"),  # As a browser renames a second download.
    (r"\.notes", Kind.NOTES, "cante"),
    (r"_notesa\d\.csv", Kind.NOTES, "vocadito"),
    (rf"[._]notes{_TABLE}", Kind.NOTES, "csv"),
    (r"\.jams", Kind.NOTES, "jams"),
    (r"\.(csv|tsv)", Kind.UNKNOWN, "csv"),
    (r"\.svl", Kind.NOTES, "svl"),
    (r"\.(midi?|smf|rmi|kar)", Kind.NOTES, "midi"),
    (r"\.textgrid", Kind.NOTES, "textgrid"),
    (r"\.eaf", Kind.NOTES, "elan"),
    (r"\.labels\.txt", Kind.NOTES, "csv"),
    (r"\.cante\.csv", Kind.NOTES, "cante"),
    (r"\.(txt|lab|xlsx)", Kind.UNKNOWN, "csv"),
    (r"\.(ton|sv)", Kind.NOTES, "svl"),  # A session may have been left before any notes were made.
    (r"\.f0\.corrected", Kind.TRACK, "tonas-f0"),
    (rf"[._](f0|pitch)[._]corrected{_TABLE}", Kind.TRACK, "f0"),
    (rf"([._]f0|\.pitch)({_TABLE})?", Kind.TRACK, "f0"),
    (rf"\.(regions|sections){_TABLE}", Kind.REGIONS, "csv"),
)
_PATTERNS = [re.compile(rf"(?<=.)(?:{suffix})\Z", re.IGNORECASE) for suffix, _, _ in _SUFFIXES]
_PIECE = re.compile(r"(.+)\.piece-\d+")


def parse_name(path: Path) -> AnnotationName | None:
    """By the longest suffix that we know, or None if the name is not that of an annotation."""
    layers = (name for name in declared_layers() if name != "notes")
    of_other_layers = tuple(f".{name}.{kind}" for name in layers for kind in ("csv", "xlsx"))
    if path.name.lower().endswith(of_other_layers):
        return None
    found = ((pattern.search(path.name), rank) for rank, pattern in enumerate(_PATTERNS))
    starts = [(match.start(), rank) for match, rank in found if match]
    if not starts:
        return None
    start, rank = min(starts)
    _, kind, format = _SUFFIXES[rank]
    return AnnotationName(path.name[:start], path.name[start:], kind, format, rank)


def recording_name(path: Path) -> str:
    """The name without its annotation suffix: "soleá" for soleá.notes.csv or soleá.mid."""
    name = parse_name(path)
    return name.recording if name else path.stem


def exported_pieces(recordings: Collection[str]) -> set[str]:
    """Of names with or without folders, each NAME.piece-N whose whole recording is among them."""
    pieces = [found for name in recordings if (found := _PIECE.fullmatch(name))]
    wholes = {name.rpartition("/")[2] for name in recordings} if pieces else set()
    return {piece[0] for piece in pieces if piece[1].rpartition("/")[2] in wholes}
