"""What flows between stages: frozen values that carry their own time axis.

Times are in seconds, pitch is in hertz, and 0 Hz means unvoiced. Every field of a cached value is
an array, a number, a string or a tuple of strings, so the cache stores any of them without pickle.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flamenco_ast.dsp.offset import remove_offset
from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.dsp.units import cents_to_hz, hz_to_midi, midi_to_hz

Array: TypeAlias = NDArray[Any]
ModeName: TypeAlias = Literal["flamenco", "major", "minor"]

DEFAULT_VELOCITY = 80


class _Value:
    """Makes array fields read-only, so that no stage can change what another one reads."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                view = value.view()
                view.flags.writeable = False
                object.__setattr__(self, name, view)


@dataclass(frozen=True, eq=False)
class Signal(_Value):
    """One channel of float32 samples."""

    samples: Array
    rate: int

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate

    def resampled(self, rate: int) -> "Signal":
        if rate == self.rate:
            return self
        import soxr

        return Signal(soxr.resample(self.samples, self.rate, rate), rate)


@dataclass(frozen=True, eq=False)
class Channel(_Value):
    """What to listen to: a weight for each channel of the recording, and a name for people."""

    name: str
    weights: Array


@dataclass(frozen=True, eq=False)
class Audio(_Value):
    """A decoded recording: float32 samples of shape (channels, n)."""

    samples: Array
    rate: int

    @property
    def duration_s(self) -> float:
        return self.samples.shape[1] / self.rate

    def mixdown(self, channel: Channel) -> Signal:
        """The channels' weighted sum, without DC, at a peak of 1 so that level never matters."""
        mixed = channel.weights.astype(np.float32) @ self.samples
        remove_offset(mixed, self.rate)
        if peak := max(mixed.max(initial=0), -mixed.min(initial=0)):
            mixed /= peak
        return Signal(mixed, self.rate)


@dataclass(frozen=True, eq=False)
class PitchTrack(_Value):
    """Pitch and its confidence (0 to 1), with frame i centred at `start_s + i * hop_s`."""

    hz: Array
    confidence: Array
    hop_s: float
    start_s: float = 0.0

    def __len__(self) -> int:
        return len(self.hz)

    @property
    def times(self) -> Array:
        return self.start_s + self.hop_s * np.arange(len(self))

    @property
    def voiced(self) -> Array:
        return self.hz > 0

    def contours(self) -> list[slice]:
        """The runs of consecutive voiced frames."""
        return true_runs(self.voiced)

    def span(self, onset_s: float, offset_s: float) -> slice:
        """The frames from the one nearest the onset up to, not including, that of the offset."""
        edges = (round((time - self.start_s) / self.hop_s) for time in (onset_s, offset_s))
        return slice(*(min(max(edge, 0), len(self)) for edge in edges))

    def spans(self, events: "Segments | Notes") -> Array:
        """As `span` for many at once: a row of first frames, and a row of those to stop at."""
        edges = np.round((events.intervals.T - self.start_s) / self.hop_s)
        return edges.clip(0, len(self)).astype(int)

    def where(self, keep: Array) -> "PitchTrack":
        """This track, unvoiced outside the frames to keep."""
        return replace(self, hz=self.hz * keep, confidence=self.confidence * keep)


@dataclass(frozen=True, eq=False)
class Features(_Value):
    """Named curves that a pitch tracker hands on, of shape (frames, len(names))."""

    values: Array
    names: tuple[str, ...]
    hop_s: float
    start_s: float = 0.0

    def __getitem__(self, name: str) -> Array:
        return self.values[:, self.names.index(name)]


@dataclass(frozen=True, eq=False)
class _Events(_Value):
    """Columns of equal length, a row for each stretch of time. An absent column is None."""

    onset: Array
    offset: Array

    def __len__(self) -> int:
        return len(self.onset)

    def __getitem__(self, rows: Array | slice) -> Self:
        return replace(self, **{name: column[rows] for name, column in self._columns().items()})

    @property
    def duration(self) -> Array:
        return self.offset - self.onset

    @property
    def intervals(self) -> Array:
        """Onsets and offsets, of shape (n, 2)."""
        return np.column_stack([self.onset, self.offset])

    def shifted(self, by_s: float) -> Self:
        return replace(self, onset=self.onset + by_s, offset=self.offset + by_s)

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """The rows of all parts. A column that only some have is blank in the others."""
        filled = [part._columns() for part in parts if len(part)] or [parts[0]._columns()]
        types = {name: column.dtype for part in filled for name, column in part.items()}

        def column(part: dict[str, Array], name: str) -> Array:
            if name in part:
                return part[name]
            blank = np.zeros(len(part["onset"]), types[name])
            return blank + np.nan if blank.dtype.kind == "f" else blank

        return cls(**{name: np.concatenate([column(p, name) for p in filled]) for name in types})

    def _columns(self) -> dict[str, Array]:
        columns = {column.name: getattr(self, column.name) for column in fields(self)}
        return {name: column for name, column in columns.items() if column is not None}


