"""How far a recording lies from standard pitch."""

from dataclasses import dataclass, field

import numpy as np

from flamenco_ast.dsp.units import cents_to_hz
from flamenco_ast.model.arrays import Array, Frozen


@dataclass(frozen=True, eq=False)
class Tuning(Frozen):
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
