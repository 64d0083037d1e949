"""Values at evenly spaced frames."""

from dataclasses import dataclass, replace

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.model.arrays import Array, Frozen
from flamenco_ast.model.events import Events


@dataclass(frozen=True, eq=False)
class PitchTrack(Frozen):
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

    def spans(self, events: Events) -> Array:
        """As `span` for many at once: a row of first frames, and a row of those to stop at."""
        edges = np.round((events.intervals.T - self.start_s) / self.hop_s)
        return edges.clip(0, len(self)).astype(int)

    def where(self, keep: Array) -> "PitchTrack":
        """This track, unvoiced outside the frames to keep."""
        return replace(self, hz=self.hz * keep, confidence=self.confidence * keep)


@dataclass(frozen=True, eq=False)
class Features(Frozen):
    """Named curves that a pitch tracker hands on, of shape (frames, len(names))."""

    values: Array
    names: tuple[str, ...]
    hop_s: float
    start_s: float = 0.0

    def __getitem__(self, name: str) -> Array:
        return self.values[:, self.names.index(name)]
