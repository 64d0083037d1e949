"""Reading the versions of a study, with the user's columns."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from flamenco_ast.collection.index import Paths
from flamenco_ast.collection.labels import LabelSource, load_labels, table_path
from flamenco_ast.collection.sources import Source, find_sources, read_source
from flamenco_ast.errors import ConfigError, FlamencoError, suggest
from flamenco_ast.files import as_path
from flamenco_ast.formats.label_table import Labels, read_label_table
from flamenco_ast.formats.table import heading, quoted
from flamenco_ast.messages import about, message
from flamenco_ast.model import PitchTrack, Transcription
from flamenco_ast.outputs.labels import FILE as LABELS_FILE
from flamenco_ast.outputs.loading import known_run, with_contours
from flamenco_ast.outputs.results import Results
from flamenco_ast.paths import any_length
from flamenco_ast.search.melodies import FEWEST_NOTES
from flamenco_ast.studies.correspondences import SKELETON
from flamenco_ast.studies.values import Version


def roots_of(folders: Paths) -> list[Path]:
    given = [folders] if isinstance(folders, str | os.PathLike) else folders
    return list(dict.fromkeys(Path(os.path.abspath(as_path(each))) for each in given))  # noqa: PTH100


def load_versions(
    roots: Sequence[Path],
    labels: LabelSource | None,
    only: Mapping[str, Sequence[str]],
    by: str | None,
    warnings: list[str],
) -> tuple[list[Version], str | None]:
    """Those that `only` admits, by name, and the title of the column `by`.

    Raises:
        ConfigError: If there is none, or the labels lack a column or a value that is asked for.
    """
    found = find_sources(roots, None)
    warnings += found.errors
    if labels is None and (own := roots[0] / LABELS_FILE).is_file():
        # The app makes this table before anyone has filled it in.
        named = [each.name for each in found.notes]
        labels = own if Labels(read_label_table(own), named).columns else None
    table_file = table_path(labels)
    given = {*map(str, roots)}
    sources = sorted(
        each
        for each in found.notes
        if not (table_file and Path(each.path) == table_file.absolute())
        and (each.path in given or Path(each.path).name != SKELETON)
    )
    if not sources:
        code = "study.untranscribed" if found.recordings else "search.no_melodies"
        raise ConfigError(message(code, places=roots))
    names = [each.name for each in sources]
    table = load_labels(labels, names, by or next(iter(only), None), warnings)
    by = table.title(by) if table and by else None
    rows = _admitted(table, only) if table else range(len(sources))
    versions = list(_read(sources, rows, table, warnings))
    if not versions:
        raise ConfigError(message("search.no_melodies", places=roots))
    return versions, by


def _admitted(table: Labels, only: Mapping[str, Sequence[str]]) -> Sequence[int]:
    """Values match whatever their case, accents and punctuation, unless one matches exactly."""
    rows: Sequence[int] = range(len(table.recordings))
    for column, values in only.items():
        cells, meant = table.columns[title := table.title(column)], set[str]()
        for value in values:
            alike = {cell for cell in set(cells) if heading(cell) == heading(value)}
            if not alike:
                hint = suggest(value, set(cells) - {""})
                terms = {"value": quoted(value), "column": title, "hint": hint}
                raise ConfigError(message("study.no_value", **terms))
            meant |= {value} & alike or alike
        rows = [row for row in rows if cells[row] in meant]
    if not rows:
        raise ConfigError(message("study.no_such_version"))
    return rows


def _read(
    sources: Sequence[Source], rows: Sequence[int], table: Labels | None, warnings: list[str]
) -> Iterator[Version]:
    for row in rows:
        name, path = sources[row].name, any_length(sources[row].path)
        try:
            known = read_source(path)
        except FlamencoError as error:
            warnings.append(message("search.left_out", cause=error.args[0]))
            continue
        if len(known.notes) < FEWEST_NOTES:
            why = message("search.too_few_notes", count=len(known.notes))
            warnings.append(message("search.left_out", cause=about(path, why)))
            continue
        columns = {title: cells[row] for title, cells in table.columns.items()} if table else {}
        metadata = {**known.metadata, **(table.metadata(name) if table else {})}
        known = replace(known, metadata=metadata, pitch=None, rejected=None)
        yield Version(
            name,
            known,
            columns,
            path,
            partial(_contour, path, known),
            partial(_recording, path),
        )


def _contour(path: Path, known: Transcription) -> PitchTrack | None:
    files = Results.of(path).files
    return with_contours(known, files, files.record()).pitch


def _recording(path: Path) -> Path | None:
    results = Results.of(path)
    record = results.files.record()
    return results.find_recording(known_run(results.files, record), record)
