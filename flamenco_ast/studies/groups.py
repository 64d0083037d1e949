"""Recordings in groups, such as singers or decades, and a group's mean with its interval.

Notes of one recording are no independent evidence, nor are recordings of one singer. So each
recording gives one value, each singer of a group counts once, and the bootstrap resamples singers;
in a group of one singer it resamples recordings. The percentiles are widened for small samples, as
in Hesterberg (2015), "What teachers should know about the bootstrap".
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from flamenco_ast.errors import ConfigError
from flamenco_ast.formats.table import heading
from flamenco_ast.messages import message
from flamenco_ast.model import Array
from flamenco_ast.studies.values import Version

DECADE = "decade"
ALL = "(all)"  #: The group of every recording.
FEWEST_FOR_AN_INTERVAL = 3

_YEAR = re.compile(r"(?<!\d)(?:18|19|20)\d\d(?!\d)")
_RESAMPLES = 1000


class Estimate(NamedTuple):
    """A mean and its 95 % interval, which is NaN where there are too few to resample."""

    mean: Array
    low: Array
    high: Array
    recordings: int
    resampled: Literal["singers", "recordings"]
    units: int  #: How many of those there are.


def is_decade(column: str | None) -> bool:
    return heading(column or "") in (DECADE, "decada")


def decade_of(version: Version) -> str:
    """Such as "1950": the user's own, or else from the year. Empty if the years span two."""
    if own := next((cell for title, cell in version.columns.items() if is_decade(title)), ""):
        return own
    years = _YEAR.findall(version.transcription.metadata.get("year", ""))
    decades = {f"{year[:3]}0" for year in years}
    return decades.pop() if len(decades) == 1 else ""


def decade_column(versions: Sequence[Version]) -> str:
    """Raises ConfigError if none has a decade."""
    if not any(map(decade_of, versions)):
        raise ConfigError(message("traits.no_years"))
    return DECADE


def grouped(versions: Sequence[Version], by: str | None) -> dict[str, list[int]]:
    """The indices of each group, in the order of their names. Without `by`, each singer is one.

    `ALL` comes first, unless one group is all. Those with no label are the group "", the last.
    """
    groups = defaultdict(list)
    for index, version in enumerate(versions):
        label = version.columns.get(by, "") if by else version.singer
        groups[decade_of(version) if is_decade(by) else label].append(index)

    def order(name: str) -> tuple[bool, str]:
        return not name, re.sub(r"\d+", lambda number: number[0].zfill(12), heading(name))

    if len(groups) == 1:
        return {name or ALL: rows for name, rows in groups.items()}
    return {ALL: list(range(len(versions)))} | {n: groups[n] for n in sorted(groups, key=order)}


def estimate(values: Array, singers: Sequence[str]) -> Estimate | None:
    """From a number or a curve for each recording; None if all are NaN.

    A recording whose singer is not known counts as a singer.
    """
    rows = np.flatnonzero(~np.isnan(values.reshape(len(values), -1)).any(axis=1)).tolist()
    if not rows:
        return None
    by_singer: dict[str | int, list[int]] = defaultdict(list)
    for row in rows:
        by_singer[heading(singers[row]) or row].append(row)
    of_singers = len(set(map(heading, singers))) > 1
    units = values[rows]
    if of_singers:
        units = np.array([values[own].mean(axis=0) for own in by_singer.values()])
    low, high = _interval(np.sort(units) if units.ndim == 1 else units)
    resampled: Literal["singers", "recordings"] = "singers" if of_singers else "recordings"
    return Estimate(units.mean(axis=0), low, high, len(rows), resampled, len(units))


def _interval(units: Array) -> Array:
    from scipy.special import ndtr, stdtrit

    if (count := len(units)) < FEWEST_FOR_AN_INTERVAL:
        return np.full((2, *units.shape[1:]), np.nan)
    drawn = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    tail = ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.025))
    return np.quantile(drawn @ units / count, [tail, 1 - tail], axis=0)
