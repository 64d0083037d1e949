"""The bar chart of an ablation: each system's means, above its differences from the baseline."""

import io
import math
import warnings

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flamenco_ast.evaluation.bootstrap import CONFIDENCE
from flamenco_ast.formats.text import printable
from flamenco_ast.model import Array
from flamenco_ast.report.ablation_results import ResultsTable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")
_HATCHES = ("", "////", "....", "xxxx")
_GROUP_WIDTH = 0.8
_STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # Labels are the user's text.
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "0.9",
}


def render(table: ResultsTable, kind: str) -> bytes:
    """As "png" or "pdf"."""
    file = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        metadata = {"CreationDate": None} if kind == "pdf" else None
        _figure(table).savefig(file, format=kind, dpi=200, metadata=metadata)
    return file.getvalue()


def _figure(table: ResultsTable) -> Figure:
    systems, measures = len(table.rows), len(table.measures)
    width = min(max(6.5, 0.3 * systems * measures / _GROUP_WIDTH), 24)
    labels = [printable(row.title) for row in table.rows]
    columns = max(1, min(systems, int(width / (0.6 + 0.075 * max(map(len, labels))))))
    height = (4.6 if systems > 1 else 3) + 0.2 * math.ceil(systems / columns)
    figure = Figure(figsize=(width, height), layout="constrained")
    panels = (
        figure.subplots(2, height_ratios=[3, 2], sharex=True)
        if systems > 1
        else [figure.subplots()]
    )
    step = _GROUP_WIDTH / systems
    places = np.arange(measures) + step * (np.arange(systems)[:, None] - (systems - 1) / 2)
    keys = _draw_means(panels[0], table, places, step)
    if systems > 1:
        _draw_differences(panels[1], table, places)
    for axes in panels:
        axes.set_xticks(range(measures), table.measures)
        axes.tick_params(axis="x", length=0, labelbottom=True)
    figure.legend(keys, labels, loc="outside upper center", ncols=columns, frameon=False)
    return figure


def _draw_means(axes: Axes, table: ResultsTable, places: Array, step: float) -> list[Artist]:
    """Returns a bar of each system, for the legend."""
    keys: list[Artist] = []
    for index, row in enumerate(table.rows):
        hatch = _HATCHES[index // len(_COLOURS) % len(_HATCHES)]
        bars = axes.bar(
            places[index], row.means, step, color=_colour(index), hatch=hatch, ec="white"
        )
        axes.bar_label(bars, fmt="%.2f", fontsize=7, padding=1)
        keys.append(bars[0])
    axes.set_ylim(0, max(1.05, axes.get_ylim()[1]))
    axes.set_ylabel(f"Mean of {table.recordings} recording{'s' * (table.recordings != 1)}")
    return keys


def _draw_differences(axes: Axes, table: ResultsTable, places: Array) -> None:
    axes.axhline(0, color=_colour(0), linewidth=1)
    for index, row in enumerate(table.rows[1:], start=1):
        mean, low, high = np.array(row.differences).T
        axes.vlines(places[index], low, high, color=_colour(index), linewidth=2)
        axes.plot(places[index], mean, "o", color=_colour(index), markersize=5)
    axes.set_ylabel(f"Difference from the first,\nwith {100 * CONFIDENCE:.0f} % interval")


def _colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]
