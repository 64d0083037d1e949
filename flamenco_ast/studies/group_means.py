"""What the figures show: a value for each recording, and its mean in each group."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from flamenco_ast.melody.scales import DEGREE_NAMES
from flamenco_ast.model import Array, ModeName
from flamenco_ast.studies.groups import Estimate, estimate
from flamenco_ast.studies.intonation import quantile
from flamenco_ast.studies.traits import Measured, Traits

_STEP_CENTS, _KERNEL_CENTS = 4, 12.0
_LEAST_DEGREE_S = 0.4

THIRD_CENTS = np.arange(220, 481, _STEP_CENTS)  #: Where the distribution of the third is taken.


class Series(NamedTuple):
    values: Array  #: A number or a curve for each recording.
    means: Mapping[str, Estimate]  #: By group, for those that have any value.


@dataclass(frozen=True, eq=False)
class GroupMeans:
    """Degrees are those of the commonest mode, in whatever octave. Other modes are left out."""

    measured: Sequence[Measured]
    groups: Mapping[str, Sequence[int]]

    @cached_property
    def mode(self) -> ModeName | None:
        counts = Counter(name for each in self.measured for name in np.unique(each.modes) if name)
        return cast(ModeName, str(max(sorted(counts), key=counts.__getitem__))) if counts else None

    @cached_property
    def traits(self) -> dict[str, Series]:
        columns = np.array([each.traits for each in self.measured], float).T
        return self._by_name(Traits._fields, columns)

    @cached_property
    def cadences(self) -> dict[str, Series]:
        """By degree, the share of a recording's lines that rest on it."""
        shares = np.full((len(self.measured), 12), np.nan)
        for row, each in zip(shares, self.measured, strict=True):
            if len(rows := each.cadences[each.modes[each.cadences] == self.mode]):
                row[:] = np.bincount(each.version.height[rows].astype(int) % 12, minlength=12)
                row /= len(rows)
        shares[:, np.nansum(shares, axis=0) == 0] = np.nan
        return self._by_name(DEGREE_NAMES[self.mode], shares.T) if self.mode else {}

    @cached_property
    def intonation(self) -> dict[str, Series]:
        """By degree, the median of a recording's time on it, in cents above the final."""
        medians = np.full((len(self.measured), 12), np.nan)
        for row, (semitones, cents, duration_s) in zip(medians, self._tones, strict=True):
            for degree in set(semitones.tolist()) - {0}:
                if duration_s[own := semitones == degree].sum() >= _LEAST_DEGREE_S:
                    row[degree] = quantile(cents[own], duration_s[own], 0.5)
        return self._by_name(DEGREE_NAMES[self.mode], medians.T) if self.mode else {}

    @cached_property
    def third(self) -> Series:
        """The share of a recording's time on either third, for each cent of `THIRD_CENTS`."""
        curves = np.full((len(self.measured), len(THIRD_CENTS)), np.nan)
        for row, (semitones, cents, duration_s) in zip(curves, self._tones, strict=True):
            if duration_s[own := np.isin(semitones, (3, 4))].sum() >= _LEAST_DEGREE_S:
                kernels = np.exp(-0.5 * ((THIRD_CENTS - cents[own, None]) / _KERNEL_CENTS) ** 2)
                row[:] = np.average(kernels, axis=0, weights=duration_s[own])
        return self._series(curves / (_KERNEL_CENTS * np.sqrt(2 * np.pi)))

    @cached_property
    def third_median(self) -> Series:
        """In cents, of a recording's time on either third."""
        reached = self.third.values.cumsum(axis=1)
        medians = [np.interp(each[-1] / 2, each, THIRD_CENTS + _STEP_CENTS / 2) for each in reached]
        return self._series(np.array(medians))

    @cached_property
    def _tones(self) -> list[tuple[Array, Array, Array]]:
        """For each recording, their semitones and cents within the octave, and their lengths."""
        found = []
        for each in self.measured:
            is_told = (each.modes[each.tones] == self.mode) & ~np.isnan(each.cents[each.tones])
            rows = each.tones[is_told]
            octaves, semitones = np.divmod(each.version.height[rows].astype(int), 12)
            cents = each.cents[rows] - 1200 * octaves
            found.append((semitones, cents, each.version.notes.duration[rows]))
        return found

    def _by_name(self, names: Sequence[str], columns: Array) -> dict[str, Series]:
        every = zip(names, map(self._series, columns), strict=True)
        return {name: series for name, series in every if series.means}

    def _series(self, values: Array) -> Series:
        means = {
            name: estimate(values[list(rows)], [self.measured[row].version.singer for row in rows])
            for name, rows in self.groups.items()
        }
        return Series(values, {name: mean for name, mean in means.items() if mean})
