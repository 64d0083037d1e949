"""Comparing every recording of a collection with every other."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from flamenco_ast.batch.tasks import in_parallel
from flamenco_ast.collection.index import IndexSettings, Paths, open_collection
from flamenco_ast.collection.labels import LabelSource, load_labels, table_path
from flamenco_ast.errors import ConfigError, suggest
from flamenco_ast.files import PathLike, as_path
from flamenco_ast.formats import distances as tables
from flamenco_ast.messages import LANGUAGES, about, message
from flamenco_ast.model import Array
from flamenco_ast.outputs.publishing import publish
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import Config
from flamenco_ast.pipeline.presets import DEFAULT_PRESET
from flamenco_ast.search.grouping import Agreement, agreement, family_tree, map_of
from flamenco_ast.search.melodies import Melodies
from flamenco_ast.search.similarity import Comparer, corrected

if TYPE_CHECKING:
    from flamenco_ast.web.comparison import ComparedCollection

_log = logging.getLogger(__name__)

MOST_RECORDINGS = 2000


@dataclass(frozen=True, eq=False)
class Distances:
    """The result of `compare`."""

    recordings: tuple[str, ...]
    matrix: Array  #: Square and symmetric, in the order of `recordings`.
    column: str | None  #: The column of labels that the figures are coloured by.
    agreements: Mapping[str, Agreement]  #: For each column, its `accuracy` and its `strays`.
    left_out: tuple[str, ...]  #: A message for each file that could not be compared.
    paths: tuple[Path, ...]  #: The files written.


def compare(
    folders: Paths,
    output: PathLike | None = None,
    *,
    labels: LabelSource | None = None,
    by: str | None = None,
    apart: str | None = None,
    language: str = "en",
    config: str | Path | Config | None = DEFAULT_PRESET,
    cache: Cache | str | Path | bool = True,
    jobs: int | None = None,
    progress: bool = False,
) -> Distances:
    """The distance between the melodies of every two recordings, with a map and a tree of them.

    Time grows with the square of the singing, and more than 2,000 recordings are refused.

    Args:
        folders: Folders or files of notes or recordings. Corrected notes win over automatic ones.
        output: The folder for the tables, the figures and the page. Without it, none is written.
        labels: A table with a row for each recording, or a label by recording's name. They colour
            the drawings and are put to the test, but never change a distance.
        by: The column to colour the figures by. By default the style's, or else the first.
        apart: A column such as the singer: in that test, no recording sees those that share it.
        language: Of the figures: "en" or "es".
        config: As for `similar`, as are the arguments after it.

    Raises:
        ConfigError: If there are fewer than two melodies, or too many.
    """
    if language not in LANGUAGES:
        raise ConfigError(about(language, suggest(language, LANGUAGES)))
    settings = IndexSettings(config, Cache.at(cache), jobs, progress)
    collection = open_collection(folders, settings, but=table_path(labels), most=MOST_RECORDINGS)
    names, warnings = collection.names, list[str]()
    if len(names) < 2:
        raise ConfigError(message("search.only_one", name=names[0]))
    table = load_labels(labels, collection.names, by or apart, warnings)
    columns, column = (table.columns, table.title(by)) if table else ({}, None)
    groups = columns[table.title(apart)] if table and apart else ()
    warnings += filter(None, map(table.conflict, columns)) if table else ()
    for line in warnings:
        _log.warning(line)

    *_, (_, plain) = plain_distances(collection.melodies, settings)
    distances = corrected(plain)
    agreements = {
        title: agreement(distances, names, each, groups) for title, each in columns.items()
    }
    paths: list[Path] = []
    if output is not None:
        from flamenco_ast.web.comparison import ComparedCollection

        title = ", ".join(root.name for root in collection.roots[:3])
        drawn = map_of(distances), family_tree(distances)
        compared = ComparedCollection(
            title, names, collection.melodies, distances, *drawn, columns, agreements, column
        )
        files = {name: render() for name, render in renderers(compared, language).items()}
        paths = publish(as_path(output), files, inputs=[table_path(labels)])
    left_out = tuple(collection.left_out)
    return Distances(tuple(names), distances, column, agreements, left_out, tuple(paths))


def plain_distances(melodies: Melodies, settings: IndexSettings) -> Iterator[tuple[float, Array]]:
    """One square matrix again and again as it fills, with the share of it that is done."""
    comparer = Comparer.of([melodies[row] for row in range(len(melodies))])
    tiles = list(comparer.tiles())
    activity = message("search.comparing", count=len(melodies)) if settings.progress else None
    found = in_parallel(comparer.distances, tiles, settings.jobs, activity)
    plain = np.zeros((len(melodies), len(melodies)))
    for done, ((distances, _), (first, second)) in enumerate(zip(found, tiles, strict=True), 1):
        plain[first, second] = plain[second, first] = distances
        yield done / len(tiles), plain


def renderers(compared: "ComparedCollection", language: str) -> dict[str, Callable[[], bytes]]:
    """What makes each file, by its name."""
    from flamenco_ast.report.figure_style import rendered
    from flamenco_ast.web import comparison

    names, distances = compared.names, compared.distances
    labels = compared.columns[compared.column] if compared.column else [""] * len(names)
    files: dict[str, Callable[[], bytes]] = {
        "distances.csv": partial(tables.render_csv, names, distances),
        "distances.nex": partial(tables.render_nexus, names, distances),
        "neighbours.csv": partial(_neighbours, names, distances, labels),
        "compare.html": partial(comparison.render_page, compared),
    }
    draw_map, draw_tree = comparison.map_figure, comparison.tree_figure
    for name, draw in (("map.pdf", draw_map), ("map.png", draw_map), ("tree.pdf", draw_tree)):
        files[name] = partial(rendered, partial(draw, compared, language), Path(name).suffix[1:])
    return files


def _neighbours(names: Sequence[str], distances: Array, labels: Sequence[str]) -> bytes:
    nearest = np.where(np.eye(len(names)), np.inf, distances).argmin(axis=1)
    rows = (
        [names[one], labels[one], names[other], labels[other], distances[one, other]]
        for one, other in enumerate(nearest)
    )
    return tables.render_table(
        [["recording", "label", "nearest", "nearest_label", "distance"], *rows]
    )
