"""Naming the points of a figure, so that no name covers another or a point."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from flamenco_ast.model import Array

_FONT_PT, _POINT_PT, _MARGIN_PT = 5, 3.0, 0.6
_LONGEST = 44
_DISTANCES_PT = np.arange(4, 200, 3)
#: Beside the point first, then further round.
_ANGLES = np.radians([0, 180, 90, 270, 30, 330, 150, 210, 60, 300, 120, 240])


def name_points(axes: Axes, points: Array, names: Sequence[str]) -> None:
    """Each name takes the nearest free place, and a line leads to one that is not close."""
    pixels = axes.figure.dpi / 72
    centres = axes.transData.transform(points)
    taken = np.hstack([centres - _POINT_PT * pixels, centres + _POINT_PT * pixels])
    ways = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_DISTANCES_PT), 1))
    steps = ways * _DISTANCES_PT.repeat(len(_ANGLES))[:, None] * pixels
    to_data = axes.transData.inverted().transform
    for centre, name in zip(centres, names, strict=True):
        text = axes.text(0, 0, _shortened(name), ha="center", va="center", fontsize=_FONT_PT)
        half = 1.04 * np.array(text.get_window_extent().size) / 2 + _MARGIN_PT * pixels
        middles = centre + steps + half * np.sign(ways.round(6))
        low, high = middles - half, middles + half
        covers = ((low[:, None] < taken[:, 2:]) & (high[:, None] > taken[:, :2])).all(axis=2)
        is_outside = ((low < axes.bbox.min) | (high > axes.bbox.max)).any(axis=1)
        best = (covers.sum(axis=1) + len(taken) * is_outside).argmin()
        text.set_position(tuple(to_data(middles[best])))
        taken = np.vstack([taken, [*low[best], *high[best]]])
        if best >= 4:
            line = to_data([centre, centre + steps[best]]).T
            axes.plot(*line, color="#999999", linewidth=0.3, zorder=1)


def _shortened(name: str) -> str:
    """In the middle, since names in an archive differ at their ends."""
    return (
        name if len(name) <= _LONGEST else f"{name[: _LONGEST // 2 - 1]}…{name[-_LONGEST // 2 :]}"
    )
