"""A compared collection as a page, and its map and tree as figures."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from flamenco_ast.formats.text import printable
from flamenco_ast.melody.scales import SCALES
from flamenco_ast.messages import entries, message, translate
from flamenco_ast.model import Array
from flamenco_ast.report.figure_names import name_points
from flamenco_ast.report.figure_style import VOICE, WIDTH_IN, shortened
from flamenco_ast.search.alignment import SEMITONE
from flamenco_ast.search.grouping import Agreement, Tree
from flamenco_ast.search.melodies import MODES, TRACK_RATE, Melodies, Melody
from flamenco_ast.search.overlay import aligning_terms
from flamenco_ast.web.assembly import assemble, script_json

_NEIGHBOURS = 8
# Okabe and Ito's colours, in four shapes.
_MARKS = list(product("osD^", ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9")))
_OTHERS = (".", "#b5b5b5")
_MOST_NAMED_POINTS, _MOST_NAMED_LEAVES = 30, 300
_LEAF_IN, _TREE_MARGIN_IN = 0.075, 0.4


@dataclass(frozen=True, eq=False)
class ComparedCollection:
    """All that is drawn of a collection."""

    title: str
    names: Sequence[str]
    melodies: Melodies
    distances: Array
    points: Array
    tree: Tree
    columns: Mapping[str, Sequence[str]]  #: The labels.
    agreements: Mapping[str, Agreement]
    column: str | None  #: The one to colour by.


def render_page(
    compared: ComparedCollection, *, library: str | None = None, files: Sequence[str] = ()
) -> bytes:
    """The app gives the address of its `library`, and the `files` that it serves with the page."""
    rows = {name: row for row, name in enumerate(compared.names)}
    others = np.where(np.eye(len(rows)), np.inf, compared.distances)
    nearest = np.argsort(others, axis=1, kind="stable")[:, : min(_NEIGHBOURS, len(rows) - 1)]
    data = {
        "names": [printable(name) for name in compared.names],
        "points": compared.points.astype(float).round(4).tolist(),
        "leaves": compared.tree.leaves,
        "joins": compared.tree.joins.round(4).tolist(),
        "nearest": nearest.tolist(),
        "distances": np.take_along_axis(others, nearest, axis=1).round(3).tolist(),
        "melodies": [_melody(compared.melodies[row]) for row in range(len(rows))],
        "aligning": aligning_terms(),
        "scales": [SCALES[mode] for mode in MODES],
        "library": library,
        "files": files,
        "column": compared.column,
        "columns": [
            {
                "title": title,
                "labels": labels,
                "tested": compared.agreements[title].tested,
                "strays": [
                    [rows[s.recording], rows[s.nearest]] for s in compared.agreements[title].strays
                ],
            }
            for title, labels in compared.columns.items()
        ],
    }
    fields = {"data": script_json(data), "catalogue": script_json(entries("compare", "search"))}
    return assemble(
        "compare.html",
        title=compared.title,
        styles=["compare.css"],
        script="compare.js",
        fields=fields,
        served=library is not None,
    )


def _melody(melody: Melody) -> dict[str, Any]:
    """What assets/js/overlay.js aligns and draws. `edges` are in the frames of the contour."""
    contour, has_mode = melody.contour(TRACK_RATE), melody.mode >= 0
    finals = melody.pitch[has_mode] - SEMITONE * melody.height[has_mode].astype(int)
    edges = melody.edges_s / melody.edges_s[-1] * len(contour.pitch)
    return {
        "frames": {name: channel.tolist() for name, channel in contour._asdict().items()},
        "edges": edges.astype(float).round(1).tolist(),
        "onset": melody.onset.astype(float).round(2).tolist(),
        "offset": melody.offset.astype(float).round(2).tolist(),
        "pitch": melody.pitch.tolist(),
        "tercios": melody.tercios.tolist(),
        "mode": int(melody.mode[has_mode][0]) if len(finals) else None,
        "final": int(np.median(finals)) if len(finals) else 0,
    }


def map_figure(compared: ComparedCollection, language: str) -> Figure:
    figure = Figure((WIDTH_IN, 5))
    axes = figure.add_axes((0.01, 0.01, 0.98 * 5 / WIDTH_IN, 0.98))
    axes.set(xlim=(-0.06, 1.06), ylim=(1.06, -0.06), xticks=[], yticks=[])
    _scatter(figure, compared, compared.points, 16, language)
    if compared.column:
        corner = (5.05 / WIDTH_IN, 0.99)
        handles, labels = axes.get_legend_handles_labels()
        title = shortened(compared.column)
        figure.legend(
            handles,
            labels,
            title=title,
            loc="upper left",
            bbox_to_anchor=corner,
            fontsize=6,
            alignment="left",
        )
    if len(compared.names) <= _MOST_NAMED_POINTS:
        name_points(axes, compared.points, [printable(name) for name in compared.names])
    return figure


def tree_figure(compared: ComparedCollection, language: str) -> Figure:
    leaves, joins = compared.tree
    height_in = _LEAF_IN * np.clip(len(leaves), 20, _MOST_NAMED_LEAVES) + 2 * _TREE_MARGIN_IN
    figure = Figure((WIDTH_IN, height_in))
    margin = _TREE_MARGIN_IN / height_in
    axes = figure.add_axes((0.02, margin, 0.4, 1 - 1.7 * margin))
    axes.add_collection(LineCollection(list(joins), colors="black", linewidths=0.4))
    widest = max(joins[..., 0].max(), 0.01)
    axes.set(xlim=(1.02 * widest, -0.02 * widest), ylim=(len(leaves), -1), yticks=[])
    axes.set_xlabel(translate(message("compare.distance"), language))
    axes.spines[["left", "right"]].set_visible(False)
    axes.tick_params(top=True, labeltop=True)
    axes.grid(axis="x", color="#e4e4e4", linewidth=0.4)
    axes.set_axisbelow(True)
    _scatter(
        figure, compared, np.column_stack([np.zeros(len(leaves)), np.argsort(leaves)]), 8, language
    )
    for place, leaf in enumerate(leaves if len(leaves) <= _MOST_NAMED_LEAVES else ()):
        label = compared.columns[compared.column][leaf] if compared.column else ""
        text = "  \N{MIDDLE DOT}  ".join(filter(None, [label, printable(compared.names[leaf])]))
        axes.text(-0.03 * widest, place, text[:110], fontsize=4.5, va="center_baseline")
    return figure


def _scatter(
    figure: Figure, compared: ComparedCollection, points: Array, size: float, language: str
) -> None:
    """The commonest labels each have a mark of their own."""
    axes, (x, y) = figure.axes[0], points.T
    if compared.column is None:
        axes.scatter(x, y, s=size, color=VOICE, linewidths=0, zorder=3)
        return
    labels = np.array(compared.columns[compared.column])
    commonest = [label for label, _ in Counter(filter(None, labels)).most_common(len(_MARKS))]
    groups = [(f" {label[:34]}", labels == label) for label in commonest]
    marks = _MARKS[: len(groups)]
    if (rest := ~np.isin(labels, commonest)).any():
        groups.append((f" {translate(message('compare.others'), language)}", rest))
        marks.append(_OTHERS)
    for (label, rows), (marker, colour) in zip(groups, marks, strict=True):
        axes.scatter(x[rows], y[rows], size, colour, marker=marker, lw=0, label=label, zorder=3)