@dataclass(frozen=True, eq=False)
class Segments(_Events):
    """Stretches of time: notes before they have a pitch, or the sung regions of a recording."""

    confidence: Array | None = None

    @classmethod
    def from_frames(cls, spans: Sequence[slice], track: PitchTrack) -> "Segments":
        """The inverse of `PitchTrack.span`."""
        edges = np.array([(span.start, span.stop) for span in spans]).reshape(-1, 2)
        times = track.start_s + track.hop_s * edges
        return cls(times[:, 0], times[:, 1])


@dataclass(frozen=True, eq=False)
class Tuning(_Value):
    """How far the recording lies from A4 = 440 Hz, and how it drifts around that if it does."""

    cents: float = 0.0
    drift_times: Array = field(default_factory=lambda: np.zeros(0))
    drift_cents: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def a4_hz(self) -> float:
        """Eq. 14 of Kroher & Gómez."""
        return float(cents_to_hz(self.cents))

    def cents_at(self, times: Array) -> Array:
        if not len(self.drift_times):
            return np.full(np.shape(times), self.cents)
        return self.cents + np.interp(times, self.drift_times, self.drift_cents)


@dataclass(frozen=True, eq=False)
class Notes(_Events):
    """Notes in order of onset.

    `midi` is a whole number; `pitch_hz` is the pitch assigned, in the recording's own tuning;
    `sung_hz` is the pitch measured; `velocity` runs from 1 to 127 and `confidence` from 0 to 1.
    `label` is a person's text for each note, such as its syllable.

    `flamenco_ast.melody` fills in the next four. `phrase` numbers the tercios and `syllable` the
    syllables, each from 1 through the whole recording, with 0 for not yet known. `degree` names the
    step of the mode, such as "1" or "#3", and `ornament` is true of notes that only decorate.
    `chosen_mode` is a person's word on the mode of the piece that the note is in: "A3 flamenco".
    """

    midi: Array
    pitch_hz: Array
    sung_hz: Array
    velocity: Array
    confidence: Array | None = None
    label: Array | None = None
    phrase: Array | None = None
    syllable: Array | None = None
    degree: Array | None = None
    ornament: Array | None = None
    chosen_mode: Array | None = None

    @classmethod
    def from_hz(cls, onset: ArrayLike, offset: ArrayLike, hz: ArrayLike) -> "Notes":
        """Notes of which only the times and the pitch are known."""
        onset, offset, hz = (np.asarray(column, dtype=float) for column in (onset, offset, hz))
        midi = np.round(hz_to_midi(hz)).astype(int)
        return cls(onset, offset, midi, hz, hz, np.full(len(hz), DEFAULT_VELOCITY))

    @classmethod
    def from_midi(cls, onset: ArrayLike, offset: ArrayLike, midi: ArrayLike) -> "Notes":
        """As `from_hz`, from MIDI numbers that may be fractional."""
        return cls.from_hz(onset, offset, midi_to_hz(midi))

    @classmethod
    def empty(cls) -> "Notes":
        return cls.from_hz([], [], [])


@dataclass(frozen=True)
class Mode:
    """A mode and its final, in the octave where it is sung; both None if the notes cannot say.

    `confidence` runs from 0 to 1. A mode that a person has `chosen` is never estimated again.
    """

    name: ModeName | None = None
    tonic_midi: int | None = None
    confidence: float = 0.0
    chosen: bool = False


@dataclass(frozen=True)
class Piece:
    """A stretch of a recording in one mode, from its first note's onset to its last one's end."""

    start_s: float
    end_s: float
    mode: Mode


class Pieces(tuple[Piece, ...]):
    """The pieces of a recording, in order."""

    __slots__ = ()

    @property
    def main_mode(self) -> Mode:
        """That of the longest piece."""
        return max(self, key=lambda piece: piece.end_s - piece.start_s).mode if self else Mode()

    def index_at(self, times: ArrayLike) -> Array:
        """Which piece each time belongs to. The silence between two is divided in the middle."""
        borders = [(before.end_s + after.start_s) / 2 for before, after in pairwise(self)]
        return np.searchsorted(borders, np.asarray(times), side="right")
