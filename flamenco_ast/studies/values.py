"""What a study is made of. Lines and notes count from 0 here, and from 1 in files and pages."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, starmap
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flamenco_ast.melody.analysis import semitones_above_final
from flamenco_ast.model import Array, Mode, Notes, PitchTrack, Transcription

FEWEST_VERSIONS, MOST_VERSIONS = 2, 30  #: Of a synopsis. The tables take any number.
NOWHERE = -1  #: The place of a note that stands for none of the skeleton's.


@dataclass(frozen=True, eq=False)
class Version:
    """One recording of a study."""

    name: str
    #: Analysed, and without its contour. Its `source` is the recording, where that is known.
    transcription: Transcription
    columns: Mapping[str, str] = field(default_factory=dict)  #: The user's; every version has all.
    path: Path | None = None  #: The file that was read.
    #: Reads the contour, if there is one. It is not kept, since a thousand would fill the memory.
    read_contour: Callable[[], PitchTrack | None] = lambda: None
    #: Looks for its sound, which may have been moved or replaced since it was transcribed.
    find_recording: Callable[[], Path | None] = lambda: None

    @property
    def notes(self) -> Notes:
        return self.transcription.notes

    @property
    def singer(self) -> str:
        """Empty if it is not known. The year and the title are in the same `metadata`."""
        return self.transcription.metadata.get("singer", "")

    @cached_property
    def height(self) -> Array:
        """Each note's semitones above the final of its piece; NaN where that has no mode."""
        return semitones_above_final(self.transcription)

    @property
    def has_verse(self) -> bool:
        return self.notes.line is not None and bool(self.notes.line.any())

    @cached_property
    def lines(self) -> tuple[slice, ...]:
        """The rows of each line of its verse, and of each tercio that is in none."""
        numbers = np.zeros(len(self.notes), int) if self.notes.phrase is None else self.notes.phrase
        if self.notes.line is not None:
            numbers = np.where(self.notes.line > 0, -self.notes.line, numbers)
        edges = [0, *(np.flatnonzero(np.diff(numbers)) + 1).tolist(), len(numbers)]
        return tuple(starmap(slice, pairwise(edges)))

    def rows_between(self, start_s: float, end_s: float) -> Array:
        """The notes whose middles lie between two times."""
        middles_s = self.notes.intervals.mean(axis=1)
        return np.flatnonzero((middles_s >= start_s) & (middles_s <= end_s))


@dataclass(frozen=True, eq=False)
class Skeleton:
    """The melody that the versions share."""

    notes: Notes  #: On the study's final, with the usual lengths. `phrase` numbers the lines.
    mode: Mode  #: Its `tonic_midi` is the one final of the study.
    lines: tuple[slice, ...]  #: The rows of each.
    agreeing: Array  #: For each note, how many singers have it at this pitch.
    singers: int  #: How many there are. A version whose singer is not known counts as one.


@dataclass(frozen=True)
class SungLine:
    """A stretch of a version that stands for one line of the skeleton, or for none."""

    rows: slice  #: Of the version's notes.
    line: int | None  #: An index of `Skeleton.lines`.
    is_repeat: bool = False  #: The version has sung this line before.
    is_chosen: bool = False  #: A person said which line it is.


@dataclass(frozen=True, eq=False)
class Reading:
    """A version laid against the skeleton."""

    version: Version
    midi: Array  #: Its notes on the study's final.
    #: In the order sung, and covering every note. Without a verse, they may join or divide tercios.
    lines: tuple[SungLine, ...]
    #: For each note, the row of the skeleton's that it stands for, or `NOWHERE`. Within a sung
    #: line the places rise strictly, and all are in that line of the skeleton.
    places: Array
    departs: Array  #: For each note, whether it leaves the skeleton, and is no mere ornament.
    missing: tuple[int, ...]  #: The skeleton's lines that it does not sing.
    distance: float  #: From the skeleton: 0 for the same melody, about 1 for an unrelated one.
    is_stray: bool = False  #: It does not seem to belong, and has no say in the skeleton.


@dataclass(frozen=True, eq=False)
class Synopsis:
    skeleton: Skeleton
    readings: tuple[Reading, ...]  #: In the order of the study's versions, less any with no mode.
    model: str  #: The name of the version whose lines the skeleton's are numbered after.
    model_spans_s: tuple[tuple[float, float], ...] = ()  #: Where it sings each of them.


class Numbering(NamedTuple):
    """What the numbers of a synopsis's lines mean: its `model` and `model_spans_s`."""

    model: str
    spans_s: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class LineChoice:
    """A person's word on which line of the skeleton a stretch of a recording is."""

    recording: str
    start_s: float
    end_s: float
    line: int | None  #: An index of `Skeleton.lines`, or None for no line of it.
    model: str = ""  #: `Synopsis.model` when it was said, so that the number keeps its meaning.


@dataclass(frozen=True, eq=False)
class Study:
    """The result of `study`."""

    title: str
    versions: tuple[Version, ...]  #: By name.
    synopsis: Synopsis | None  #: None if there are too few or too many versions with a mode.
    by: str | None = None  #: The column that the figures are grouped by.
    warnings: tuple[str, ...] = ()  #: What was left out, and why.
    paths: tuple[Path, ...] = ()  #: The files written.
